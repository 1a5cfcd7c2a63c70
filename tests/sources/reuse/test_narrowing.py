"""A job that leaves out designs of an earlier one on its seeds has chosen on the same data."""

from contextlib import closing

import numpy as np
import pytest

import simselect
from simselect.server.service import preview
from simselect.sources.defining import define
from simselect.sources.reuse.bases import based
from simselect.store.database import Database
from simselect.store.jobs import JobStore
from simselect_schemas import parse_job


def model(params, seed):
    return {"x": params["i"] + np.random.default_rng([seed, params["i"]]).normal()}


def job(designs=(1, 2, 3), indifference=0.5, **fields):
    goal = {"output": "x", "goal": "max", "indifference": indifference}
    return {"grid": {"i": list(designs)}, "objective": goal, **fields}


@pytest.fixture
def database(tmp_path):
    return tmp_path / "jobs.db"


@pytest.fixture
def ask(database):
    return lambda asked: simselect.select(asked, model, database=database)


@pytest.fixture
def first(ask):
    return ask(job(seed=1))


def is_doubted(status):
    is_warned = any("leaves out designs" in warning for warning in status.warnings)
    assert is_warned == (status.result.guarantee.kind == "heuristic")
    return is_warned


def delete(database, status):
    with closing(Database(database)) as opened:
        JobStore(opened).delete(status.id)


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(
    ("later", "narrows"),
    [
        (job([3]), True),
        (job(where="i > 1"), True),
        (job([3, 4, 5, 6]), True),
        (job([4, 5]), True),
        (job([3, 2, 1, 4]), False),
        (job(indifference=0.4), False),
        (job([2, 3], common_random_numbers=False), False),
        (job(formulas={"y": "i"}, constraints=[{"output": "y", "at_least": 3}]), False),
    ],
)
@pytest.mark.slow
def test_which_changes_narrow_a_job(ask, first, later, narrows, is_named):
    status = ask({**later, "based_on": first.id if is_named else None})
    assert is_doubted(status) == narrows
    assert any(first.id in one and "new `seed`" in one for one in status.warnings) == narrows


def test_on_separate_seeds_only_a_design_that_is_kept_has_the_same_luck(ask):
    ask(job(seed=1, common_random_numbers=False))
    assert not is_doubted(ask(job([4, 5], common_random_numbers=False)))
    assert is_doubted(ask(job([3, 4, 5], common_random_numbers=False)))


def test_both_mends_work(ask, first):
    assert is_doubted(ask(job([3])))
    assert not is_doubted(ask(job([1, 2, 3, 4])))
    assert not is_doubted(ask(job([3], seed=2)))


@pytest.mark.parametrize("is_deleted", [False, True])
def test_it_holds_down_the_lineage(ask, first, database, is_deleted):
    ask(job([2, 3]))
    if is_deleted:
        delete(database, first)
    assert is_doubted(ask(job([2, 3], indifference=0.4)))
    assert is_doubted(ask(job([2, 3], indifference=0.3)))


def test_it_outlasts_a_pause_and_the_deletion_of_the_base(ask, first, database):
    paused = ask(job([2, 3], budget={"observations": 45}))
    assert paused.state == "paused"
    assert any(first.id in warning for warning in paused.warnings)
    delete(database, first)
    status = ask(job([2, 3]))
    assert status.id == paused.id
    assert is_doubted(status)


def test_the_preview_says_so(first, database):
    with closing(Database(database)) as opened:
        store = JobStore(opened)
        definition = based(store, define(parse_job(job([3]))), store.get(first.id), {})
    assert any(first.id in warning for warning in preview(definition).warnings)
    assert preview(definition).guarantee.kind == "heuristic"
