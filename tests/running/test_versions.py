"""A model's version: what moves it, what does not, and what a database makes of it."""

import functools
import hashlib
import inspect
import os
import random
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simselect
from simselect_client.kit.models.loading import load_model
from simselect_client.kit.models.version import running, version_of
from tests.support.toy import answer, expected, toy, toy_job

HELPER = "SCALE = 2\nUNUSED = 0\ndef scaled(x):\n    return SCALE * x\n"
MODEL = '''
import collections, dataclasses, enum, functools, logging, random, threading
from pathlib import Path
import numpy as np
import version_helper

JOB = {"budget": 100}
SETTINGS = {"demand": 11, "budget": 200}
KINDS = {"walk-in", "booked", "urgent", "late"}
TABLE = np.array([1.5, 2.5])
HERE = Path(__file__).parent / "data.csv"
GENERATOR, LOCK, LOG = random.Random(), threading.Lock(), logging.getLogger(__name__)
Pair = collections.namedtuple("Pair", "low high", defaults=[12])
calls, seen = 0, []
memo = {}

class Shift(enum.Enum):
    DAY = 13

@dataclasses.dataclass
class Ward:
    beds: int = 14
    rooms: list = dataclasses.field(default_factory=lambda: [15])

    @property
    def size(self):
        return self.beds + 16

WARD = Ward(beds=17)

@functools.lru_cache
def cached(x):
    return x + 18

def times(factor):
    return lambda x: factor * x

triple = times(19)

def simulate(params, seed, length=20, demand=0):
    """A docstring."""
    global calls
    import version_late
    calls += 1  # a comment
    seen.append(seed)
    if seed not in memo:
        memo[seed] = cached(seed)
    with LOCK:
        GENERATOR.seed(seed)
        LOG.debug("%s", HERE)
    total = SETTINGS["demand"] + len(KINDS) + TABLE.sum() + Pair(1).high + Shift.DAY.value
    total += WARD.size + triple(length) + version_helper.scaled(demand) + version_late.LATE
    return {"x": total + memo[seed] + (params.get("kind") in {"a", "b", "c"}) + 21}

model = functools.partial(simulate, demand=22)
'''


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads the model anew, each time from another folder, with one edit to any of its files."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    path = list(sys.path)

    def load(old="", new=""):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        files = {"version_model": MODEL, "version_helper": HELPER, "version_late": "LATE = 23"}
        assert any(old in text for text in files.values())
        for name, text in files.items():
            (folder / f"{name}.py").write_text(text.replace(old, new), encoding="utf-8")
            sys.modules.pop(name, None)
        sys.path[:] = path
        return load_model(f"{folder / 'version_model.py'}:model")

    return load


def test_every_setting_that_the_outputs_depend_on_moves_the_version(load):
    edits = [(str(number), "99") for number in range(11, 24)]
    edits += [("SCALE = 2", "SCALE = 3"), ("SCALE * x", "SCALE + x"), ("2.5", "2.6")]
    edits += [('"late"', '"early"'), ("data.csv", "other.csv")]
    versions = [version_of(load(*edit)) for edit in [(), *edits]]
    assert [version.unknown for version in versions] == [None] * len(versions)
    assert len({version.current for version in versions}) == len(versions)


def test_the_budget_comments_the_folder_and_calls_do_not(load):
    first = version_of(load()).current
    for edit in [(": 100", ": 7"), (": 200", ": 7"), ("a comment", "\n"), ("A doc", "No doc")]:
        assert version_of(load(*edit)).current == first, edit
    model = load("UNUSED = 0", "UNUSED = 1")
    model({}, 5)
    assert version_of(model).current == first


def test_it_is_the_same_as_a_script_and_under_any_hash_seed(load):
    model = load()
    script = inspect.getfile(model.func)
    first = version_of(model).current
    with open(script, "a", encoding="utf-8") as file:
        file.write("from simselect_client.kit.models.version import version_of\n")
        file.write("print(version_of(model).current)")
    for hash_seed in "12":
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed}
        assert subprocess.check_output([sys.executable, script], env=environment).split() == [
            first.encode()
        ]


def test_it_is_the_version_of_the_code_that_runs_and_not_of_a_file_edited_since(load):
    stale = load()
    with open(inspect.getfile(stale.func), "w", encoding="utf-8") as file:
        file.write(MODEL.replace("+ 21", "+ 210"))
    assert version_of(stale).current != version_of(load("+ 21", "+ 210")).current


class Lazy:
    def __init__(self, shift):
        self.shift, self.table, self.calls = shift, None, 0

    def __call__(self, params, seed):
        self.table = self.table or [self.shift]
        self.calls += 1
        self.latest = seed
        return toy({**params, "x": params["x"] + self.table[0]}, seed)


def test_what_a_run_fills_does_not_move_it_but_what_the_user_puts_there_does():
    model = Lazy(1)
    for seed in (1, 2):
        with running(model) as version:
            model({"x": 0, "y": 0}, seed)
        assert version == version_of(model) == version_of(Lazy(1))
    model.table[0] = 2
    assert version_of(model) != version


@pytest.mark.parametrize(
    "make",
    [
        lambda k: pd.DataFrame({"rate": [k, 2.5], "day": pd.date_range("2020", periods=2)}),
        lambda k: pd.Timestamp(2020, 1, k),
        lambda k: stats.gamma(k),
        lambda k: (np.random.normal, random.gauss, np.random.SeedSequence(k)),
        lambda k: {"rate": k}.get,
    ],
)
def test_values_of_other_packages_count_by_their_contents(make):
    def version(k):
        np.random.random()
        return version_of(functools.partial(shifted, shift=make(k)))

    assert version(1) == version(1) != version(2)


def shifted(params, seed, shift):
    return toy({**params, "x": params["x"] * shift}, seed)


def test_a_database_notices_another_bound_argument(tmp_path):
    select = functools.partial(simselect.select, toy_job(), database=tmp_path / "jobs.db")
    first = select(functools.partial(shifted, shift=1))
    assert select(functools.partial(shifted, shift=1)).id == first.id
    with pytest.raises(simselect.InvalidInput, match="accept_version"):
        select(functools.partial(shifted, shift=-1))


def test_a_version_that_cannot_be_known_says_so_and_reuses_nothing_silently(tmp_path):
    select = functools.partial(simselect.select, toy_job(), database=tmp_path / "jobs.db")
    with closing(sqlite3.connect(":memory:")) as rates:

        def model(params, seed):
            return shifted(params, seed, *rates.execute("SELECT 1").fetchone())

        with pytest.warns(UserWarning, match="cannot look into `rates` .a Connection"):
            first = select(model)
        with pytest.raises(simselect.InvalidInput, match="cannot be known"):
            select(model)
        with warnings.catch_warnings(action="ignore"):
            assert select(model, accept_version=True).id == first.id


def test_a_job_of_the_release_goes_on_and_is_then_held_to_the_full_version(tmp_path):
    database, model = tmp_path / "jobs.db", functools.partial(shifted, shift=1)
    paused = simselect.select(toy_job(budget={"observations": 50}), model, database=database)
    released = hashlib.sha256(inspect.getsource(shifted).encode()).hexdigest()[:12]
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE blocks SET version = ?", [released])
        connection.execute("UPDATE jobs SET versions = json_object('partial', ?)", [released])
    status = simselect.select(toy_job(), model, database=database)
    assert (status.id, answer(status)) == (paused.id, expected(toy_job()))
    with pytest.raises(simselect.InvalidInput, match="accept_version"):
        simselect.select(toy_job(), functools.partial(shifted, shift=2), database=database)
