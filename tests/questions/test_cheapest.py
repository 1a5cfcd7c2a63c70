"""Jobs that declare which params never hurt a limit."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import simselect
from simselect import InvalidInput
from simselect.jobs.roster import Roster
from simselect.jobs.selection import Selection
from simselect.questions.cheapest import order as orders
from simselect.sources.defining import define
from simselect_schemas import parse_job
from tests.procedures.shares import LEVEL
from tests.support.capacity import (
    GRID,
    big_orders,
    capacity_job,
    claims_hold,
    outcomes,
    rising_again,
    within,
)


def station(a, b, c, seed, demand=0, rule="fast"):
    """With no demand, the cheapest design that waits 8.5 or less is a=3, b=2, c=2."""
    wait = 12 / a + 6 / b + 2 / c + demand + (rule == "slow") * 100
    noise = np.random.default_rng(seed).standard_normal()
    return {"y": wait + 0.3 * noise, "late": wait + noise > 9.5, "price": 10 * a + 7 * b + 4 * c}


def job(**fields):
    return capacity_job(at_most=8.2, tolerance=0.1) | fields


def undeclared(asked):
    limits = [{k: v for k, v in one.items() if "_with" not in k} for one in asked["constraints"]]
    return asked | {"constraints": limits}


def test_it_finds_the_ladders_answer_from_a_few_designs():
    plain, status = simselect.select(undeclared(job()), station), simselect.select(job(), station)
    assert status.result.selected == plain.result.selected == "a=3, b=2, c=2"
    assert (status.procedure, status.result.guarantee.kind) == ("cuts", "exact")
    assert (
        "more a or b or c never makes the mean of y worse" in status.result.guarantee.assumptions[0]
    )
    text = " ".join(status.result.explanation)
    assert re.search(r"With [abc] at most \d.*, no design clearly meets y .* rules out \d+", text)
    counts = [int(count) for count in re.findall(r"That rules out (\d+)", text)]
    assert counts == sorted(counts, reverse=True)
    cut = [one for one in status.to_records() if "no better than" in (one["reason"] or "")]
    assert any(not one["n"] for one in cut)
    assert not status.warnings


@given(st.data())
def test_an_order_counts_what_the_declaration_says(data):
    design = st.fixed_dictionaries(
        {"a": st.integers(0, 3), "b": st.sampled_from([0.5, 2, 7]), "rule": st.sampled_from("xy")}
    )
    designs = data.draw(st.lists(design, min_size=1, max_size=12))
    counted = np.array(data.draw(st.tuples(*[st.booleans()] * len(designs))))
    systems = [{"name": str(at), "params": params} for at, params in enumerate(designs)]
    roster = Roster.of(parse_job({"systems": systems, "compare": ["y"], "replications": 2}))
    is_below = np.array(
        [
            [x["a"] <= z["a"] and x["b"] >= z["b"] and x["rule"] == z["rule"] for z in designs]
            for x in designs
        ]
    )
    for most_cells in (0, 1_000):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(orders, "MOST_CELLS", most_cells)
            order = orders.order_of(roster, {"a": 1, "b": -1})
        assert order.count_below(counted).tolist() == is_below[counted].sum(axis=0).tolist()
        assert order.count_above(counted).tolist() == is_below[:, counted].sum(axis=1).tolist()
        assert order.below(0).tolist() == is_below[:, 0].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("common", [False, True])
def test_among_many_designs_on_the_edges_a_wrong_cut_or_pass_is_rare(common):
    """With no weights, nearly every run has one."""
    asked = capacity_job({"a": list(range(150)), "b": [1], "c": [1]}, at_most=0, tolerance=0.25)
    definition = define(parse_job(asked | {"confidence": 0.5, "common_random_numbers": common}))
    everyone, runs = np.arange(150), 40
    means = np.where(everyone % 2, 0.25, -0.25)
    wrong_cuts = wrong_passes = 0
    for run in range(runs):
        selection = Selection(definition)
        noise = np.random.default_rng(run).standard_normal((150, 305))
        for system in everyone.tolist():
            rows = np.column_stack([np.zeros(305), means[system] + noise[system]])
            selection.log.add(0, system, 0, rows)
        bounds = selection.procedure.bounds
        while bounds.sizes(everyone)[0] < 305:
            bounds.climb(everyone)
        wrong_cuts += bounds.cuts[means < 0].any()
        wrong_passes += bounds.passed[means > 0].any()
    assert wrong_cuts <= binom.isf(LEVEL, runs, 0.3 * 0.5)
    assert wrong_passes <= binom.isf(LEVEL, runs, 0.4 * 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_skewed_plateau_is_not_cut_and_gets_no_warning(sign):
    is_good, is_warned, _ = outcomes(*big_orders(sign), runs=40)
    assert max(40 - is_good.sum(), is_warned.sum()) <= binom.isf(LEVEL, 40, 0.05)


@pytest.mark.slow
def test_an_output_that_rises_again_is_rarely_wrong_without_a_warning():
    is_good, is_warned, _ = outcomes(*rising_again(4, 2), runs=30)
    assert not is_good.all()
    assert (1 - np.maximum(is_good, is_warned)).sum() <= binom.isf(LEVEL, 30, 0.05)


def test_a_false_declaration_lowers_the_label_and_names_the_param():
    def crowded(a, b, c, seed):
        return {"y": station(a, b, c, seed)["y"] + 3 * max(a - 4, 0)}

    status = simselect.select(job(), crowded)
    assert status.result.guarantee.kind == "heuristic"
    assert any("They differ in a. " in warning for warning in status.warnings)


def test_before_none_is_called_feasible_some_that_were_cut_are_tried():
    def collapsing(a, b, c, seed):
        return {"y": 50 * (a == 6) + 20 * (a > 3) + np.random.default_rng(seed).normal()}

    status = simselect.select(job(), collapsing)
    assert status.result.selected == "a=1, b=1, c=1"
    assert status.result.guarantee.kind == "heuristic"


def test_with_no_feasible_design_the_nearest_misses_were_simulated():
    result = simselect.select(capacity_job(at_most=2, tolerance=0.1), station).result
    assert (result.outcome, result.guarantee.kind) == ("none_feasible", "exact")
    assert result.nearest_misses[0].name == "a=6, b=4, c=4"
    assert all(miss.mean > 2 for miss in result.nearest_misses)


LATE = {"output": "late", "at_most": 0.03, "tolerance": 0.01, "binary": True}
VARIANTS = {
    "a 0/1 limit": {"constraints": [LATE | {"improves_with": "a"}]},
    "two limits": {"constraints": [*job()["constraints"], LATE]},
    "where": {"where": "a + b + c != 7"},
    "a known limit": {"constraints": [*job()["constraints"], {"output": "cost", "at_most": 60}]},
    "scenarios": {"scenarios": {"demand": [0, 1.2]}},
    "an answer each": {"scenarios": {"demand": [0, 1.2]}, "per_scenario": True},
    "another param": {"grid": GRID | {"rule": ["slow", "fast"]}},
    "a baseline": {"baseline": "a=6, b=1, c=1"},
    "common seeds": {"common_random_numbers": True},
    "the model's price": {"objective": {"output": "price", "goal": "min", "deterministic": True}},
}


@pytest.mark.parametrize("fields", VARIANTS.values(), ids=VARIANTS)
def test_it_costs_the_same_as_the_ladders_answer(fields):
    def costs(status):
        results = [one.result for one in status.result.by_scenario] or [status.result]
        return [station(**one.params, seed=0)["price"] for one in results]

    status = simselect.select(job(**fields), station)
    assert costs(status) == costs(simselect.select(undeclared(job(**fields)), station))
    assert status.result.guarantee.kind != "heuristic"
    assert "never makes" in status.result.guarantee.assumptions[0] or status.result.by_scenario


def test_a_budget_ends_with_bounds_a_gap_and_the_cuts():
    status = simselect.select(within(900, job()), station)
    result = status.result
    assert (status.procedure, result.selected) == ("cuts", "a=3, b=2, c=2")
    assert status.observations.used <= 900
    assert 8 < result.bounds[0].value < 8.4
    assert status.gap < 10
    assert "never makes" in result.guarantee.assumptions[0]
    assert any("rules out" in sentence for sentence in result.explanation)


def test_a_budget_that_leaves_nothing_to_choose_by_pauses():
    assert simselect.select(within(3, job()), station).state == "paused"
    assert simselect.select(within(20, job()), station).result.bounds[0].value is None


def test_within_a_budget_a_false_declaration_lowers_the_label_too():
    def crowded(a, b, c, seed):
        return {"y": station(a, b, c, seed)["y"] + 3 * max(a - 4, 0)}

    on_the_limit = within(2_000, capacity_job(at_most=8))
    status = simselect.select(on_the_limit, crowded)
    assert status.observations.used == 2_000
    assert any("They differ in a. " in warning for warning in status.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_within_a_budget_the_claims_hold_on_a_skewed_plateau(sign):
    asked, x = big_orders(sign)
    holds, is_warned, _ = outcomes(within(1_500, asked), x, 25, claims_hold)
    assert max(25 - holds.sum(), is_warned.sum()) <= binom.isf(LEVEL, 25, 0.05)


def test_a_quiet_design_that_fails_is_no_guide_to_a_small_sample():
    selection = Selection(define(parse_job(capacity_job(at_most=0, tolerance=0.25))))
    rows = np.column_stack([np.zeros(90), 5 + 0.1 * np.random.default_rng(0).standard_normal(90)])
    bounds, (large, small, guide) = selection.procedure.bounds, np.array([[0], [1], [2]])
    for system, shift in enumerate((0, 0, -9)):
        selection.log.add(0, system, 0, rows + np.array([0, shift]))
    while bounds.sizes(large) < 90:
        bounds.climb(large)
    bounds.climb(small)
    assert bounds.cuts[:2, 0].tolist() == [True, False]
    while bounds.sizes(guide) < 90:
        bounds.climb(guide)
    bounds.climb(small)
    assert bounds.cuts[1, 0]


def test_the_bounds_that_a_budget_reports_share_their_error():
    def error(asked):
        return Selection(define(parse_job(asked))).procedure.bounds.errors.passes.error

    two = job(constraints=[*job()["constraints"], LATE])
    assert error(within(900, two)) == pytest.approx(error(two) / 2)


def test_less_may_be_better():
    asked = job(formulas={"cost": "70 - 10*a + 7*b + 4*c"})
    asked["constraints"][0] |= {"improves_with": ["b", "c"], "worsens_with": ["a"]}
    status = simselect.select(asked, lambda a, b, c, seed: station(7 - a, b, c, seed))
    assert (status.result.selected, status.warnings) == ("a=4, b=2, c=2", [])


def test_a_pause_changes_nothing(tmp_path):
    whole = simselect.select(job(), station)
    database = tmp_path / "job.db"
    budget = {"observations": whole.observations.used // 2}
    assert simselect.select(job(budget=budget), station, database=database).state == "paused"
    again = simselect.select(job(budget={"observations": 10**6}), station, database=database)
    assert (again.result, again.observations.used) == (whole.result, whole.observations.used)


def test_it_takes_the_seeds_of_the_job_that_it_is_based_on(tmp_path):
    database = tmp_path / "job.db"
    simselect.select(undeclared(job()), station, database=database)
    status = simselect.select(job(), station, database=database)
    assert status.observations.reused > 0
    assert status.result.selected == "a=3, b=2, c=2"
    assert simselect.select(job(), station, database=database).id == status.id


def test_a_table_needs_no_declaration():
    rows = [
        {"a": a, "b": 2, "c": 2, "seed": seed, "y": station(a, 2, 2, seed)["y"]}
        for a in (2, 3)
        for seed in range(100)
    ]
    result = simselect.analyse(job(grid={"a": [2, 3], "b": [2], "c": [2]}), rows).result
    assert result.selected == "a=3, b=2, c=2"
    assert "never makes" not in " ".join(result.guarantee.assumptions)


def test_a_large_job_that_lacks_the_declaration_gets_a_hint():
    large = job(grid=dict.fromkeys("abc", "1 to 10 step 1"), budget={"observations": 10})
    for asked, has_hint in ((undeclared(large), True), (large, False)):
        warnings = simselect.select(asked, station).warnings
        assert any("`improves_with`" in warning for warning in warnings) == has_hint


@pytest.mark.parametrize(
    ("limit", "fields", "cause"),
    [
        ({"improves_with": ["aa"]}, {}, "improves_with: 'aa' is no param"),
        ({"worsens_with": ["a"]}, {}, "'a' is also in `improves_with`"),
        ({}, {"grid": GRID | {"c": [1, "many"]}, "formulas": {"cost": "a"}}, "must be a number"),
        ({}, {"objective": {"output": "y", "goal": "min", "indifference": 1}}, "from the params"),
        ({}, {"objective": None}, "from the params"),
        ({"at_most": [8, 9]}, {}, "one threshold"),
        ({}, {"procedure": "MD_R"}, "Leave `procedure` out"),
    ],
)
def test_a_declaration_that_cannot_serve_is_refused(limit, fields, cause):
    asked = job(**fields)
    asked["constraints"][0] |= limit
    with pytest.raises(InvalidInput, match=cause):
        simselect.select(asked, station)
