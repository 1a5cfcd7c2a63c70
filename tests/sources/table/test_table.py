"""The ladder's bounds on a table of results, and the runs that they ask for."""

import numpy as np
import pytest

from simselect.running.analysis import analyse_results
from simselect.sources.table.results import Results
from simselect_schemas import InvalidInput, parse_job

GOAL = {"output": "x", "goal": "max", "indifference": 0.2}


def analyse(systems, values, seeds=None, designs=None, **fields):
    grid = {"i": list(range(designs or max(systems) + 1))}
    job = parse_job({"grid": grid, "objective": GOAL, **fields})
    values = np.asarray(values, float).reshape(len(systems), len(job.outputs))
    seeds = None if seeds is None else np.array(seeds, np.int64)
    return analyse_results(Results(job, np.array(systems, np.int64), values, seeds, []))


def table(means, count, shared=0.0, seed=0):
    """Design by design, on the seeds 1, 2, …"""
    generator = np.random.default_rng(seed)
    noise = (1 - shared) ** 0.5 * generator.normal(size=(len(means), count))
    values = np.array(means)[:, None] + noise + shared**0.5 * generator.normal(size=count)
    systems, seeds = np.indices(values.shape)
    return systems.ravel(), values.ravel(), seeds.ravel() + 1


@pytest.mark.parametrize("has_seeds", [True, False])
def test_making_the_runs_that_it_asks_for_leads_to_the_answer(has_seeds):
    means = np.array([[0, -1], [0.5, -0.3], [1, 0.3], [0.2, -0.5]])
    limits = [{"output": "y", "at_most": 0, "tolerance": 0.2}]
    generator, systems, seeds, values = np.random.default_rng(1), [], [], []
    runs = [{"i": 0, "seed": -7}]
    for _ in range(8):
        systems += [run["i"] for run in runs]
        seeds += [run.get("seed") for run in runs]
        values += [generator.normal(means[run["i"]]) for run in runs]
        status = analyse(systems, values, seeds if has_seeds else None, 4, constraints=limits)
        if not (runs := status.next_runs):
            break
        assert (status.state, "seed" in runs[0]) == ("paused", has_seeds)
        assert f"{len(runs):,} more" in status.reason
    assert status.result.selected == "i=1"
    assert status.observations.reused == status.observations.used == len(systems)
    assert status.observations.simulated == 0
    assert not has_seeds or len(set(zip(systems, seeds, strict=True))) == len(systems)


def test_an_empty_table_gives_the_first_runs_on_common_seeds():
    runs = analyse([], [], designs=2).next_runs
    assert runs == [{"name": f"i={i}", "i": i, "seed": s} for i in (0, 1) for s in range(1, 21)]


def test_rows_are_paired_by_their_seeds_wherever_they_stand_and_only_then():
    systems, values, seeds = table([0, 0.05, -0.1], 100, shared=0.99)
    mixed = np.random.default_rng(0).permutation(300)
    assert analyse(systems[mixed], values[mixed], seeds[mixed]).result.selected == "i=1"
    for others in (None, np.arange(300)):
        status = analyse(systems, values, others)
        assert status.state == "paused"
        assert status.gap > 0.2


def test_rows_past_a_round_number_sharpen_the_estimates_and_no_bound():
    systems, values, _ = table([0, 0.05], 200)
    places = np.tile(np.arange(200), 2)
    statuses = [analyse(systems[places < n], values[places < n]) for n in (99, 100, 149, 150)]
    assert statuses[0].gap is None
    assert statuses[3].gap < statuses[1].gap <= statuses[2].gap + 1e-12
    assert statuses[2].to_records()[0]["x"] == pytest.approx(values[:149].mean())


@pytest.mark.parametrize("has_seeds", [True, False])
def test_a_table_that_was_sorted_by_its_output_does_not_mislead(has_seeds):
    """Read in its given order, the first design would lose its best third and look far worse."""
    systems, values, seeds = table([0.35, 0], 1_499)
    order = np.argsort(values)
    order = order[(systems[order] == 0) | (seeds[order] <= 1_000)]
    status = analyse(systems[order], values[order], seeds[order] if has_seeds else None)
    assert status.result.selected == "i=0"
    assert "'x'" in status.warnings[0]
    assert (status.result.guarantee.kind == "heuristic") != has_seeds
    assert not analyse(systems, values).warnings


def test_without_zones_it_gives_the_gap_once_there_is_one():
    fields = {"objective": {"output": "x", "goal": "max"}, "budget": {"observations": 1}}
    few = analyse(*table([0, 0.1, -2], 10)[:2], **fields)
    assert (few.state, len(few.next_runs)) == ("paused", 90 + 10 + 10)
    enough = analyse(*table([0, 0.1, -2], 100)[:2], **fields)
    assert (enough.result.guarantee.claim, enough.result.still_open_count) == ("within_gap", 1)
    assert 0.1 < enough.gap < 1.5
    assert any("without a look" in text for text in enough.result.guarantee.assumptions)


def test_a_design_that_the_table_lacks_keeps_the_question_open():
    status = analyse(*table([5, 0], 100)[:2], designs=3)
    assert (status.state, status.gap) == ("paused", None)
    assert {run["i"] for run in status.next_runs} == {2}


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"procedure": "MD_R"}, "procedure"),
        ({"steady_state": {}, "batch": 10}, "steady_state"),
        ({"constraints": [{"output": "x", "at_most": [1, 2], "tolerance": 0.1}]}, "constraints"),
    ],
)
def test_jobs_that_a_table_cannot_answer(fields, field):
    with pytest.raises(InvalidInput) as refusal:
        analyse([0, 1], [0, 1], **fields)
    assert refusal.value.errors[0].field == field
