"""The saved jobs, as they were given to each release. Those of a past release never change."""

from collections.abc import Callable
from typing import NamedTuple

from tests.release.stored.model import plant
from tests.release.stored.twins import twins

GAIN = {"output": "gain", "goal": "max", "indifference": 0.25}
CLOSE_GAIN = {**GAIN, "indifference": 0.05}
LOAD = {"output": "load", "at_most": 0.9, "tolerance": 0.25}
LOADS = {**LOAD, "at_most": [-0.6, 0.6, 1.4]}
# Sizes up to 3 lie far below this limit, so the cheapest design is hopeless.
ENOUGH_GAIN = {"output": "gain", "at_least": 1.4, "tolerance": 0.15}
LEAST_SPACE = {"formulas": {"space": "3 * size"}, "objective": {"output": "space", "goal": "min"}}
LEAST_PRICE = {"output": "price", "goal": "min", "deterministic": True}


class Case(NamedTuple):
    """A job that the service pauses midway."""

    procedure: str  # the one that the release ran
    job: dict
    model: Callable = plant
    base: dict | None = None  # it is based on this job, which is saved too, finished

    @property
    def spends_budget(self):
        return self.procedure == "budget"


class Table(NamedTuple):
    """A job that is answered from so many replications of each design of `twins`."""

    state: str  # the one that the release gave it
    job: dict
    rows: int
    has_seeds: bool


def _job(systems, **fields):
    return {"grid": {"size": list(range(systems))}, "objective": GAIN, **fields}


def _no_zone(output):
    return {key: output[key] for key in output if key not in ("indifference", "tolerance")}


def _within(observations, job):
    """The same question with a budget in place of its zones."""
    return job | {
        "objective": _no_zone(job["objective"]),
        "constraints": [_no_zone(limit) for limit in job.get("constraints", ())],
        "budget": {"observations": observations},
    }


_OF_0_1 = {
    "auto-few": Case("MD_R", _job(5, constraints=[LOAD])),
    "auto-many": Case("ladder", _job(18, constraints=[LOAD])),
    "auto-common-seeds": Case("MD_R", _job(18, constraints=[LOAD], common_random_numbers=True)),
    "ladder": Case("ladder", _job(8, procedure="ladder")),
    "ladder-common-seeds": Case("ladder", _job(8, procedure="ladder", common_random_numbers=True)),
    "ladder-deterministic-binary": Case(
        "ladder",
        _job(
            8,
            procedure="ladder",
            objective={"output": "price", "goal": "min", "indifference": 1, "deterministic": True},
            constraints=[{"output": "late", "at_most": 0.22, "tolerance": 0.05, "binary": True}],
        ),
    ),
    "ladder-skewed": Case(
        "ladder",
        _job(
            6, procedure="ladder", objective={"output": "damage", "goal": "min", "indifference": 1}
        ),
    ),
    "MD_R": Case("MD_R", _job(7, procedure="MD_R", constraints=[LOAD])),
    "CMS": Case("CMS", _job(6, procedure="CMS", constraints=[LOAD])),
    "restarting": Case("Restarting_I", _job(6, procedure="Restarting_I", constraints=[LOAD])),
    "ZAK+": Case("ZAK+", _job(5, procedure="ZAK+", constraints=[LOADS])),
    "steady-state": Case(
        "KN++",
        _job(
            3, objective=GAIN | {"indifference": 0.08}, steady_state={"warmup": 20}, first_stage=400
        ),
    ),
}

_PAIRS = _job(8, objective=CLOSE_GAIN)
_LIMITED_PAIRS = _PAIRS | {"constraints": [LOAD]}
_FORMULA = _job(10, **LEAST_SPACE, constraints=[ENOUGH_GAIN])
_OF_0_2 = {
    "auto-common-seeds": Case("ladder", _job(18, constraints=[LOAD])),
    "pairs": Case("ladder", _PAIRS, twins),
    "pairs-constraint": Case("ladder", _LIMITED_PAIRS, twins),
    "pairs-low-rungs": Case("ladder", _job(26, objective=CLOSE_GAIN), twins),
    "low-rungs-constraint": Case("ladder", _job(26, constraints=[LOAD])),
    "separate-seeds": Case("ladder", _job(8, common_random_numbers=False)),
    "scout-formula": Case("ladder", _FORMULA),
    "scout-deterministic": Case(
        "ladder", _job(10, objective=LEAST_PRICE, constraints=[ENOUGH_GAIN])
    ),
    "scout-low-rungs": Case("ladder", _job(26, **LEAST_SPACE, constraints=[ENOUGH_GAIN])),
    "based-on": Case("ladder", _LIMITED_PAIRS, twins, base=_job(8)),
    "budget-pairs": Case("budget", _within(600, _job(12)), twins),
    "budget-pairs-constraint": Case("budget", _within(700, _LIMITED_PAIRS), twins),
    "budget-formula": Case("budget", _within(600, _FORMULA)),
    # The least that can show a gap is 7 · 20 + 90 = 230 for the first, and 90 for the second.
    "budget-small": Case("budget", _within(240, _PAIRS), twins),
    "budget-small-formula": Case("budget", _within(100, _FORMULA)),
    "budget-based-on": Case(
        "budget", _within(700, _LIMITED_PAIRS), twins, base=_within(300, _LIMITED_PAIRS)
    ),
    **{
        name: _OF_0_1[name]
        for name in ("ladder-deterministic-binary", "ladder-skewed", "MD_R", "restarting")
    },
    "steady-state": _OF_0_1["steady-state"],
}

# Each of these tables is read with `records.as_of`.
ON_THE_SERVICE = {"0.1": _OF_0_1, "0.2": _OF_0_2}

TABLES = {
    "0.1": {},
    "0.2": {
        "table-seeds": Table("paused", _job(4, objective=CLOSE_GAIN), 30, has_seeds=True),
        "table-no-seeds": Table("paused", _job(4, constraints=[LOAD]), 20, has_seeds=False),
        "table-finished": Table("finished", _job(3), 100, has_seeds=True),
    },
}

# By the call that made the database. They leave every setting that has a default to it.
STANDALONE = {
    "0.1": {
        "select": {
            "seeded": _job(18, constraints=[LOAD], seed=21),
            "unseeded": _job(5, constraints=[LOAD]),
        },
        "run": {
            "seeded": _job(5, constraints=[LOAD], seed=22),
            "unseeded": _job(18, constraints=[LOAD]),
        },
    },
    # A job with no seed is based on the one before it, if there is one.
    "0.2": {
        "select": {
            "seeded": _job(5, constraints=[LOAD], seed=21),
            "asked-again": _job(18, constraints=[LOAD]),
        },
        "run": {
            "unseeded": _job(18, constraints=[LOAD]),
            "seeded": _job(10, **LEAST_SPACE, constraints=[ENOUGH_GAIN], seed=22),
        },
    },
}
