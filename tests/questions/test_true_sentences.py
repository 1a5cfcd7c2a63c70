"""No sentence contradicts its own numbers, or claims more than the job knows."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import simselect
from simselect.answers.charts.scene import Scene
from simselect.procedures.core.board import DORMANT, FEASIBLE, INFEASIBLE, INFERIOR, NOBODY
from simselect_schemas.wording.explanation import Change, against_baseline
from tests.questions.test_explanation import UNSEEN, WAGES, WAIT, ended, explained

NUMBER = r"(-?[\d,]*\d(?:\.\d+)?(?:e[+-]\d+)?)"
STANDING = re.compile(
    rf"(?:is|has) {NUMBER}(?: for y)?, (?:which misses the limit of {NUMBER} by {NUMBER}"
    rf"|(?:only )?{NUMBER} inside the limit of {NUMBER}|right at the limit of {NUMBER})"
)


def number(text):
    return float(text.replace(",", ""))


def check_numbers(sentence, sign):
    found = STANDING.search(sentence)
    if not found:
        return
    mean, missed, miss, room, met, touched = found.groups()
    beyond = sign * (number(mean) - number(missed or met or touched))
    assert np.sign(beyond) == (1 if missed else -1 if met else 0), sentence
    by = number(miss or room or "0")
    assert (by > 0) == (not touched), sentence
    if tolerance := re.search(rf"(within|more than) your tolerance of {NUMBER}", sentence):
        assert (by <= number(tolerance[2])) == (tolerance[1] == "within"), sentence
    if re.search("seems? to miss", sentence):
        assert missed, sentence


# In tolerances from the limit. Rounding matters beside the limit, and beside its band's edges.
OFFSETS = st.builds(
    lambda edge, side, power: edge + side * 10.0**power,
    st.sampled_from([-1, 0, 1]),
    st.sampled_from([-1, 0, 1, 4.5]),
    st.integers(-13, 1),
)
STATES = st.sampled_from([FEASIBLE, DORMANT, INFEASIBLE, INFERIOR])


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    limit=st.sampled_from([0, 0.1, 1 / 3, -20.955, 1000, 123456.789]),
    tolerance=st.sampled_from([0.02, 0.0257, 0.5, 130]),
    sign=st.sampled_from([1, -1]),
    is_known=st.booleans(),
    has_goal=st.booleans(),
    own=OFFSETS,
    others=st.lists(st.tuples(STATES, st.sampled_from([1, 5, 9]), OFFSETS), max_size=3),
)
@example(limit=0.1, tolerance=0.02, sign=1, is_known=False, has_goal=True, own=1.45, others=[])
@example(limit=0.1, tolerance=0.02, sign=1, is_known=False, has_goal=False, own=1.45, others=[])
def test_sentences_agree_with_their_numbers(
    limit, tolerance, sign, is_known, has_goal, own, others
):
    rows = [(FEASIBLE, 5, own), *others]
    means = {f"d{at}": limit + sign * row[2] * tolerance for at, row in enumerate(rows)}
    designs = {
        name: (state, wages, means[name]) if has_goal else (state, means[name])
        for name, (state, wages, _) in zip(means, rows, strict=True)
    }
    constraint = {"output": "y", "tolerance": tolerance, "deterministic": is_known}
    constraint["at_most" if sign > 0 else "at_least"] = limit
    job = {"constraints": [constraint], "baseline": list(designs)[-1]}
    if has_goal:
        job["objective"] = WAGES
    for sentence in explained(designs, **job):
        check_numbers(sentence, sign)
        if "an estimate within the tolerance" in sentence:
            for name in re.findall(r"d\d", sentence):
                assert abs(means[name] - limit) <= tolerance, sentence


def test_a_miss_beyond_the_tolerance_is_told():
    [*_, last] = explained({"a": (FEASIBLE, 1, 21.8)}, objective=WAGES, constraints=[WAIT])
    assert STANDING.search(last) and "more than your tolerance" in last


def test_only_the_whole_is_100_percent():
    assert "(99.6%)" in against_baseline("b", [Change("cost", -996, True, share=-0.996)])


KNOWN_LIMITS = [
    {"output": "cost", "at_most": 1000, "deterministic": True},
    {"output": "area", "at_most": 1, "deterministic": True},
]


@pytest.mark.parametrize("formulas", [{}, {"cost": "c"}, {"area": "a"}, {"cost": "c", "area": "a"}])
def test_the_nearest_miss_of_known_outputs_goes_by_shares_of_the_limits(formulas):
    def model(params, seed):
        return {"x": np.random.default_rng(seed).normal(), "cost": params["c"], "area": params["a"]}

    job = {
        "systems": [
            {"name": "B", "params": {"c": 1000, "a": 1.5}},
            {"name": "A", "params": {"c": 1001, "a": 1}},
        ],
        "objective": {"output": "x", "goal": "max", "indifference": 1},
        "constraints": KNOWN_LIMITS,
        "formulas": formulas,
    }
    result = simselect.select(job, model).result
    misses = [(miss.name, miss.missed.output, miss.mean) for miss in result.nearest_misses]
    assert misses == [("A", "cost", 1001), ("B", "area", 1.5)]
    assert "nearest was A" in result.explanation[0]


def test_charts_and_sentences_agree_on_the_nearest():
    designs = {"B": (INFEASIBLE, 1, 1015, 20), "A": (INFEASIBLE, 1, 900, 21.6)}
    job = {"objective": WAGES, "constraints": [KNOWN_LIMITS[0], WAIT]}
    assert "nearest was A" in explained(designs, **job)[0]
    definition, snapshot = ended(designs, **job)
    assert Scene(definition, replace(snapshot, leader=NOBODY), None).leading(2) == [1, 0]


def test_a_design_that_a_formula_excludes_may_be_better():
    def model(params, seed):
        return {"output": params["size"]}

    job = {
        "grid": {"size": [1, 2, 3]},
        "formulas": {"cost": "10 * size"},
        "objective": {"output": "output", "goal": "max", "deterministic": True},
    }
    for limit, who in ((25, "No design that meets the limits"), (35, "No design")):
        job["constraints"] = [{"output": "cost", "at_most": limit}]
        assert f"{who} is better on output." in simselect.select(job, model).result.explanation


def test_a_design_that_the_budget_never_reached_may_be_better():
    designs = {"a": (FEASIBLE, 5, 1), "b": (DORMANT, UNSEEN, UNSEEN)}
    [sentence] = explained(designs, objective=WAGES, constraints=[WAIT])
    assert sentence.startswith("No design that was simulated is better")


def test_the_open_designs_are_said_to_hold_the_best_and_not_all_that_are_better():
    def model(params, seed):
        return {"x": np.random.default_rng([seed, params["i"]]).normal()}

    job = {"grid": {"i": [0, 1, 2]}, "objective": {"output": "x", "goal": "max"}, "seed": 1}
    status = simselect.select({**job, "budget": {"observations": 600}}, model)
    assert status.result.still_open
    told = status.summary() + status._repr_html_() + str(status.to_records())
    assert not re.search("may (still )?be better", told, re.IGNORECASE)
    assert any("the best is" in sentence for sentence in status.result.explanation)
