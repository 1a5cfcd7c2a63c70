"""Writes runs.csv from Mesa's virus on a network: `pip install mesa==3.3.1 networkx pandas`."""

import random
from pathlib import Path

import mesa
import pandas as pd
from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

random.seed(0)  # the model draws its network from the global generator
params = {
    "num_nodes": 30,
    "virus_check_frequency": [0.2, 0.4, 0.6, 0.8],
    "recovery_chance": [0.3, 0.6],
    "seed": range(1, 101),
}
runs = pd.DataFrame(mesa.batch_run(VirusOnNetwork, params, max_steps=20, display_progress=False))
columns = ["RunId", "iteration", "Step", *params, "Infected"]
short = {"virus_check_frequency": "checks", "recovery_chance": "recovery"}
runs[columns].rename(columns=short).to_csv(Path(__file__).with_name("runs.csv"), index=False)
