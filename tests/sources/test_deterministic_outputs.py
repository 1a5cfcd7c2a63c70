"""One rule says whether a `deterministic` output has kept its value."""

import random
import time

import numpy as np
import pytest

import simselect
from simselect.sources.defining import define
from simselect.sources.intake import Intake
from simselect.sources.work import Delivery, Piece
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


def test_a_replication_is_logged_at_once_though_an_earlier_one_is_still_out():
    intake = Intake(define(parse_job(JOB)))
    pieces, values = [Piece(0, 0, 2, 4)], np.array([[0, 1], [0, 1 + 1e-13]])
    block, failures = intake.accept(pieces, intake.orders(pieces), [Delivery(values)], SOURCE)
    assert (block.values.tolist(), failures) == (values.tolist(), [])


def test_the_service_answers_alike_when_first_replications_come_late(client, simulator):
    model = wobbling(1e-13)

    def slowly(params, seed):
        time.sleep(0.3 if seed in firsts else 0.002)
        return model(params, seed)

    intake = Intake(define(parse_job(JOB)))
    firsts = {order.seed_of(0) for order in intake.orders([Piece(0, 0, 0, 1), Piece(0, 1, 0, 1)])}
    job = JOB | {"simulator": simulator(model=slowly, slots=4, max_batch=3).name}
    assert answer(client.wait(client.submit(job).id, 60)) == answer(simselect.select(job, model))
