"""The saved jobs, as they were given to the release."""

GAIN = {"output": "gain", "goal": "max", "indifference": 0.25}
LOAD = {"output": "load", "at_most": 0.9, "tolerance": 0.25}
LOADS = {**LOAD, "at_most": [-0.6, 0.6, 1.4]}


def _job(systems, **fields):
    return {"grid": {"size": list(range(systems))}, "objective": GAIN, **fields}


# By name: the procedure that the release ran, and the job.
ON_THE_SERVICE = {
    "auto-few": ("MD_R", _job(5, constraints=[LOAD])),
    "auto-many": ("ladder", _job(18, constraints=[LOAD])),
    "auto-common-seeds": ("MD_R", _job(18, constraints=[LOAD], common_random_numbers=True)),
    "ladder": ("ladder", _job(8, procedure="ladder")),
    "ladder-common-seeds": ("ladder", _job(8, procedure="ladder", common_random_numbers=True)),
    "ladder-deterministic-binary": (
        "ladder",
        _job(
            8,
            procedure="ladder",
            objective={"output": "price", "goal": "min", "indifference": 1, "deterministic": True},
            constraints=[{"output": "late", "at_most": 0.22, "tolerance": 0.05, "binary": True}],
        ),
    ),
    "ladder-skewed": (
        "ladder",
        _job(
            6, procedure="ladder", objective={"output": "damage", "goal": "min", "indifference": 1}
        ),
    ),
    "MD_R": ("MD_R", _job(7, procedure="MD_R", constraints=[LOAD])),
    "CMS": ("CMS", _job(6, procedure="CMS", constraints=[LOAD])),
    "restarting": ("Restarting_I", _job(6, procedure="Restarting_I", constraints=[LOAD])),
    "ZAK+": ("ZAK+", _job(5, procedure="ZAK+", constraints=[LOADS])),
    "steady-state": (
        "KN++",
        _job(
            3, objective=GAIN | {"indifference": 0.08}, steady_state={"warmup": 20}, first_stage=400
        ),
    ),
}

# By the call that made the database. They leave every setting that has a default to it.
STANDALONE = {
    "select": {
        "seeded": _job(18, constraints=[LOAD], seed=21),
        "unseeded": _job(5, constraints=[LOAD]),
    },
    "run": {
        "seeded": _job(5, constraints=[LOAD], seed=22),
        "unseeded": _job(18, constraints=[LOAD]),
    },
}
