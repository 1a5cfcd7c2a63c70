"""`formulas` and `where`."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simselect
from simselect.sources import defining
from simselect.sources.defining import restore
from simselect_schemas import InvalidInput, parse_job

GRID = {"a": [0, 1, 2], "b": [-1.5, 4], "rule": ["fifo", "lifo"], "two words": 7}
JOB = {
    "grid": GRID,
    "objective": {"output": "f", "goal": "min"},
    "constraints": [{"output": "wait", "at_most": 1, "tolerance": 0.2}],
}


def define(formula="a", **fields):
    return defining.define(parse_job({**JOB, "formulas": {"f": formula}, **fields}))


def combined(inner):
    operator = st.sampled_from([*"+-*/%<>", "//", "<=", ">=", "==", "!=", "and", "or"])
    return (
        st.builds("({} {} {})".format, inner, operator, inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
        | st.builds("({}({}))".format, st.sampled_from(["abs", "-", "not "]), inner)
        | st.builds("({} < {} <= {})".format, inner, inner, inner)
    )


LEAVES = st.sampled_from(["a", "b", "0", "2", "0.5", "(rule == 'fifo')", "a**2"])


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.recursive(LEAVES, combined, max_leaves=6))
def test_a_formula_means_what_it_means_in_python(formula):
    roster = define().roster
    try:
        expected = [float(eval(formula, roster.params(at))) for at in range(len(roster))]
    except ZeroDivisionError:
        with pytest.raises(InvalidInput, match=r"^formulas\.f: divides by zero for the design 'a="):
            define(formula)
    else:
        assert define(formula).measures.before_sampling[:, 0].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("3 * (a +", "cannot be read"),
        ("a = 1", "Compare with =="),
        ("2a", "cannot be read"),
        ("a\0", "null"),
        ("a ^ 2", "cannot use `a \\^ 2`"),
        ("__import__('os').getcwd()", "cannot use"),
        ("a.real", "cannot use"),
        ("[n for n in rule]", "cannot use"),
        ("max(a)", "cannot use"),
        ("wait + 1", "'wait' is neither a param"),
        ("rules == 'fifo'", "Did you mean 'rule'"),
        ("f + 1", "'f' is neither"),
        ("rule * 1000", "meets text"),
        ("rule", "meets text"),
        ("9**9**9**9", "huge"),
        ("1" + "0" * 400, "too large"),
        ("b ** 0.5", "undefined for the design 'a=0, b=-1.5"),
        ("1 / a", "divides by zero .* `where`"),
        ("+".join("a" * 900), "too large"),
        ("(" * 900 + "a" + ")" * 900, "cannot be read"),
        ("-" * 1_900 + "a", "too large"),
        ("a" * 2_001, "2000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_named(formula, words):
    with pytest.raises(InvalidInput, match=rf"^formulas\.f: .*{words}"):
        define(formula)


def test_where_keeps_some_systems_and_spares_them_the_others_faults():
    formulas = {"share": "`two words` / a", "f": "2 * share"}
    definition = define(formulas=formulas, where="a > 0 and share < 5 and rule != 'lifo'")
    stored = restore(definition.resolved.model_dump_json(), definition.roster.to_bytes())
    assert stored.roster.names == [f"a=2, b={b}, rule=fifo, two words=7" for b in (-1.5, 4)]
    assert stored.measures.before_sampling[:, 0].tolist() == [7, 7]


def test_where_on_a_list_keeps_each_systems_own_simulator():
    systems = [{"a": 1, "simulator": "x"}, {"a": 2}, {"a": 3, "simulator": "y"}]
    roster = define(grid=None, systems=systems, where="a > 1").roster
    assert (roster.params(1), roster.own_simulators) == ({"a": 3}, {"y": [1]})


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"where": "a > 9"}, "where: is true for no design"),
        ({"where": "1 / a"}, "where: divides by zero"),
        ({"constraints": []}, "nothing to simulate"),
        ({"grid": None, "systems": [{"a": 1}, {"b": 1}]}, "no number or text under 'a' .* 'b=1'"),
    ],
)
def test_other_mistakes(fields, words):
    with pytest.raises(InvalidInput, match=words):
        define(**fields)


def queue(params, seed):
    return {"wait": random.Random(seed).gauss(4 - params["n"], 0.5)}


@pytest.mark.parametrize("procedure", ["ladder", "MD_R", "CMS", "HAK", "Restarting_II", "ZAK+"])
def test_known_outputs_need_no_zones_and_meet_their_limit_exactly(procedure, tmp_path):
    job = {
        "grid": {"n": [1, 2, 3, 4, 5]},
        "formulas": {"gain": "n / 1e6", "price": "0.1 * (n - 1)"},
        "objective": {"output": "gain", "goal": "max"},
        "constraints": [
            {"output": "wait", "at_most": 1, "tolerance": "20%"},
            {"output": "price", "at_most": 0.3},
        ],
        "procedure": procedure,
        "seed": 1,
    }
    paused = simselect.select(
        {**job, "budget": {"observations": 9}}, queue, database=tmp_path / "d"
    )
    status = simselect.select(job, queue, database=tmp_path / "d")
    assert (paused.state, paused.id) == ("paused", status.id)
    assert status.result.params == {"n": 4}
    assert status.result.outputs["price"].mean == 0.3
    assert [limit.tolerance for limit in status.result.thresholds] == [0.2, 0]
    assert "price > 0.3" in status.result.guarantee.statement
    assert "1e-100" not in status.summary()


def test_values_are_rounded_exactly_as_printing_them_would():
    chance = random.Random(0)
    values = [chance.uniform(-1, 1) * 10 ** chance.randint(-30, 17) for _ in range(20_000)]
    values += [float(f"{chance.randrange(10**13, 10**14)}5e-{n % 25}") for n in range(20_000)]
    values += [math.nextafter(10.0**n, side) for n in range(-12, 16) for side in (0, math.inf)]
    values = list(dict.fromkeys(values))
    found = define(grid={"a": values}).measures.before_sampling[:, 0].tolist()
    assert found == [n if n.is_integer() else float(f"{n:.14g}") for n in values]


def test_where_keeps_few_of_a_large_grid_and_they_are_the_designs_of_a_list():
    grid = {"a": "1 to 1000 step 1", "b": "1 to 300 step 1"}
    kept = define("a / b", grid=grid, where="a % 400 == 0 and b > 298")
    systems = [{"a": a, "b": b} for a in (400, 800) for b in (299, 300)]
    listed = define("a / b", grid=None, systems=systems)
    stored = restore(kept.resolved.model_dump_json(), kept.roster.to_bytes())
    assert stored.roster.names == listed.roster.names
    assert stored.roster.identities.tolist() == listed.roster.identities.tolist()
    assert (stored.measures.before_sampling[:, 0] == listed.measures.before_sampling[:, 0]).all()
    with pytest.raises(InvalidInput, match="divides by zero for the design 'a=900, b=1'"):
        define(grid=grid, where="1 / (a - 900) > 0")
    with pytest.raises(InvalidInput, match="300,000 designs; the limit is 200,000, or 10,000,000"):
        define(grid=grid)


def test_a_fault_in_a_late_row_is_placed():
    limit = {"output": "g", "at_most": 1, "tolerance": 1}
    measures = define(formulas={"f": "a", "g": "f / wait"}, constraints=[limit]).measures
    waits = np.arange(-70_000.0, 5)[:, None]
    rows, faults = measures.with_formulas(np.full(len(waits), 11), waits)
    assert faults == [(70_000, "the formula 'g' divides by zero")]
    assert rows[[0, -1], 1].tolist() == [2 / -70_000, 0.5]
