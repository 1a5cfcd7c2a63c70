"""No advice that the job's own replications refute, or that it has already followed."""

from dataclasses import replace

import numpy as np
import pytest

import simselect
from simselect.answers import warnings
from simselect.answers.evidence import Evidence, Shortfall
from simselect.answers.observed import Observed
from simselect.jobs.selection import Selection
from simselect.questions.budget.rows import GAP_OF_ROWS
from simselect.sources.defining import define
from simselect.views.status import Reporter, first_status
from simselect_schemas import Budget, parse_job
from simselect_schemas.limits import MAX_FIRST_STAGE

LEAST = {"output": "x", "goal": "min", "indifference": 0.1}
ON_A_BUDGET = {"objective": {"output": "x", "goal": "min"}, "budget": {"observations": 540}}
SKEWED = Evidence(shortfalls={"x": Shortfall(4.0, 400.0)})
FLAT = Evidence(constants=["x"])


def holding(values=((), ()), **job):
    """A selection whose log has these values of each design, and which has used none."""
    job = {"grid": {"i": list(range(len(values)))}, "objective": LEAST, **job}
    selection = Selection(define(parse_job(job)))
    for design, own in enumerate(values):
        add(selection, design, own)
    return selection


def add(selection, design, values):
    rows = selection.definition.canonical.columns(np.array(values, float).reshape(-1, 1))
    selection.log.add(0, design, int(selection.log.counts(0)[design]), rows)


def advice(evidence, selection):
    return " ".join(warnings.on_evidence(selection.definition, evidence, Observed(selection)))


@pytest.mark.parametrize("worst", [1, 12])
def test_binary_is_advised_only_if_no_design_has_another_value(worst):
    def model(params, seed):
        is_ill = np.random.default_rng([seed, params["i"]]).random() < 0.3
        return {"x": worst if params["i"] == 2 else float(is_ill), "y": params["i"]}

    limit = {"output": "y", "at_most": 1, "deterministic": True}
    job = {"grid": {"i": [0, 1, 2]}, "objective": LEAST, "constraints": [limit], "seed": 1}
    assert ("`binary`" in " ".join(simselect.select(job, model).warnings)) == (worst == 1)


@pytest.mark.parametrize(
    ("other", "declarations"),
    [
        ([1, 1], {"binary", "deterministic"}),
        ([7, 7], {"deterministic"}),
        ([0, 1], {"binary"}),
        ([0, 12], set()),
    ],
)
def test_replications_that_are_not_used_yet_refute_a_declaration(other, declarations):
    text = advice(FLAT, holding([[0, 0], other]))
    assert {one for one in ("binary", "deterministic") if f"`{one}`" in text} == declarations


def test_later_replications_are_held_against_earlier_ones():
    selection = holding([[0, 0], [1, 1]])
    observed = Observed(selection)
    assert observed.is_constant("x") and observed.is_zero_or_one("x")
    add(selection, 1, [0, 0])
    assert not observed.is_constant("x") and observed.is_zero_or_one("x")
    add(selection, 0, [2])
    assert not observed.is_zero_or_one("x")


def test_what_is_declared_or_set_is_not_advised():
    assert "`binary`" not in advice(FLAT, holding(objective={**LEAST, "binary": True}))
    assert "set `rarest_event`" not in advice(FLAT, holding(rarest_event=0.01))
    text = advice(SKEWED, holding(rarest_event=0.001))
    assert float(text.split("`rarest_event: ")[1].split("`")[0]) < 0.001
    limits = [{"output": "x", "at_most": 1, "tolerance": 0.1}]
    selection = holding(objective=None, constraints=limits, first_stage=MAX_FIRST_STAGE)
    assert "first_stage" not in advice(SKEWED, selection)


@pytest.mark.parametrize("evidence", [SKEWED, FLAT])
@pytest.mark.parametrize("rarest_event", [None, 0.01])
def test_only_more_replications_lengthen_a_budget_job_or_a_table(evidence, rarest_event):
    selection = holding(**ON_A_BUDGET, rarest_event=rarest_event)
    assert "`budget`" in advice(evidence, selection)
    assert "rarest_event" not in advice(evidence, selection)
    selection.definition = replace(selection.definition, entry=GAP_OF_ROWS)
    assert "the table" in advice(evidence, selection)


def test_a_budget_that_was_raised_is_no_longer_called_too_small():
    selection = holding(**ON_A_BUDGET | {"budget": {"observations": 5}})
    status = first_status("job", selection.definition)
    assert status.warnings
    status.budget = Budget(observations=5_000)
    assert Reporter(selection).report(status, 0)[0].warnings == []


def test_common_seeds_are_not_called_idle_once_later_replications_show_them_at_work():
    def model(params, seed):
        shock = 30 * (np.random.default_rng(seed).random() < 0.02)
        return {"x": shock + np.random.default_rng([seed, params["i"]]).normal()}

    job = {"grid": {"i": [0, 1]}, "objective": LEAST, "common_random_numbers": True}
    for seed in range(4):
        status = simselect.select({**job, "seed": seed}, model)
        assert min(one["n"] for one in status.to_records()) > 300
        assert not any("no effect" in warning for warning in status.warnings)
