"""Two designs are compared on the seeds that both have, in sentences, reasons and charts."""

import re
import xml.etree.ElementTree as ET
from dataclasses import fields, replace

import numpy as np
import pytest

import simselect
from simselect.answers import pairs
from simselect.answers.charts.comparison import comparison
from simselect.answers.charts.drawing.markup import html
from simselect.answers.charts.scene import Scene
from simselect.answers.designs import system_status
from simselect.answers.pairs import LeaderPairs
from simselect.answers.snapshot import Snapshot
from simselect.procedures.core.board import FEASIBLE, INFEASIBLE, INFERIOR
from simselect.procedures.core.observations import ObservationLog
from simselect.procedures.core.sampler import Sampler
from simselect.questions.explanation import explain_choice
from simselect.sources.defining import define
from simselect.sources.table.seeds import BySeed
from simselect.store.packing import packed_arrays
from simselect_schemas import parse_job
from tests.questions.test_explanation import PROFIT, WAIT, ended

NOISES = {
    "normal": lambda random, shape: random.normal(size=shape),
    "skewed": lambda random, shape: random.lognormal(0, 2, shape),
    "mostly zero": lambda random, shape: 30.0 * (random.random(shape) < 0.05),
    "tied": lambda random, shape: np.broadcast_to(random.integers(3, size=shape[1]), shape) * 1.0,
}


def shop(params, seed):
    shared = np.random.default_rng(seed).normal()
    own = np.random.default_rng([seed, params["i"]]).normal()
    return {"profit": 100 + 2 * params["i"] + 20 * shared + 0.3 * own}


def scene_of(status):
    return Scene(status._details._definition, status._details._snapshot, status.result)


@pytest.mark.parametrize(("goal", "baseline"), [("max", "i=0"), ("min", "i=1")])
def test_a_gain_of_2_under_shared_noise_of_20_is_told_and_drawn_as_one(goal, baseline):
    """The baseline cannot win on a known objective, so it gets far fewer replications."""
    job = {
        "grid": {"i": [0, 1]},
        "formulas": {"size": "i"},
        "objective": {"output": "size", "goal": goal},
        "constraints": [{"output": "profit", "at_least": 0, "tolerance": 5}],
        "baseline": baseline,
    }
    misleading = 0
    for seed in range(20):
        status = simselect.select({**job, "seed": seed}, shop)
        records = status.to_records()
        error = 0.3 * np.sqrt(2 / min(one["n"] for one in records))
        sentence = status.result.explanation[0]
        verb, amount = re.search(r"(\w+) profit by an estimated (\d+\.?\d+)", sentence).groups()
        assert verb == {"max": "raises", "min": "lowers"}[goal]
        assert abs(float(amount) - 2) < 5 * error + 0.05  # it is rounded to 0.1
        assert "within the noise" not in sentence
        assert abs(np.diff(scene_of(status).means("profit"))[0] - 2) < 5 * error
        misleading += records[1]["profit"] < records[0]["profit"]
    assert misleading, "the plain means never had the wrong order, so this shows nothing"


def sampled(values, counts, **changes):
    job = parse_job({"grid": {"i": list(range(len(values)))}, "objective": PROFIT})
    problem = replace(define(job).problem, **changes)
    log = ObservationLog(len(values), 1)
    for design, own in enumerate(values):
        log.add(0, design, 0, own[:, None])
    sampler = Sampler(problem, log)
    sampler.taken[:] = counts
    return LeaderPairs(problem, sampler), sampler


def found(tracker, sampler, values, leader, is_final):
    means = np.array(
        [[own[:count].mean()] for own, count in zip(values, sampler.taken, strict=True)]
    )
    differences, errors = tracker.differences(leader, sampler.taken, means, is_final)
    return differences[:, 0], errors[:, 0]


@pytest.mark.parametrize("noise", NOISES)
def test_pairs_follow_growing_samples_and_changing_leaders(noise):
    random = np.random.default_rng(1)
    values = NOISES[noise](random, (6, 200))
    tracker, sampler = sampled(values, 8)
    for leader in (0, 0, 0, 3, 3, 0):
        sampler.taken += random.choice([0, 4, 30], 6)
        differences, errors = found(tracker, sampler, values, leader, False)
        for design, count in enumerate(np.minimum(sampler.taken, sampler.taken[leader])):
            each = values[design, :count] - values[leader, :count]
            assert differences[design] == pytest.approx(each.mean())
            assert errors[design] == pytest.approx(each.std(ddof=1) / np.sqrt(count))


def test_a_status_reads_few_designs_and_still_has_every_difference(monkeypatch):
    monkeypatch.setattr(pairs, "MOST_READ_UNDER_WAY", 10)
    values = np.random.default_rng(1).normal(size=(50, 90))
    tracker, sampler = sampled(values, [90, *[8] * 49])
    for is_final, read in ((False, 10), (False, 20), (True, 50)):
        differences, errors = found(tracker, sampler, values, 0, is_final)
        assert differences[1:] == pytest.approx((values[1:, :8] - values[0, :8]).mean(axis=1))
        assert np.isfinite(errors).sum() == read


def test_a_table_is_paired_by_its_seeds_unless_it_shares_too_few():
    seeds = [np.arange(40), np.arange(30)[::-1], np.arange(38, 78)]
    luck = np.random.default_rng(1).normal(0, 20, 80)
    values = [luck[own] + design for design, own in enumerate(seeds)]
    tracker, sampler = sampled(values, [40, 30, 40], given_pairing=BySeed(seeds))
    differences, errors = found(tracker, sampler, values, 0, True)
    assert (differences[1], errors[1]) == pytest.approx((1, 0))
    assert np.isnan(differences[2])


def test_separate_seeds_have_no_pairs():
    values = np.ones((2, 20))
    tracker, sampler = sampled(values, 20, common_random_numbers=False)
    assert len(found(tracker, sampler, values, 0, True)[0]) == 0


def uneven(designs, differences, **job):
    """The leader has 100 replications, and each other design 20."""
    definition, snapshot = ended(designs, objective=PROFIT, **job)
    counts = np.array([100] + [20] * (len(designs) - 1))
    differences = np.array(differences, float)
    paired = {"paired_differences": differences, "paired_errors": np.full_like(differences, 0.05)}
    return definition, replace(snapshot, used=counts, samples=counts, **paired)


def test_the_explanation_ranks_the_objective_by_the_pairs():
    designs = {"a": (FEASIBLE, 50), "lucky": (INFERIOR, 55), "unlucky": (INFERIOR, 30)}
    definition, snapshot = uneven(designs, [[0], [-9], [-4]])
    best, runner_up = explain_choice(definition, snapshot, 0, [])
    assert best.startswith("No design looks better")
    assert "(unlucky) would lower profit by an estimated 4.0" in runner_up


def test_a_reason_goes_by_the_pair_and_says_nothing_of_an_uneven_one_that_it_lacks():
    designs = {"a": (FEASIBLE, 50), "lucky": (INFERIOR, 50.5), "unlucky": (INFERIOR, 40)}
    definition, snapshot = uneven(designs, [[0], [-9], [-1]])
    assert "as good as" not in system_status(definition, snapshot, 1).reason
    assert "as good as" in system_status(definition, snapshot, 2).reason
    unpaired = replace(snapshot, paired_differences=np.empty((0, 0)))
    assert "as good as" not in system_status(definition, unpaired, 1).reason


def test_the_ranking_has_the_order_and_the_figures_of_the_pairs():
    job = uneven({"a": (FEASIBLE, 50), "lucky": (INFERIOR, 55)}, [[0], [-3]])
    text = " ".join(ET.fromstring(html(comparison(Scene(*job, None), {}).body)).itertext())
    assert text.index("50.00") < text.index("lucky")
    assert "3.000 ± 0.050 lower" in text


def test_no_design_is_drawn_across_a_limit_or_below_zero():
    designs = {"a": (FEASIBLE, 5, 20), "out": (INFEASIBLE, 1, 23), "in": (INFERIOR, 1, 20.5)}
    scene = Scene(*uneven(designs, [[0, 0], [-7, 0.5], [-1, -2]], constraints=[WAIT]), None)
    assert scene.means("wait").tolist() == [20, 23, 18]
    assert scene.means("profit").tolist() == [5, 0, 4]


def test_a_lower_limit_on_a_binary_output_keeps_its_sign():
    def model(params, seed):
        return {"served": np.random.default_rng(seed).random() < params["p"]}

    job = {"grid": {"p": [0.3, 0.95]}, "formulas": {"cost": "p"}, "seed": 1}
    job["objective"] = {"output": "cost", "goal": "min"}
    job["constraints"] = [{"output": "served", "at_least": 0.8, "tolerance": 0.05, "binary": True}]
    snapshot = scene_of(simselect.select(job, model)).snapshot
    assert abs(snapshot.paired_differences[0, 1] + 0.65) < 5 * snapshot.paired_errors[0, 1]


def test_a_snapshot_without_pairs_opens_and_is_drawn_at_its_own_means():
    definition, snapshot = uneven({"a": (FEASIBLE, 50), "b": (INFERIOR, 55)}, [[0], [-3]])
    names = [one.name for one in fields(snapshot) if not one.name.startswith(("paired", "own"))]
    stored = packed_arrays({name: np.asarray(getattr(snapshot, name)) for name in names})
    assert Scene(definition, Snapshot.from_bytes(stored), None).means("profit").tolist() == [50, 55]
