"""Why this design, and why each other one left, from snapshots whose every figure is given."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simselect.answers.designs import system_status
from simselect.answers.field import explain_verdicts
from simselect.answers.snapshot import Snapshot
from simselect.procedures.core.board import (
    DORMANT,
    FEASIBLE,
    INFEASIBLE,
    INFERIOR,
    NOBODY,
    UNDECIDED,
)
from simselect.questions.explanation import explain_choice
from simselect.sources.defining import define
from simselect_schemas import parse_job
from simselect_schemas.progress import ProvedBound

UNSEEN = np.nan
WAGES = {"output": "wages", "goal": "min", "deterministic": True}
PROFIT = {"output": "profit", "goal": "max", "indifference": 2}
WAIT = {"output": "wait", "at_most": 21, "tolerance": 0.5}


def ended(designs, vector=0, **job):
    """`designs` gives each name its state and means. The first is the leader."""
    definition = define(parse_job({"systems": [{"name": n} for n in designs], **job}))
    states = np.array([state for state, *_ in designs.values()], np.int8)
    means = np.array([means for _, *means in designs.values()], float)
    used = 100 * ~np.isnan(means).any(axis=1)
    snapshot = replace(
        Snapshot.before_sampling(*means.shape),
        state=states,
        feasibility=np.where(np.isin(states, (FEASIBLE, INFEASIBLE)), states, UNDECIDED),
        because_of=np.where(np.isin(states, (INFERIOR, DORMANT)), 0, NOBODY),
        broken=np.where(states == INFEASIBLE, 0, NOBODY),
        used=used,
        samples=used,
        means=means,
        variances=np.ones_like(means) * ~np.array([one.is_known for one in definition.measures]),
        leader=0,
        vector=vector,
    )
    return definition, snapshot


def explained(designs, vector=0, bounds=(), **job):
    definition, snapshot = ended(designs, vector, **job)
    if "objective" in job and snapshot.state[0] == FEASIBLE:
        return explain_choice(definition, snapshot, 0, [ProvedBound(**one) for one in bounds])
    return explain_verdicts(definition, snapshot)


PLANS = {
    "ours": (FEASIBLE, 4000, 19),
    "far": (INFEASIBLE, 2000, 40),
    "near": (INFEASIBLE, 3500, 21.7),
    "between": (INFEASIBLE, 3800, 25),
    "dearer, failing": (INFERIOR, 4100, 23),
    "next": (INFERIOR, 4300, 18),
    "dear": (INFERIOR, 5000, UNSEEN),
}


def test_cheaper_plans_that_fail_and_the_next_that_passes():
    failing, passing, unseen = explained(PLANS, objective=WAGES, constraints=[WAIT])
    assert failing == (
        "3 designs are better on wages, but did not pass the limits. The nearest (near) would "
        "lower wages by 500, but its estimate for wait is 21.70, which misses the limit of 21 by "
        "0.70."
    )
    assert passing.startswith("The next best design whose estimates meet the limits (next)")
    assert passing.endswith("would raise wages by 300.")
    assert "never simulated" in unseen and "(dear) would raise wages by 1,000" in unseen


def test_a_plan_that_was_never_simulated_is_neither_passed_nor_skipped_in_silence():
    plans = PLANS | {"twin": (INFERIOR, 4000, UNSEEN)}
    text = " ".join(explained(plans, objective=WAGES, constraints=[WAIT]))
    assert "Of those simulated, the next best" in text
    assert "(twin) would leave wages as it is, and may or may not meet the limits" in text
    assert "as good" not in text


def test_a_lower_limit_and_a_noisy_objective():
    designs = {"a": (FEASIBLE, 50, 0.96), "b": (INFEASIBLE, 60, 0.953), "c": (INFERIOR, 49, 0.99)}
    served = {"output": "served", "at_least": 0.95, "tolerance": 0.005}
    failing, level = explained(designs, objective=PROFIT, constraints=[served])
    assert "looks better" in failing and "raise profit by an estimated 10" in failing
    assert "only 0.0030 inside the limit of 0.95, which is too close" in failing
    assert "looks as good on profit, within your indifference of 2 (c)" in level


@pytest.mark.parametrize(("wait", "is_close"), [(20.4, False), (20.6, True), (21.3, True)])
def test_a_winner_inside_a_tolerance(wait, is_close):
    text = " ".join(explained({"a": (FEASIBLE, 1, wait)}, objective=WAGES, constraints=[WAIT]))
    assert ("within your tolerance of 0.5" in text) == is_close
    assert ("misses the limit of 21 by 0.30" in text) == (wait > 21)


def test_the_baseline():
    def against(baseline):
        return explained(PLANS, objective=WAGES, constraints=[WAIT], baseline=baseline)[0]

    assert against("next") == (
        "Against the baseline (next), it lowers wages by 300 (7.0%), and raises wait by an "
        "estimated 1.0."
    )
    assert "raises wages by 2,000 (100%)" in against("far")
    assert "The baseline did not pass the limits" in against("far")
    assert "change nothing" in against("ours")
    designs = {"a": (FEASIBLE, 50.2), "b": (INFERIOR, 50)}
    assert "within the noise" in explained(designs, objective=PROFIT, baseline="b")[0]


def test_lists_of_thresholds_speak_of_the_limit_that_was_met():
    limits = [{**WAIT, "at_most": [15, 21]}]
    relaxed, failing, *_ = explained(PLANS, 1, objective=WAGES, constraints=limits)
    assert "(wait at most 15), so the answer is for wait at most 21" in relaxed
    assert "misses the limit of 21 by 0.70" in failing


def test_what_came_nearest_and_a_feasibility_job():
    none = {"far": (INFEASIBLE, 1, 40), "near": (INFEASIBLE, 2, 23)}
    [nearest] = explained(none, objective=WAGES, constraints=[WAIT])
    assert "nearest was near" in nearest and "by 2.0" in nearest
    some = {"safe": (FEASIBLE, 10), "narrow": (FEASIBLE, 20.9), "out": (INFEASIBLE, 22)}
    missed, narrow, baseline = explained(some, constraints=[WAIT], baseline="safe")
    assert "nearest was out" in missed and "(narrow)" in narrow and "(safe) passed" in baseline


def test_a_budget_job_does_not_pass_an_estimate_off_as_a_bound():
    job = {"objective": WAGES, "constraints": [WAIT]}
    bound = {"output": "wait", "relation": "at_most", "value": 21.9, "meets_limit": False}
    designs = {"a": (FEASIBLE, 2, 20), "open": (DORMANT, 1, 20.9)}
    better, unproved = explained(designs, bounds=[bound], **job)
    assert "(open) would lower wages by 1, but is not shown to meet the limits" in better
    assert "ended before it was shown to meet a limit" in unproved
    [unsettled] = explained({"a": (FEASIBLE, 2, 20), "open": (DORMANT, 1, 21.4)}, **job)
    assert "seems to miss a limit" in unsettled


MEANS = st.sampled_from([0.0, 1e-300, 20.9, 21.0, 21.2, -1e300, 1e300, UNSEEN])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.sampled_from([INFEASIBLE, INFERIOR]), MEANS, MEANS), max_size=4))
def test_any_field_gives_whole_sentences_and_no_bare_estimate(others):
    designs = {"w": (FEASIBLE, 21.0, 20.0)} | {f"d{n}": one for n, one in enumerate(others)}
    job = {"objective": PROFIT, "constraints": [WAIT], "baseline": list(designs)[-1]}
    for sentence in explained(designs, **job):
        assert sentence.endswith(".") and "nan" not in sentence
        assert sentence.count("profit by") == sentence.count("profit by an estimated")


@pytest.mark.parametrize("procedure", ["ladder", "MD_R"])
def test_neither_a_leader_nor_a_tie_is_called_beaten(procedure):
    designs = {
        "leader": (DORMANT, 50, 1),
        "tied": (INFERIOR, 50, 1),
        "close": (INFERIOR, 49, 1),
        "ahead": (INFERIOR, 60, 1),
        "behind": (INFERIOR, 40, 1),
    }
    job = ended(designs, objective=PROFIT, constraints=[WAIT], procedure=procedure)
    leader, tied, close, ahead, behind = (system_status(*job, n).reason for n in range(5))
    assert leader.startswith("It leads") and "ties with" in tied and "as good as" in close
    assert "beaten" not in leader + tied + close + ahead
    assert ("beaten" in behind) == (procedure == "MD_R")
