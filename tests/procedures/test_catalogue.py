"""What the catalogue accepts, refuses and promises, seen through `select`."""

import re

import numpy as np
import pytest

import simselect
from simselect.procedures import catalogue
from simselect.study import Configuration
from tests.procedures.driving import define, drive, job_for, source

OBJECTIVE = {"output": "x", "goal": "max", "indifference": 0.5}
BINARY = {"objective": {**OBJECTIVE, "binary": True}}
CONSTRAINED = {"constraints": [{"output": "y0", "at_most": 0, "tolerance": 0.5}]}
LISTS = {"constraints": [{"output": "y0", "at_most": [0, 1], "tolerance": 0.5}]}
LONG_RUN = {"steady_state": {}, "first_stage": 400}
CRN = {"common_random_numbers": True}


def job(procedure, *parts, **options):
    merged = {key: value for part in parts for key, value in part.items()}
    return {"objective": OBJECTIVE, "procedure": procedure, "options": options, **merged}


def model(params, seed):
    x, y = np.random.default_rng(seed).normal(2 * params["i"], 1, 2)
    return {"x": x, "y0": y - 3}


@pytest.mark.parametrize("entry", catalogue.CATALOGUE, ids=lambda entry: entry.name)
def test_each_runs_in_process_under_every_name(entry):
    for name in (entry.name, *entry.aliases):
        settings, simulate = job_for(entry, procedure=name.lower()), model
        if entry.name == "Paulson":
            settings["objective"]["binary"] = True
            simulate = lambda params, seed: {"x": seed % 3 < 1.5 * params["i"]}  # noqa: E731
        status = simselect.select({**settings, "grid": {"i": [0, 1, 2]}, "seed": 1}, simulate)
        assert status.procedure == name
        assert status.result.guarantee.kind == entry.kind
        if not entry.objective:
            assert status.result.feasible == ["i=0", "i=1"]
        elif entry.threshold_lists:
            assert (status.result.selected, status.result.thresholds[0].value) == ("i=0", -1.5)
        else:
            assert status.result.selected == ("i=1" if entry.constraints else "i=2")
    assert catalogue.describe(entry).assumptions


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        (job("Paulson"), "objective.binary"),
        (job("Paulson", BINARY, CRN), "common_random_numbers"),
        (job("Paulson", BINARY, {"batch": 5}), "batch"),
        (job("Paulson", BINARY, LONG_RUN), "steady_state"),
        (job("KN", CONSTRAINED), "constraints"),
        (job("KN", LONG_RUN), "batch"),
        (job("KN+", CRN, LONG_RUN), "common_random_numbers"),
        (job("R+", CRN), "common_random_numbers"),
        (job("D_A", CRN), "common_random_numbers"),
        (job("F", CONSTRAINED), "objective"),
        (job("HAK", CONSTRAINED, {"objective": None}), "objective"),
        (job("MD_R", LISTS), "constraints"),
        (job("ZAK"), "constraints"),
        (job("KN", estimator="BM"), "options.estimator"),
    ],
    ids=lambda value: value["procedure"] if isinstance(value, dict) else value,
)
def test_a_refusal_names_a_procedure_that_works(settings, field):
    with pytest.raises(simselect.InvalidInput) as refusal:
        define(settings, 3)
    (error,) = refusal.value.errors
    assert error.field == field
    other = re.search(r"The procedure (\S+) would work", error.message)[1]
    assert define({**settings, "procedure": other}, 3).entry.name == other


@pytest.mark.parametrize(
    ("settings", "field", "words"),
    [
        (job("auto", {"steady_state": {}}), "first_stage", "400 or more"),
        (job("R+", LONG_RUN, estimator_batch=201), "options.estimator_batch", "two batches"),
        (
            job("KN+", LONG_RUN, estimator="OM", estimator_batch=101),
            "options.estimator_batch",
            "even",
        ),
        (job("KN++", {"first_stage": 10}, estimator="A"), "first_stage", "at least 4"),
    ],
)
def test_batches_that_cannot_work_are_refused(settings, field, words):
    with pytest.raises(simselect.InvalidInput, match=words) as refusal:
        define(settings, 3)
    assert refusal.value.errors[0].field == field


def test_a_long_run_of_very_many_systems_is_sent_to_rinott():
    with pytest.raises(simselect.InvalidInput, match=r"R\+ would work"):
        define(job("KN++", LONG_RUN), 501)


@pytest.mark.parametrize(
    ("settings", "kind"),
    [
        (job("R+"), "exact"),
        (job("R+", estimator="BM", estimator_batch=2), "exact"),
        (job("R+", estimator="A"), "heuristic"),
        (job("R+", LONG_RUN), "asymptotic"),
        (job("KN+", LONG_RUN, estimator="OA"), "heuristic"),
        (job("KN+", LONG_RUN, estimator_batch=10), "heuristic"),
        (job("KN++", BINARY), "asymptotic"),
        (job("KN++", LONG_RUN, CRN, estimator="OBM"), "asymptotic"),
        (job("KN++", LONG_RUN, estimator="OM"), "heuristic"),
        (job("KN", BINARY), "heuristic"),
        (job("Paulson", BINARY), "exact"),
        (job("Restarting_II", CONSTRAINED, CRN), "exact"),
        (job("CMS", CONSTRAINED, CRN), "heuristic"),
        (job("MD_R", CONSTRAINED, {"steady_state": {}, "batch": 100}), "asymptotic"),
        (job("MD_R", CONSTRAINED, update_variance=True), "heuristic"),
    ],
)
def test_the_kind_of_guarantee(settings, kind):
    definition = define(settings, 3)
    graded, caveats = catalogue.grade(definition.entry, definition.problem)
    assert (graded, bool(caveats)) == (kind, kind == "heuristic")


@pytest.mark.parametrize("name", ["ZAK", "ZAK_R", "ZAK+", "Restart_HAK", "Restart_HAK+"])
@pytest.mark.parametrize(
    ("preference", "selected", "met"),
    [
        ("ranked", 0, [0, 20]),
        ("total_violation", 1, [10, 0]),
        ("equal", 2, [10, 10]),
        ([[0, 0], [20, 0], [20, 20]], 3, [20, 0]),
        ([[0, 0], [0, 10]], None, None),
    ],
)
def test_the_preference_order_decides_which_thresholds_are_met(name, preference, selected, met):
    means = [[0, -5, 15], [5, 5, -5], [10, 5, 5], [15, 15, -5]]
    limits = [{"output": y, "at_most": [0, 10, 20], "tolerance": 1} for y in ("y0", "y1")]
    settings = job(name, {"constraints": limits, "preference": preference})
    trace = drive(settings, 4, source(Configuration({}, means), seed=0))
    announced = [event.detail for event in trace.events if event.kind == "thresholds_met"]
    if selected is None:
        assert (trace.standing, announced) == ([], [])
    else:
        assert (trace.standing, announced[-1]) == ([selected], trace.vector)
        assert define(settings, 4).problem.thresholds[trace.vector].tolist() == met


@pytest.mark.parametrize("name", ["Restarting_I", "Restarting_II", "ZAK_R"])
def test_a_restart_decides_on_new_observations_alone(name):
    noise = source(Configuration({}, np.zeros((2, 2))), seed=0)

    def rows(phase, system, start, stop):
        return noise(phase, system, start, stop) + np.array([9 * (system == phase), -5])

    trace = drive(job(name, CONSTRAINED), 2, rows)
    assert (trace.standing, trace.spent) == ([1], [40, 40])


def test_a_zone_is_a_threshold_with_a_tolerance():
    rows = source(Configuration({}, [[0, -0.4], [0.5, 0.1], [1, 0.6]]), seed=0)
    zone = {"constraints": [{"output": "y0", "zone": {"desirable": -0.5, "unacceptable": 0.5}}]}
    assert drive(job("AK", zone), 3, rows) == drive(job("AK", CONSTRAINED), 3, rows)


def test_feasibility_alone_keeps_no_pairs():
    systems = 3 * catalogue.find("MD_R")[1].max_systems // 2
    means = np.where(np.arange(systems) % 3, 3.0, -3.0)
    trace = drive(
        job("auto", CONSTRAINED, {"objective": None}), systems, source(Configuration({}, means), 0)
    )
    assert trace.standing == list(range(0, systems, 3))
