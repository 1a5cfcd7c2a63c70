"""What must hold for every procedure in the catalogue, under any of its options."""

import copy
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from simselect.procedures.catalogue import CATALOGUE
from simselect.study import Configuration
from tests.procedures.driving import drive, job_for, outputs_of, source

OPTIONS = {
    "feasibility_check": ["basic", "aggregate"],
    "error_ratio": [1.0, 0.25, 3.0],
    "boundary_shape": [1, 2],
    "two_sample": ["TS4", "TS1", "TS2", "TS3"],
    "transitive": [False, True],
    "adaptive_zones": [None, "aggressive", "cautious"],
    "update_variance": [False, True],
    "zero_variance": ["wait", "trust"],
    "estimator": [None, "BM", "OBM", "A", "OA", "C", "OC", "MJDW", "OM"],
    "odds_ratio": [None, 2.0],
}

every_procedure = pytest.mark.parametrize("entry", CATALOGUE, ids=lambda entry: entry.name)
quickly = settings(
    max_examples=8,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)


@dataclass
class Case:
    job: dict
    configuration: Configuration
    seed: int

    def run(self, job=None, change=lambda rows: rows, **machinery):
        rows = source(self.configuration, self.seed, change)
        return drive(job or self.job, len(self.configuration.true_means), rows, **machinery)


def make_case(entry, seed):
    """A small job with ties, close calls and constants."""
    random = np.random.default_rng([seed, *entry.name.encode()])

    def pick(values):
        return values[random.integers(len(values))]

    job = job_for(entry, constraints=pick([1, 2]), first_stage=pick([5, 10]))
    job["options"] = {name: pick(OPTIONS[name]) for name in entry.options if name in OPTIONS}
    correlated = job["common_random_numbers"] = entry.common_random_numbers and pick([False, True])
    if not correlated:
        job["options"].pop("two_sample", None)
    shape = (pick([2, 3, 4, 6]), outputs_of(job))
    if entry.name == "Paulson":
        job["objective"].update(binary=True, indifference=0.15)
        chances = random.choice([0, 0.4, 0.5, 0.5, 0.7], shape)
        return Case(job, Configuration({}, chances, noise="binary"), seed)
    job["batch"] = pick([1, 1, 3])
    if entry.steady_state == "yes" or job["batch"] > 1:
        job["steady_state"] = pick([None, {"warmup": 7}])
    if "estimator" in entry.options and (job["options"]["estimator"] or job["steady_state"]):
        job["first_stage"], job["options"]["estimator_batch"] = 16, 4
    # The constants lie off every threshold and off each other, where rounding would be the judge.
    means = random.choice([-1.1, -0.6, -0.2, -0.2, 0.3, 0.8], shape)
    variances = random.choice([1, 1, 1, 0.3, 2, 0], shape) * job["batch"]
    means += (variances == 0) * random.uniform(-0.05, 0.05, shape)
    return Case(job, Configuration({}, means, variances, correlation=0.6 * correlated), seed)


seeds = st.integers(0, 2**32)


@every_procedure
@quickly
@given(seed=seeds)
@pytest.mark.slow
def test_neither_block_sizes_nor_pauses_change_anything(entry, seed):
    case = make_case(entry, seed)
    whole = case.run(ahead=(1_000,))
    assert len(whole.standing) <= 1 or not entry.objective
    assert case.run(ahead=(0, 3, 0, 41, 1)) == whole
    pauses = np.random.default_rng(seed).integers(1, whole.used, 12).tolist()
    assert case.run(ahead=(0, 90), budgets=sorted(pauses), limit=whole.used) == whole


@every_procedure
@pytest.mark.slow
def test_one_observation_at_a_time_changes_nothing(entry):
    case = make_case(entry, 1)
    whole = case.run()
    assert case.run(ahead=(0,), budgets=range(1, min(whole.used, 400))) == whole


def measures(job):
    return [measure for measure in (job.get("objective"), *job.get("constraints", ())) if measure]


@pytest.mark.parametrize(
    "entry", [e for e in CATALOGUE if e.name != "Paulson"], ids=lambda entry: entry.name
)
@quickly
@given(seed=seeds)
def test_shifting_and_rescaling_outputs_with_their_zones_changes_nothing(entry, seed):
    case = make_case(entry, seed)
    moved, random = copy.deepcopy(case.job), np.random.default_rng(seed)
    scales = 10 ** random.uniform(-6, 6, outputs_of(moved))
    shifts = scales * random.choice([0, -37.5, 1e6, -1e9], len(scales))
    for measure, scale, shift in zip(measures(moved), scales.tolist(), shifts, strict=True):
        measure["indifference" if "goal" in measure else "tolerance"] *= scale
        if "at_most" in measure:
            measure["at_most"] = (np.multiply(measure["at_most"], scale) + shift).tolist()
    assert case.run(moved, lambda rows: rows * scales + shifts) == case.run()


@every_procedure
@quickly
@given(seed=seeds)
def test_minimising_the_negative_is_maximising(entry, seed):
    case = make_case(entry, seed)
    mirrored = copy.deepcopy(case.job)
    for measure in measures(mirrored):
        if "goal" in measure:
            measure["goal"] = "min"
        else:
            measure["at_least"] = np.negative(measure.pop("at_most")).tolist()
    top = 1 if entry.name == "Paulson" else 0
    assert case.run(mirrored, lambda rows: top - rows) == case.run()
