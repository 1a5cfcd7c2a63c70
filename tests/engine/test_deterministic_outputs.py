"""One rule says whether a `deterministic` output has kept its value, in any order of arrival."""

import itertools
import random
import time

import numpy as np
import pytest

import simselect
from simselect.dispatch.coverage import Piece
from simselect.dispatch.intake import Intake
from simselect.jobs.definition import Definition
from simselect.simulators.work import Delivery
from simselect_client.kit.check import check
from simselect_schemas import parse_job
from tests.support.scripted import Scripted
from tests.support.toy import answer

JOB = {
    "grid": {"x": [1, 2]},
    "objective": {"output": "y", "goal": "max", "indifference": 0.5},
    "constraints": [{"output": "area", "at_most": 1.5, "deterministic": True}],
    "seed": 1,
}
SOURCE = ("m", "1")


def wobbling(share, unit=1.0):
    def model(params, seed):
        rng = random.Random(seed)
        return {"y": rng.gauss(0, 1), "area": unit * params["x"] * (1 + share * rng.random())}

    return model


@pytest.mark.parametrize(
    ("share", "unit", "is_same"), [(1e-13, 1, True), (1e-10, 1, False), (0.1, 1e-15, False)]
)
def test_a_model_a_table_and_the_check_agree(share, unit, is_same):
    model = wobbling(share, unit)
    rows = [{"x": x, **model({"x": x}, 1000 * x + n)} for x in (1, 2) for n in range(100)]
    if is_same:
        assert simselect.select(JOB, model).result.selected == "x=1"
        assert simselect.analyse(JOB, rows).result.selected == "x=1"
    else:
        with pytest.raises(simselect.JobFailed, match="deterministic"):
            simselect.select(JOB, model)
        with pytest.raises(simselect.InvalidInput, match="deterministic"):
            simselect.analyse(JOB, rows)

    served = Scripted(model=model)
    try:
        assert check(served.url, {"x": 1}, job=parse_job(JOB)).ok == is_same
    finally:
        served.stop()


def deliver(intake, start, areas, source=SOURCE):
    pieces = [Piece(0, 0, start, start + len(areas))]
    values = np.column_stack([np.arange(start, start + len(areas)), areas])
    return intake.accept(pieces, intake.orders(pieces), [Delivery(values)], source)


@pytest.mark.parametrize("order", list(itertools.permutations([0, 2, 4])))
def test_the_same_replication_is_at_fault_in_any_order(order):
    areas = {0: [1, 1], 2: [1 + 8e-13, 1], 4: [1 + 16e-13, 1]}
    intake = Intake(Definition.of(parse_job(JOB)))
    logged = []
    faults = []
    for start in order:
        block, failures = deliver(intake, start, areas[start])
        indices = [at for _, _, first, n in block.pieces for at in range(first, first + n)]
        assert block.values[:, 0].tolist() == indices
        logged += indices
        faults += [index for _, index, _ in failures]
    assert sorted(logged) == [0, 1, 2, 3]
    assert faults == [4]


def test_a_piece_that_waited_is_not_logged_under_another_version():
    intake = Intake(Definition.of(parse_job(JOB)))
    deliver(intake, 2, [1, 1])
    assert intake.first_values.outdated_by(SOURCE) == []
    assert intake.first_values.outdated_by(("m", "2")) == [Piece(0, 0, 2, 4)]
    assert len(deliver(intake, 0, [1, 1], ("m", "2"))[0].values) == 2


def test_the_service_answers_alike_when_first_replications_come_late(client, simulator):
    model = wobbling(1e-13)

    def slowly(params, seed):
        time.sleep(0.3 if seed in firsts else 0.002)
        return model(params, seed)

    intake = Intake(Definition.of(parse_job(JOB)))
    firsts = {order.seed_of(0) for order in intake.orders([Piece(0, 0, 0, 1), Piece(0, 1, 0, 1)])}
    job = JOB | {"simulator": simulator(model=slowly, slots=4, max_batch=3).name}
    assert answer(client.wait(client.submit(job).id, 60)) == answer(simselect.select(job, model))
