"""One set of runs gives the same counts and means in whatever shape it is written."""

import pickle
import re
import shlex

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from simselect.cli.commands.analyse import columns
from simselect.files.results.mends import Unsettled
from tests.support.results import GOAL, read


def some_runs(noise, each, is_numbered_throughout):
    designs = [(staff, beds) for staff in (1, 2, 3) for beds in (10, 20)]
    frame = pd.DataFrame(np.repeat(designs, each, axis=0), columns=["staff", "beds"])
    frame["run"] = frame.index + 1 if is_numbered_throughout else frame.index % each + 1
    frame["wait"] = noise.normal(frame.staff + frame.beds, 1)
    return frame


def by_step(runs, noise):
    rows = runs.merge(pd.DataFrame({"step": range(6)}), how="cross")
    rows["wait"] *= np.where(rows.step < 5, noise.random(len(rows)), 1)
    return rows[["staff", "beds", "run", "step", "wait"]]


def by_agent(runs, noise):
    rows = runs.merge(pd.DataFrame({"customer": range(1, 7)}), how="cross")
    own = noise.normal(size=(len(runs), 6))
    rows["wait"] += (own - own.mean(axis=1, keepdims=True)).ravel()
    return rows[["staff", "beds", "run", "customer", "wait"]]


def by_unnumbered_agent(runs, noise):
    return by_agent(runs, noise).drop(columns="customer")


def long(runs, noise):
    return runs.assign(use=noise.random(len(runs))).melt(["staff", "beds", "run"])


def as_they_are(runs, noise):
    return runs


SHAPES = [as_they_are, by_step, by_agent, by_unnumbered_agent, long]
ADDED = {
    "note": lambda noise, size: ["ok"] * size,
    "cost": lambda noise, size: noise.random(size),
    "served": lambda noise, size: noise.poisson(100, size),
}


def as_printed(message):
    """The job's `table` from a refusal's last line, which its flags must agree with."""
    flags, table = re.search(r"Give `([^`]+)`, or in the job (table: .*)$", message).groups()
    table = yaml.safe_load(table)["table"]
    words = shlex.split(flags)
    for flag, value in zip(words[::2], words[1::2], strict=True):
        assert table[flag[2:].replace("-", "_")] in (value, columns([value]))
    return table


def facts(saved):
    try:
        results = read(saved, job=GOAL)
    except Unsettled as refusal:
        results = read(saved, job={**GOAL, "table": as_printed(str(refusal))})
    params = [{k.lower(): v for k, v in one.params.items()} for one in results.job.systems]
    designs = [(params[at]["staff"], params[at]["beds"]) for at in results.systems]
    frame = pd.DataFrame(designs, columns=["staff", "beds"]).assign(wait=results.values[:, 0])
    return frame.groupby(["staff", "beds"]).wait.agg(["size", "mean"]).to_numpy()


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    seed=st.integers(0, 2**32),
    each=st.integers(3, 8),
    is_numbered_throughout=st.booleans(),
    shape=st.sampled_from(SHAPES),
    order=st.sampled_from(["as run", "sorted", "shuffled"]),
    added=st.sets(st.sampled_from(sorted(ADDED))),
    shuffles_columns=st.booleans(),
)
def test_every_shape_gives_the_same_runs_or_the_setting_that_does(
    seed, each, is_numbered_throughout, shape, order, added, shuffles_columns
):
    noise = np.random.default_rng(seed)
    runs = some_runs(noise, each, is_numbered_throughout)
    rows = shape(runs, noise)
    if order == "sorted":
        rows = rows.sort_values(rows.columns[-1])
    elif order == "shuffled":
        rows = rows.iloc[noise.permutation(len(rows))]
    rows = rows.assign(**{name: ADDED[name](noise, len(rows)) for name in sorted(added)})
    if shuffles_columns:
        rows = rows[noise.permutation(rows.columns)]
    expected = runs.groupby(["staff", "beds"]).wait.agg(["size", "mean"]).to_numpy()
    assert facts(rows.to_csv(index=False)) == pytest.approx(expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_how_a_file_is_saved_changes_nothing(shape):
    noise = np.random.default_rng(0)
    rows = shape(some_runs(noise, 4, False), noise)
    plain = rows.to_csv(index=False, lineterminator="\n")
    for saved in (
        plain.encode("utf-16"),
        rows.to_csv(index=False, sep=";", decimal=","),
        rows.to_csv(sep="\t"),
        plain.upper(),
        plain.replace("\n", "\n\n,,,\n"),
        f"Ward 3, März\n\n{plain}".encode("cp1252"),
    ):
        assert facts(saved) == pytest.approx(facts(plain))


@pytest.mark.parametrize("name", ["$(reboot)", "a`b", 'say "x"', "50%", "a,b", "-x", "x!", "a\\"])
def test_a_name_that_a_shell_would_act_on_is_given_only_for_the_job(name):
    refusal = pickle.loads(pickle.dumps(Unsettled.of("cause", {"params": [name]})))
    assert "--params" not in str(refusal)
    assert yaml.safe_load(str(refusal).partition("give ")[2]) == {"table": {"params": [name]}}
