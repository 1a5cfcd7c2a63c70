"""Comparisons, scenarios, formulas on outputs and feasible sets, answered from a table."""

import random

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simselect
from simselect import InvalidInput
from tests.support.nurses import cheapest, clinic, clinic_job, clinic_runs, comparison


def cells(status):
    return {(r["name"], r["scenario"], r["output"]): r for r in status.intervals()}


def without(job, *fields):
    return {name: value for name, value in job.items() if name not in fields}


def test_a_table_alone_is_compared_on_every_output():
    frame = clinic_runs()
    status = simselect.compare(frame, baseline="nurses=3", scenarios=["demand"])
    assert (status.state, status.result.outcome) == ("finished", "compared")
    assert status.reading.lines[0].startswith("3 designs by 'nurses'; 2 scenarios by 'demand'; 30")
    found = cells(status)
    assert len(found) == 3 * 2 * 2
    means = frame.groupby(["nurses", "demand"]).wait.mean()
    more = found["nurses=4", "demand=36", "wait"]
    assert (more["n"], more["verdict"]) == (30, "lower")
    assert more["mean"] == pytest.approx(means[4, 36])
    assert more["difference"] == pytest.approx(means[4, 36] - means[3, 36])
    assert found["nurses=4", "demand=36", "mood"]["verdict"] == "unclear"
    assert not status.next_runs
    assert status.result.guarantee.kind != "exact"


def test_a_later_output_may_be_compared_alone():
    status = simselect.compare(clinic_runs(), scenarios="demand", outputs=["mood"])
    assert {output for _, _, output in cells(status)} == {"mood"}
    assert "Not used: 'wait'" in status.reading.lines[1]


def test_the_summary_names_what_gets_worse_and_what_never_differed():
    frame = clinic_runs(demands=[24]).drop(columns="demand")
    frame["arrivals"] = np.random.default_rng(0).poisson(500, 30)[frame.seed]
    job = {"baseline": "3", "compare": [{"output": "wait", "goal": "min"}, "arrivals"]}
    text = " ".join(simselect.analyse(job, frame).result.explanation)
    assert "Worse than the baseline: nurses=2, on wait." in text
    assert "2 differences came to exactly 0" in text


def test_the_order_of_the_rows_changes_no_interval():
    frame = clinic_runs(12)
    asked = {"baseline": "nurses=3", "scenarios": "demand", "outputs": ["wait"]}
    ordered = cells(simselect.compare(frame, **asked))
    shuffled = cells(simselect.compare(frame.sample(frac=1, random_state=0), **asked))
    assert ordered.keys() == shuffled.keys()
    for cell, record in ordered.items():
        assert shuffled[cell] == pytest.approx(record)


def test_rows_are_paired_by_their_seeds_and_never_by_their_order():
    shared = 50 * np.random.default_rng(0).standard_normal(30)
    frame = clinic_runs(demands=[24]).drop(columns="demand")
    frame["wait"] += shared[frame.seed]

    def width(table):
        found = cells(simselect.compare(table, baseline="3", outputs=["wait"]))
        record = found["nurses=4", None, "wait"]
        return record["difference_high"] - record["difference_low"]

    assert width(frame) < 3
    assert width(frame.drop(columns="seed")) > 40


@pytest.mark.parametrize("baseline", ["today", "Today", "policy=today"])
def test_the_baseline_may_be_given_as_the_table_writes_it(baseline):
    frame = clinic_runs(demands=[24]).drop(columns="demand")
    frame.insert(0, "policy", frame.pop("nurses").map({2: "fewer", 3: "today", 4: "more"}))
    status = simselect.compare(frame, baseline=baseline)
    assert cells(status)["policy=more", None, "wait"]["verdict"] == "lower"


def test_a_column_called_scenario_names_the_design_unless_scenarios_names_it():
    frame = clinic_runs()
    frame.insert(0, "scenario", frame.pop("demand").map({24: "quiet", 36: "busy"}))
    status = simselect.compare(frame, baseline=3, scenarios=["scenario"])
    assert {scenario for _, scenario, _ in cells(status)} == {"quiet", "busy"}
    status = simselect.compare(frame[frame.nurses == 3].drop(columns="nurses"), baseline="quiet")
    assert cells(status)["busy", None, "wait"]["verdict"] == "higher"


@pytest.mark.parametrize(
    ("spoil", "asked", "cause"),
    [
        (
            lambda f: f[(f.nurses != 4) | (f.demand != 36)],
            {},
            "'nurses=4' has no row in the scenario 'demand=36'",
        ),
        (lambda f: f, {"baseline": "nurses=5"}, "must be the name of one of the job's designs"),
        (lambda f: f, {"scenarios": ["demnd"]}, "no column 'demnd'.*demand"),
        (lambda f: f, {"outputs": ["wiat"]}, "wiat"),
        (lambda f: f.assign(demand=f.demand.where(f.index != 3)), {}, "no value under 'demand'"),
        (lambda f: pd.concat([f, f.iloc[:1]]), {}, "already run with the seed 0"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(spoil, asked, cause):
    with pytest.raises(InvalidInput, match=cause):
        simselect.compare(spoil(clinic_runs()), **{"scenarios": ["demand"], **asked})


def test_a_scenario_that_the_job_lacks_is_refused():
    with pytest.raises(InvalidInput, match="the job has no scenario with 'demand' = '48'"):
        simselect.analyse(comparison(), clinic_runs(demands=(24, 36, 48)))


@pytest.mark.parametrize(
    "job",
    [
        comparison(),
        cheapest(),
        cheapest(per_scenario=True),
        clinic_job(objective={"output": "wait", "goal": "min", "indifference": 0.2}),
        clinic_job(constraints=[{"output": "wait", "at_most": 12.2, "tolerance": 0.1}]),
    ],
    ids=["compare", "cheapest", "per scenario", "weighted mean", "feasible set"],
)
@pytest.mark.parametrize("has_seeds", [True, False])
@pytest.mark.parametrize("left_to_table", [(), ("grid",)])
def test_the_next_runs_lead_to_the_answer_of_the_model(job, has_seeds, left_to_table):
    expected = simselect.select(job, clinic).result
    given = without(job, *left_to_table)
    if left_to_table:
        given["scenarios"] = ["demand"]
    rows, seeds = clinic_runs(4, has_seeds=has_seeds).to_dict("records"), random.Random(1)
    for _ in range(12):
        status = simselect.analyse(given, rows)
        for run in status.next_runs:
            run.pop("name")
            rows.append(run | clinic(run, run.get("seed", seeds.getrandbits(40))))
        if not status.next_runs:
            break
    result = status.result
    assert len(rows) > 24
    assert (result.outcome, result.selected) == (expected.outcome, expected.selected)
    assert result.feasible == expected.feasible
    for own, theirs in zip(result.by_scenario, expected.by_scenario, strict=True):
        assert (own.name, own.result.selected) == (theirs.name, theirs.result.selected)
    for own, theirs in zip(result.intervals, expected.intervals, strict=True):
        assert own.verdict == theirs.verdict


def test_without_seeds_no_order_lets_one_scenario_cancel_another():
    """Side by side as they stand, each design's two rows would nearly cancel."""
    small = random.Random(3)
    noise = 10 * np.random.default_rng(3).standard_normal((2, 100))
    rows = [
        {"name": name, "demand": demand, "wait": mean + sign * value + small.gauss(0, 0.01)}
        for name, mean, own in (("a", 0.0, noise[0]), ("b", 0.5, noise[1]))
        for demand, sign in ((1, 1), (2, -1))
        for value in own
    ]
    job = {
        "scenarios": ["demand"],
        "objective": {"output": "wait", "goal": "min", "indifference": 0.1},
    }
    status = simselect.analyse(job, rows)
    assert status.state == "paused"
    assert any("do not have the same seeds" in warning for warning in status.warnings)
    seeded = [{"seed": at % 100, **row} for at, row in enumerate(rows)]
    assert simselect.analyse(job, random.Random(0).sample(seeded, 400)).result.selected == "a"


def test_one_design_for_all_scenarios_is_rarely_wrong_without_seeds():
    """The scenarios share their random numbers, and the table does not say so."""
    job = {
        "scenarios": ["demand"],
        "objective": {"output": "wait", "goal": "min", "indifference": 0.01},
        "confidence": 0.8,
    }
    generator, tables, wrong = np.random.default_rng(5), 40, 0
    for _ in range(tables):
        rows = []
        for name, mean in (("good", 0.0), ("bad", 0.02)):
            noise = generator.standard_normal(100)
            for demand in range(25):
                own = mean + generator.permutation(noise) + 0.01 * generator.standard_normal(100)
                rows += [{"name": name, "demand": demand, "wait": value} for value in own]
        result = simselect.analyse(job, rows).result
        wrong += bool(result and result.selected == "bad")
    assert wrong <= stats.binom.isf(1e-3, tables, 0.05)


@pytest.mark.parametrize("table", [{}, {"params": ["nurses"]}])
@pytest.mark.parametrize("designs", [{}, {"grid": {"nurses": [2, 3, 4]}}])
def test_a_formula_may_read_outputs_and_params(table, designs):
    frame = clinic_runs(demands=[24]).drop(columns="demand")
    formulas = {"cost": "10 * wait + 3 * nurses", "bad_day": "wait > 8"}
    job = {"formulas": formulas, "compare": ["cost", "bad_day"], "table": table, **designs}
    found = cells(simselect.analyse(job, frame))
    own = frame[frame.nurses == 3]
    assert found["nurses=3", None, "cost"]["mean"] == pytest.approx(10 * own.wait.mean() + 9)
    assert found["nurses=3", None, "bad_day"]["mean"] == pytest.approx((own.wait > 8).mean())


def test_a_loss_that_has_not_happened_is_no_param():
    frame = clinic_runs(10, demands=[24])[["nurses", "seed"]].assign(lost=0)
    job = {"formulas": {"loss": "500 * lost"}, "compare": ["loss"]}
    assert all(record["rough"] for record in simselect.analyse(job, frame).intervals())


def test_a_price_after_the_outputs_is_a_param_if_its_formula_has_no_zone():
    frame = clinic_runs(100, demands=[24]).drop(columns="demand")
    frame["price"] = 300 * frame.nurses
    job = without(cheapest(), "grid", "scenarios") | {"formulas": {"wages": "1.2 * price"}}
    assert "nurses=2" in simselect.analyse(job, frame).result.selected


def test_a_formula_with_no_value_names_its_row():
    frame = clinic_runs(demands=[24]).drop(columns="demand")
    frame.loc[40, "wait"] = 0.0
    job = {"formulas": {"rate": "1 / wait"}, "compare": ["rate"]}
    with pytest.raises(InvalidInput, match=r"41.*the formula 'rate'"):
        simselect.analyse(job, frame)


def test_a_job_that_is_simulated_refuses_the_settings_of_a_table():
    with pytest.raises(InvalidInput, match="table: applies only to a table"):
        simselect.select(cheapest(table={"per_run": "last"}), clinic)
