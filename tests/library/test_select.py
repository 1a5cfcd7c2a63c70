"""`simselect.select`, and what its status says."""

import json
import time

import numpy as np
import pytest

import simselect
from simselect.demo.inventory import inventory
from simselect.procedures import catalogue
from tests.support.toy import answer, expected, toy, toy_job


def batched_toy(params, seeds):
    rows = [toy(params, seed) for seed in seeds]
    return {output: np.array([row[output] for row in rows]) for output in "xy"}


class Counting:
    """The toy model, which remembers its calls and can be made to fail after so many."""

    def __init__(self, fault=None, after=0):
        self.calls, self.fault, self.after = [], fault, after

    def __call__(self, params, seed):
        if self.fault and len(self.calls) >= self.after:
            raise self.fault
        self.calls.append(seed)
        return toy(params, seed)


def test_a_batched_model_a_job_model_and_a_file_give_the_same_answer(tmp_path):
    job, path = toy_job(), tmp_path / "job.json"
    path.write_text(json.dumps(job))
    right = expected(job)
    assert right[0].selected == "s3"
    assert answer(simselect.select(job, batched_toy, batched=True)) == right
    assert answer(simselect.select(simselect.Job(**job), toy)) == right
    assert answer(simselect.select(path, toy)) == right


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    status = simselect.select(toy_job(seed=None), toy)
    assert answer(status) == expected(toy_job(seed=status.seed))


def test_signs_and_names_come_back_as_the_user_gave_them():
    job = toy_job(
        objective={"output": "loss", "goal": "min", "indifference": 0.4},
        constraints=[{"output": "slack", "zone": {"desirable": 10.4, "unacceptable": 9.6}}],
    )

    def mirrored(params, seed):
        outputs = toy(params, seed)
        return {"loss": -outputs["x"], "slack": 10 - outputs["y"]}

    status, (plain, used, *_) = simselect.select(job, mirrored), expected(toy_job())
    assert (status.result.selected, status.observations.used) == (plain.selected, used)
    assert status.result.outputs["loss"].mean == pytest.approx(-plain.outputs["x"].mean)
    assert status.result.outputs["slack"].mean == pytest.approx(10 - plain.outputs["y"].mean)
    statement = status.result.guarantee.statement
    assert all(words in statement for words in ("slack ≥ 10.4", "slack ≤ 9.6", "lowest mean loss"))


def test_with_none_feasible_the_nearest_misses_are_named():
    job = toy_job(systems=3)
    for system, mean in zip(job["systems"], (9, 3, 6), strict=True):
        system["params"]["y"] = mean
    result = simselect.select(job, toy).result
    assert (result.outcome, result.selected) == ("none_feasible", None)
    assert [miss.name for miss in result.nearest_misses] == ["s1", "s2", "s0"]
    assert "inside the tolerance may still exist" in result.guarantee.statement


def test_a_failing_model_raises_with_its_own_exception_as_the_cause():
    with pytest.raises(
        simselect.JobFailed, match=r"Design 's\d', replication \d+ \(seed"
    ) as failure:
        simselect.select(toy_job(), Counting(ZeroDivisionError("no stock"), after=50))
    assert isinstance(failure.value.__cause__, ZeroDivisionError)
    assert failure.value.status.observations.simulated == 50 - 2  # less two repeats


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), RuntimeError("licence server down")])
def test_with_a_database_an_interrupted_job_goes_on_where_it_was(tmp_path, fault):
    job, database = toy_job(seed=None), tmp_path / "jobs.db"
    first, second, third = Counting(fault, after=130), Counting(), Counting()
    mended = {"database": database, "accept_version": True}
    with pytest.raises((KeyboardInterrupt, simselect.JobFailed)):
        simselect.select(job, first, database=database)
    status = simselect.select(job, second, **mended)
    assert "behave alike" in status.result.guarantee.assumptions.pop()
    assert answer(status) == expected(toy_job(seed=status.seed))
    assert not set(first.calls[:20]) & set(second.calls)
    assert simselect.select(job, third, database=database).id == status.id
    assert not third.calls


def test_a_larger_budget_continues_the_same_run(tmp_path):
    database = tmp_path / "jobs.db"
    for budget in (7, 200, 201):
        paused = simselect.select(toy_job(budget={"observations": budget}), toy, database=database)
        assert (paused.state, paused.observations.used, paused.result) == ("paused", budget, None)
        assert paused.leader
        assert paused.stopped_by == "budget"
    assert answer(simselect.select(toy_job(), toy, database=database)) == expected(toy_job())


def test_a_time_budget_pauses():
    def slow(params, seed):
        time.sleep(0.01)
        return toy(params, seed)

    status = simselect.select(toy_job(budget={"seconds": 0.05}), slow)
    assert (status.state, status.running_seconds >= 0.05) == ("paused", True)
    assert "0.05 seconds" in status.reason


def test_a_changed_model_must_be_accepted(tmp_path):
    database = tmp_path / "jobs.db"
    simselect.select(toy_job(budget={"observations": 50}), toy, database=database)

    def edited(params, seed):
        return toy(params, seed)

    edited.__name__ = "toy"
    with pytest.raises(simselect.InvalidInput, match="accept_version"):
        simselect.select(toy_job(), edited, database=database)
    status = simselect.select(toy_job(), edited, database=database, accept_version=True)
    assert "behave alike" in status.result.guarantee.assumptions[-1]


def test_a_job_is_never_replayed_under_another_revision(tmp_path, monkeypatch):
    database = tmp_path / "jobs.db"
    simselect.select(toy_job(budget={"observations": 50}), toy, database=database)
    monkeypatch.setitem(vars(catalogue.find("MD_R")[1]), "revision", 99)
    with pytest.raises(simselect.InvalidInput, match="revision 99"):
        simselect.select(toy_job(), toy, database=database)


@pytest.mark.parametrize("procedure", ["MD_R", "CMS", "ladder"])
def test_a_hopeless_indifference_is_announced_and_the_budget_pauses_it(procedure):
    job = toy_job(systems=4, procedure=procedure, budget={"observations": 2_000})
    for tied in job["systems"][:2]:
        tied["params"] = {"x": 0, "y": -3}  # so far within the limit that no chance removes one
    job["objective"]["indifference"], job["common_random_numbers"] = 1e-6, False
    status = simselect.select(job, toy)
    assert (status.state, status.observations.used) == ("paused", 2_000)
    assert status.remaining.at_worst > 10**12
    assert any("A larger `indifference`" in warning for warning in status.warnings)


@pytest.mark.parametrize("procedure", ["MD_R", "CMS", "ladder"])
@pytest.mark.slow
def test_the_forecast_after_the_first_stage_has_the_right_size(procedure):
    ratios = []
    for seed in range(9):
        job = toy_job(systems=20, spread=2, procedure=procedure, seed=seed)
        early = simselect.select({**job, "budget": {"observations": 400}}, toy)
        ratios.append((400 + early.remaining.observations) / expected(job)[1])
    assert 1 / 3 < np.median(ratios) < 3


def test_the_inventory_model_gives_the_papers_figures():
    """Zhou, Andradóttir and Kim (2024), figure 8, for the policy (28, 60)."""
    rows = [inventory({"reorder_point": 28, "order_up_to": 60}, seed) for seed in range(4_000)]
    for output, exact in {"fill_rate": 0.9981, "failure": 0.0211, "cost": 113.9701}.items():
        values = np.array([row[output] for row in rows])
        assert abs(values.mean() - exact) < 4 * values.std() / len(values) ** 0.5 + 5e-5
