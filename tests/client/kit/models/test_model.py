import dataclasses
import functools
import random
import sys
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simselect_client.kit.models.adapter import Model
from simselect_client.kit.models.faults import ModelNotLoaded


def replicate(model, seeds, params=None, outputs=None):
    return model.run(params or {}, 0, len(seeds), np.array(seeds, np.int64), outputs)


def stretch(model, start, count, seed=1, params=None):
    return model.run(params or {}, start, count, np.array([seed], np.int64))


def lists(run):
    assert all(column.dtype == np.float64 for column in run.outputs.values())
    return {name: column.tolist() for name, column in run.outputs.items()}


@pytest.mark.parametrize(
    "result",
    [
        *({"y": one} for one in (1, True, np.True_, np.float32(1), np.array(1), Decimal(1))),
        pd.Series({"y": 1}),
        pd.DataFrame({"y": [1]}),
        namedtuple("Outputs", "y")(1),
        dataclasses.make_dataclass("Outputs", ["y"])(1),
    ],
)
def test_every_kind_of_number_is_accepted(result):
    run = replicate(Model(lambda params, seed: result), [1, 2])
    assert (lists(run), run.error, run.setup_seconds) == ({"y": [1, 1]}, None, None)


@pytest.mark.parametrize(
    "shape",
    [
        lambda seeds: {"y": seeds},
        lambda seeds: {"y": seeds.tolist()},
        lambda seeds: {"y": pd.Series(seeds, index=[5, 4], dtype="Int64")},
        lambda seeds: pd.DataFrame({"y": seeds, "label": "text"}),
        lambda seeds: [{"y": seed} for seed in seeds],
        lambda seeds: np.rec.fromarrays([seeds], names="y"),
    ],
)
def test_every_shape_of_batch_is_accepted(shape):
    run = replicate(Model(lambda params, seeds: shape(seeds), batched=True), [3, 4], outputs=["y"])
    assert (lists(run), run.error) == ({"y": [3, 4]}, None)


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("bad", [np.nan, -np.inf, None, "1.5", 10**400, 1j, [1, 2], pd.NA])
def test_a_bad_value_is_an_error_at_its_index_only_if_it_is_read(bad, batched):
    def one(params, seed):
        return {"good": seed, "odd": bad if seed == 3 else 0.5}

    def many(params, seeds):
        return {"good": seeds, "odd": [one(params, seed)["odd"] for seed in seeds]}

    model = Model(many if batched else one, batched=batched)
    run = replicate(model, [1, 2, 3, 4])
    assert lists(run) == {"good": [1, 2], "odd": [0.5, 0.5]}
    assert run.error.index == 2 and "'odd'" in run.error.detail
    assert replicate(model, [1, 2, 3, 4], outputs=["good"]).error is None


@pytest.mark.parametrize(
    ("column", "index", "words"),
    [
        (1.0, 0, "a single value"),
        (np.zeros(2), 0, "2 values for 3 seeds"),
        (np.zeros((3, 2)), 0, "several values"),
        (np.array(["1", "2", "3"]), 0, "'1'"),
        (np.array([1, 2, np.inf]), 2, "inf"),
        (np.ma.array([1.0, 2, 3], mask=[0, 1, 0]), 1, "missing"),
    ],
)
def test_a_misshapen_batch_is_never_guessed_at(column, index, words):
    error = replicate(Model(lambda params, seeds: {"y": column}, batched=True), [1, 2, 3]).error
    assert error.index == index and words in error.detail


def test_mistakes_are_explained():
    assert "only: cots" in replicate(Model(lambda *_: {"cots": 1}), [1], {}, ["cost"]).error.detail
    assert "by name" in replicate(Model(lambda *_: 1.5), [1]).error.detail
    run = replicate(Model(lambda *_: sys.exit(3)), [1])
    assert isinstance(run.exception, SystemExit) and "test_model.py, line" in run.error.detail
    with pytest.raises(ModelNotLoaded, match="__call__"):
        Model(type("NoCall", (), {}))


def test_ctrl_c_is_not_the_models_fault():
    def interrupted(params, seed):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        replicate(Model(interrupted), [1])


def test_nothing_is_shared_with_the_model():
    reused, buffer, params = {}, np.zeros(2), {"list": []}

    def greedy(params, seed):
        assert type(seed) is int
        params["list"].append(seed)
        reused.update(length=len(params["list"]), seed=seed)
        return reused

    def in_place(params, seeds):
        assert seeds.dtype == np.int64
        seeds += 1
        buffer[:] = seeds
        return {"y": buffer}

    assert lists(replicate(Model(greedy), [7, 8], params)) == {"length": [1, 1], "seed": [7, 8]}
    assert params == {"list": []}
    model, seeds = Model(in_place, batched=True), np.array([1, 2])
    first = model.run({}, 0, 2, seeds)
    replicate(model, [8, 9])
    assert (lists(first), seeds.tolist()) == ({"y": [2, 3]}, [1, 2])


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.sets(st.integers(1, 40)), st.integers(1, 40))
def test_a_batch_that_raises_keeps_all_before_the_failing_seed(failing, count):
    def many(params, seeds):
        if failing & set(seeds.tolist()):
            raise ArithmeticError("no")
        return {"y": seeds}

    good = min(min(failing, default=99) - 1, count)
    run = replicate(Model(many, batched=True), range(1, count + 1), outputs=["y"])
    assert lists(run) == {"y": list(range(1, good + 1))}
    assert (run.error.index if run.error else count) == good


def test_a_set_up_is_reported_exactly_when_it_happens():
    setups = []

    class Costly:
        def __init__(self, params):
            setups.append(params)

        def __call__(self, seed):
            return {"y": 1 / (seed - 9)}

    model = Model(Costly)
    calls = [(1, 1), (1, 2), (1.0, 1), (2, 1), (2, 9), (2, 1)]
    runs = [replicate(model, [seed, seed], {"a": a}) for a, seed in calls]
    assert [run.setup_seconds is not None for run in runs] == [1, 0, 1, 1, 0, 1]
    assert len(setups) == 4


def walk(params, seed):
    """Draws from both global generators, and in pairs where they keep a spare."""
    random.seed(seed)
    np.random.seed(seed)
    while True:
        yield {"y": random.gauss(0, 1) + np.random.normal()}


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 3), st.none() | st.integers(0, 9), st.integers(1, 3))))
def test_a_run_is_the_same_however_it_is_cut_and_interleaved(turns):
    model, reached, alive = Model(walk, live_runs=2), {}, []
    for seed, jump, count in turns[:12]:
        start = reached.get(seed, 0) if jump is None else jump
        alone = [row["y"] for _, row in zip(range(start + count), walk({}, seed), strict=False)]
        outer = random.getstate()
        run = stretch(model, start, count, seed)
        assert lists(run) == {"y": alone[start:]} and random.getstate() == outer
        continued = start == 0 or (seed in alive and reached[seed] == start)
        assert (run.setup_seconds is None) == continued
        reached[seed] = start + count
        alive = [*(other for other in alive if other != seed), seed][-2:]


def test_other_forms_of_a_long_run():
    def blocks(params, seed, size):
        yield {"n": np.arange(size)}
        yield pd.DataFrame({"n": [size]})

    class Counter:
        def __init__(self, params):
            self.step = params["step"]

        def __call__(self, seed):
            yield from ({"n": n * self.step} for n in range(9))

    run = stretch(Model(functools.partial(blocks, size=3), batched=True), 1, 5)
    assert lists(run) == {"n": [1, 2, 3]} and run.error.index == 3
    assert "ended after 4" in run.error.detail
    assert lists(stretch(Model(Counter), 1, 2, params={"step": 5})) == {"n": [5, 10]}
    assert "yield" in stretch(Model(lambda *_: {"n": 1}, steady_state=True), 0, 1).error.detail


def _passing_on(function):
    return functools.wraps(function)(lambda *given, **named: function(*given, **named))


def _unpacking(function):
    return functools.wraps(function)(lambda params, seed: function(**params, seed=seed))


def _stream(a, seed, b=2):
    while True:
        yield {"y": 100 * a + 10 * b + seed}


@dataclasses.dataclass
class _Ward:
    a: int
    b: int = 2

    def __call__(self, days=1, seed=0):
        return {"y": days * (100 * self.a + 10 * self.b) + seed}


class _KeepsItsDict:
    def __init__(self, a):
        self.params = a

    def __call__(self, number):
        return {"y": 100 * self.params["a"] + 20 + number}


def _y(a, b, seed):
    return {"y": 100 * a + 10 * b + seed}


BOTH, ONE = {"a": 1, "b": 2}, {"a": 1}


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (_y, BOTH),
        (lambda seed, b, a: _y(a, b, seed), BOTH),
        (lambda a, /, *, seed, b=2: _y(a, b, seed), ONE),
        (lambda a=5, seed=None: _y(a, 2, seed), ONE),
        (lambda a=1, seed=None: _y(a, 2, seed), {}),
        (lambda a=None, b=None, seed=None: _y(1, b, seed), {"b": 2}),
        (lambda a, seed: _y(a, 2, seed), ONE),
        (lambda seed, **params: _y(**params, seed=seed), BOTH),
        (lambda **given: _y(**given), BOTH),
        (functools.partial(_y, b=2), ONE),
        (_passing_on(_y), BOTH),
        (functools.lru_cache(_y), BOTH),
        (_Ward, BOTH),
        (_Ward, ONE),
        (_stream, ONE),
        # These take a dict.
        (lambda params, b=2, seed=42: _y(params["a"], b, seed), ONE),
        (lambda params, b=7, *, seed: _y(**params, seed=seed), BOTH),
        (lambda seed, params: _y(**params, seed=seed), BOTH),
        (lambda params=None, seed=0: _y(**params, seed=seed), BOTH),
        (lambda a, b: _y(**a, seed=b), BOTH),
        (lambda a, seed: _y(**a, seed=seed), BOTH),
        (lambda a, seed: _y(**a, b=2, seed=seed), ONE),
        (lambda a, seed: _y(a.get("a"), 2, seed), ONE),
        (lambda a, seed: _y(a["a"]["a"], 2, seed), {"a": ONE}),
        (lambda *given: _y(**given[0], seed=given[1]), BOTH),
        (_unpacking(_y), BOTH),
        (_KeepsItsDict, ONE),
    ],
)
def test_the_params_and_the_seed_reach_the_parameters_meant_for_them(model, params):
    adapter = Model(model)
    for seed in (3, 4):
        run = replicate(adapter, [seed], params)
        assert (run.error, lists(run)) == (None, {"y": [120 + seed]})


def test_a_batched_model_takes_keywords_and_its_seeds():
    model = Model(lambda seeds, a, b: _y(a, b, seeds), batched=True)
    assert lists(replicate(model, [3, 4], BOTH)) == {"y": [123, 124]}


@pytest.mark.parametrize(
    ("model", "params", "words"),
    [
        (_y, {"a": 1, "b": 2, "c": 3}, "takes no param 'c'; it takes: a, b"),
        (_y, {"b": 2}, "needs the param 'a'; the design has: b"),
        (lambda a, b, c: {"y": 1}, {"a": 1, "b": 2, "c": 3}, "a parameter called `seed`"),
        # With a dict in place of its value it would give an answer, and a wrong one.
        (lambda a, seed: {"y": 1 / 0 if a == 1 else 5}, ONE, "ZeroDivisionError"),
    ],
)
def test_params_that_do_not_fit_the_model_are_an_error(model, params, words):
    assert words in replicate(Model(model), [1], params).error.detail
