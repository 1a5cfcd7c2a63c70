"""No order of a table's rows, and no numbering of them, may buy a claim."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import bdtrc

from benchmarks.real.families import FAMILIES
from simselect.procedures.ladder.fixed.row_bounds import TableBounds, TablePairs
from simselect.running import analysis
from simselect.sources.table import feed
from simselect.sources.table.results import Results
from simselect.sources.table.row_order import Order, order_of
from simselect_schemas import parse_job
from tests.procedures.shares import LEVEL
from tests.sources.table.test_table import GOAL, analyse, table

OUTPUTS = {
    "normal": lambda generator, shape: generator.normal(size=shape),
    "skewed": lambda generator, shape: generator.lognormal(0, 0.5, shape),
    "mostly zero": lambda generator, shape: (
        (generator.random(shape) < 0.2) * generator.random(shape)
    ),
    "binary": lambda generator, shape: 1.0 * (generator.random(shape) < 0.07),
}


def as_given(results):
    """As if no pattern could be found."""
    return Order(np.argsort(results.systems, kind="stable"))


def procedure_on(results):
    found = []
    step = analysis.Recorder.step

    def spy(recorder):
        found.append(recorder.selection.procedure)
        step(recorder)

    with (
        mock.patch.object(feed, "order_of", as_given),
        mock.patch.object(analysis.Recorder, "step", spy),
    ):
        analysis.analyse_results(results)
    return found[0]


def claims_of(procedure):
    """Every bound, as a number that is the lower the more it claims."""
    bounds, systems = procedure.bounds, np.arange(procedure.problem.systems)
    pairs = [procedure._leads(systems[systems != one], one, procedure._pairs) for one in systems]
    verdicts = [-1.0 * bounds.passed.ravel(), -1.0 * (bounds.broken >= 0)]
    return np.concatenate([-bounds.lower, bounds.upper, bounds.ceilings.ravel(), *verdicts, *pairs])


def claims_of_all_rows(results):
    def bound_leads(pairs, moments, *rest):
        """The first rows are asked about first. They are given no say."""
        leads = original(pairs, moments, *rest)
        pairs.is_first = not getattr(pairs, "is_first", False)
        return leads._replace(upper=np.full(len(leads.upper), -np.inf)) if pairs.is_first else leads

    original = TablePairs._bound_leads
    with (
        mock.patch.object(TableBounds, "_widen_to"),
        mock.patch.object(TablePairs, "_bound_leads", bound_leads),
    ):
        return claims_of(procedure_on(results))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(15, 420), min_size=2, max_size=4),
    st.sampled_from(sorted(OUTPUTS)),
    st.sampled_from(sorted(OUTPUTS)),
    st.booleans(),
    st.integers(0, 2**32),
)
def test_no_order_gives_a_tighter_claim_than_all_the_rows(counts, x, y, has_seeds, seed):
    generator = np.random.default_rng(seed)
    systems = np.arange(len(counts)).repeat(counts)
    seeds = np.concatenate([np.arange(count) for count in counts])
    shared = OUTPUTS[x](generator, max(counts))[seeds] * (x != "binary")
    values = np.column_stack([OUTPUTS[kind](generator, len(seeds)) for kind in (x, y)])
    values[:, 0] += 3 * shared
    limit = {"output": "y", "at_most": max(values[:, 1].mean(), 0.05), "tolerance": 0.02}
    job = parse_job(
        {
            "grid": {"i": list(range(len(counts)))},
            "objective": {**GOAL, "binary": x == "binary"},
            "constraints": [{**limit, "binary": y == "binary"}],
        }
    )

    def in_order(keys):
        order = np.argsort(keys, kind="stable")
        return Results(job, systems[order], values[order], seeds[order] if has_seeds else None, [])

    allowed = claims_of_all_rows(in_order(seeds))
    own, capped = values[:, 0] - 3 * shared, values[:, 1]
    for keys in (own, -own, np.abs(own), values[:, 0], capped, -capped, generator.random(len(own))):
        assert (claims_of(procedure_on(in_order(keys))) >= allowed - 1e-9).all()


@pytest.mark.parametrize("sees_the_sort", [True, False])
def test_a_table_sorted_by_its_failures_is_not_passed_on_its_best_rows(sees_the_sort):
    """The better design fails in 10 of its 140 runs, and none of those is among its first 100."""
    systems, values, _ = table([1, 0], 140)
    fails = np.isin(np.arange(280), range(130, 140))
    limit = {"output": "fails", "at_most": 0.05, "tolerance": 0.02, "binary": True}
    with mock.patch.object(feed, "order_of", order_of if sees_the_sort else as_given):
        status = analyse(systems, np.column_stack([values, fails]), constraints=[limit])
    assert status.state == "paused"
    assert status.counts.feasible == 0 or status.leader != "i=0"


def sorted_in_full(values):
    return np.sort(values)


def sorted_downwards(values):
    return np.sort(values)[:, ::-1]


def sorted_round_by_round(values):
    return np.sort(values.reshape(len(values), -1, 50)).reshape(values.shape)


def sorted_by_a_related_output(values):
    related = values + np.random.default_rng(0).normal(0, 0.5 * values.std(), values.shape)
    return np.take_along_axis(values, related.argsort(), axis=1)


@pytest.mark.parametrize(
    "sort", [sorted_in_full, sorted_downwards, sorted_round_by_round, sorted_by_a_related_output]
)
@pytest.mark.parametrize("is_shuffled_again", [False, True])
def test_a_table_that_was_sorted_and_renumbered_is_not_paired(sort, is_shuffled_again):
    """On their true pairs, 200 rows could not tell these designs apart."""
    for seed in range(5):
        systems, values, seeds = table([0, 0.21], 200, seed=seed)
        values = sort(10 * values.reshape(2, -1)).ravel()
        order = np.random.default_rng(0).permutation(400) if is_shuffled_again else np.arange(400)
        status = analyse(systems[order], values[order], seeds[order])
        unpaired = analyse(systems[order], values[order])
        assert status.state == "paused"
        assert status.gap is None or status.gap > 0.7 * unpaired.gap
        assert any("follow the seeds" in warning for warning in status.warnings)


@pytest.mark.parametrize("kind", OUTPUTS)
def test_a_clear_winner_in_a_renumbered_table_is_not_proved(kind):
    systems, values, seeds = table([5, 0], 300)
    capped = np.sort(OUTPUTS[kind](np.random.default_rng(0), (2, 300))).ravel()
    limit = {"output": "y", "at_most": 0.5 + 2 * (kind == "skewed"), "tolerance": 0.1}
    limit["binary"] = kind == "binary"
    status = analyse(systems, np.column_stack([values, capped]), seeds, constraints=[limit])
    assert (status.result.selected, status.result.guarantee.kind) == ("i=0", "heuristic")


@pytest.mark.parametrize("has_seeds", [True, False])
def test_honest_tables_show_no_pattern_however_much_their_designs_share(has_seeds):
    generator, alarms, tables = np.random.default_rng(0), 0, 0
    job = parse_job({"grid": {"i": list(range(60))}, "objective": GOAL})
    for sample, _ in FAMILIES.values():
        for share, rows in [(0, 10), (0.99, 20), (0.99, 100), (0.7, 300)] * 8:
            own, shared = 1 - generator.random((2, 60, rows)), 1 - generator.random((2, 1, rows))
            draws = np.where(generator.random((60, rows)) < share, shared, own)
            values = 1.0 * sample(1.0, *draws).reshape(-1, 1)
            systems, seeds = np.indices((60, rows)).reshape(2, -1)
            order = order_of(Results(job, systems, values, seeds if has_seeds else None, []))
            alarms += bool(order.patterned or order.sorted_by)
            tables += 1
    assert not alarms or bdtrc(alarms - 1, tables, 1e-3) > LEVEL
