"""One design for all scenarios, or an answer for each."""

import csv
from collections import defaultdict

import pytest

import simselect
from simselect.procedures.catalogue import CATALOGUE
from simselect_client import Client
from simselect_schemas import InvalidInput
from tests.support.clinic import GRID, SCENARIOS, clinic, mean_stay
from tests.support.processes import start_service
from tests.support.scripted import Scripted
from tests.support.toy import answer

LIMIT = {"output": "stay", "at_most": 25.5, "tolerance": 0.3}
CHEAPEST = {
    "grid": GRID,
    "scenarios": SCENARIOS,
    "formulas": {"wages": "300*nurses + 800*doctors"},
    "objective": {"output": "wages", "goal": "min"},
    "constraints": [LIMIT],
    "seed": 1,
}


@pytest.mark.parametrize("common", [True, False])
def test_one_design_must_meet_the_limits_in_every_scenario_on_the_same_seeds(common):
    seeds = defaultdict(list)

    def model(params, seed):
        seeds[params["nurses"], params["doctors"], params["demand"]].append(seed)
        return clinic(params, seed)

    status = simselect.select(CHEAPEST | {"common_random_numbers": common}, model)
    assert status.result.params == {"nurses": 4, "doctors": 3}
    assert "demand=130" in status.result.explanation[-1]
    assert seeds[4, 3, 100][:10] == seeds[4, 3, 130][:10]
    assert (seeds[4, 3, 100][0] == seeds[2, 3, 100][0]) == common
    assert status.observations.used == 2 * sum(record["n"] for record in status.to_records())


@pytest.mark.parametrize(
    "procedure", [one.name for one in CATALOGUE if one.objective and one.constraints]
)
def test_every_procedure_with_limits_can_run_on_scenarios(procedure):
    job = CHEAPEST | {"objective": {"output": "wages", "goal": "min", "indifference": 50}}
    status = simselect.select(job | {"procedure": procedure}, clinic)
    assert status.result.params == {"nurses": 4, "doctors": 3}


def test_the_objective_is_the_weighted_mean_and_is_then_no_longer_0_or_1():
    scenarios = [{"demand": 100, "weight": 3}, {"demand": 130, "name": "rush"}]
    job = {"grid": GRID, "scenarios": scenarios, "formulas": {"bad": "stay > 20"}, "seed": 1}
    result = simselect.select(
        job | {"objective": {"output": "stay", "goal": "min", "indifference": 0.2}}, clinic
    ).result
    stay = result.outputs["stay"]
    assert abs(stay.mean - mean_stay(4, 4, 107.5)) < 4 * stay.standard_error
    result = simselect.select(
        job | {"objective": {"output": "bad", "goal": "min", "indifference": 0.1}}, clinic
    ).result
    assert result.params == {"nurses": 4, "doctors": 4}
    assert result.guarantee.kind != "exact"
    assert not any("0/1" in assumption for assumption in result.guarantee.assumptions)


def test_each_scenario_is_its_own_selection_at_a_share_of_the_error():
    status = simselect.select(CHEAPEST | {"per_scenario": True}, clinic)
    assert [one.name for one in status.result.by_scenario] == ["demand=100", "demand=130"]
    used = 0
    for demand, one in zip((100, 130), status.result.by_scenario, strict=True):
        alone = CHEAPEST | {"scenarios": {"demand": [demand]}, "confidence": 0.975}
        alone = simselect.select(alone, clinic)
        assert (one.result.selected, one.result.outputs) == (
            alone.result.selected,
            alone.result.outputs,
        )
        used += alone.observations.used
    assert status.observations.used == used
    assert status.result.guarantee.confidence == 0.95
    assert len({one.result.selected for one in status.result.by_scenario}) == 2


def test_a_budget_that_is_spent_is_shared_equally():
    job = {"grid": {"nurses": [3, 3.01], "doctors": [4]}, "scenarios": SCENARIOS, "seed": 1}
    job |= {"objective": {"output": "stay", "goal": "min"}, "budget": {"observations": 800}}
    records = simselect.select(job | {"per_scenario": True}, clinic).to_records()
    assert [records[0]["n"] + records[1]["n"], records[2]["n"] + records[3]["n"]] == [400, 400]
    assert simselect.select(job, clinic).observations.used == 800


@pytest.mark.parametrize("per_scenario", [False, True])
def test_a_pause_changes_nothing_and_a_new_scenario_simulates_only_itself(per_scenario, tmp_path):
    job, database = CHEAPEST | {"per_scenario": per_scenario}, tmp_path / "clinic.db"
    paused = simselect.select(job | {"budget": {"observations": 151}}, clinic, database=database)
    assert paused.state == "paused"
    first = simselect.select(job, clinic, database=database)
    assert answer(first) == answer(simselect.select(job, clinic))
    wider = job | {"scenarios": {"demand": [70, 100, 130]}}
    second = simselect.select(wider, clinic, database=database)
    assert second.observations.reused == first.observations.simulated
    assert second.result.guarantee.kind != "heuristic"
    assert second.to_records() == simselect.select(wider, clinic).to_records()


def test_the_service_gives_the_same_answers_and_stores_each_run_by_its_own_params(tmp_path):
    simulator = Scripted(model=clinic, slots=3, max_batch=16)
    compared = {"objective": None, "constraints": [], "compare": ["stay"], "replications": 20}
    with start_service(tmp_path) as service, Client(service.url) as client:
        client.register(simulator.url)
        for fields in ({}, {"per_scenario": True}, compared):
            job = CHEAPEST | fields | {"simulator": simulator.name}
            status = client.wait(client.submit(job).id, 60)
            assert answer(status) == answer(simselect.select(job, clinic))
            assert list(client.events(status.id))[-1].used == status.observations.used
            text = b"".join(client.observations_csv(status.id)).decode("utf-8-sig")
            rows = list(csv.DictReader(text.splitlines()))
            assert sum(row["used"] == "true" for row in rows) == status.observations.used
            row = next(row for row in rows if row["system"] == "nurses=4, doctors=3 | demand=130")
            params = {"nurses": 4, "doctors": 3, "demand": 130}
            assert float(row["stay"]) == clinic(params, int(row["seed"]))["stay"]
    simulator.stop()


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"scenarios": {"nurses": [1, 2]}}, "scenarios"),
        ({"scenarios": [{"demand": 1, "weight": -1}]}, "scenarios[0].weight"),
        ({"scenarios": [{"demand": 1, "weight": 0}, {"demand": 2, "weight": 0}]}, "scenarios"),
        ({"scenarios": [{"demand": 1}, {"demand": 1.0, "name": "again"}]}, "scenarios[1]"),
        ({"scenarios": [{"name": "empty"}]}, "scenarios[0]"),
        ({"scenarios": {"demand": range(10**12)}}, "scenarios"),
        ({"scenarios": None, "per_scenario": True}, "per_scenario"),
        ({"where": "demand > 100"}, "where"),
        (
            {
                "per_scenario": True,
                "constraints": [{"output": "stay", "at_most": 1}],
                "budget": {"seconds": 5},
            },
            "budget.seconds",
        ),
    ],
)
def test_bad_scenarios_are_refused_before_any_simulation(fields, field):
    with pytest.raises(InvalidInput) as refusal:
        simselect.select(CHEAPEST | fields, lambda params, seed: pytest.fail("it was simulated"))
    assert refusal.value.errors[0].field == field
