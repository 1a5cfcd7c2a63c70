"""`simselect demo`: the whole product at work, in real processes that talk HTTP."""

import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from simselect.cli import exits
from simselect.cli.children import Child, service_on, stop_signals_interrupt
from simselect.cli.options import Json, Seed, load_job

_EXAMPLE = Path(__file__).parents[2] / "demo"


def demo(
    keep: Annotated[bool, Option("--keep", help="Leave the dashboard up until Ctrl-C.")] = False,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Solve an inventory problem on a service and two simulators.

    It starts them on free loopback ports with a temporary database, and removes everything when it
    ends.
    """
    from simselect.cli.terminal import print_status, progress, tell
    from simselect_client import Client

    job = load_job(_EXAMPLE / "job.yaml", None, None, None, None, seed)
    tell(f"Which of {job.system_count} reorder policies has the best fill rate, within the limits")
    tell("on shortages and cost? Starting the service and two simulators.")
    serve_model = ("simulator", "serve", f"{_EXAMPLE / 'inventory.py'}:inventory")
    with stop_signals_interrupt(), ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="simselect-demo-"))
        service = stack.enter_context(service_on(str(Path(folder) / "demo.db")))
        simulators = [
            stack.enter_context(Child("simulator", *serve_model, "--port", "0", "--workers", "1"))
            for _ in range(2)
        ]
        for child in (service, *simulators):
            stack.callback(child.ask_to_stop)  # all at once, before waiting for any
        client = stack.enter_context(Client(service.url(), token=""))
        for simulator in simulators:
            client.register(simulator.url())
        if keep:
            tell(f"The dashboard is at {client.url}")
        with progress() as show:
            status = client.wait(client.submit(job).id, on_status=show)
        steps = [("Run your own model", "simselect run JOB.yaml --model FILE.py:FUNCTION")]
        if not keep:
            steps.insert(0, ("See this job in the dashboard", "simselect demo --keep"))
        tell("")
        print_status(status, as_json, steps)
        if keep:
            with suppress(KeyboardInterrupt):
                tell("")
                tell(f"The dashboard is at {client.url} until you press Ctrl-C.")
                while True:
                    time.sleep(3_600)
    raise typer.Exit(exits.code_for(status.state))
