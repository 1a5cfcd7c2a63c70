"""All that a program could use in a release is still there, and asks no more of it."""

import re

import pytest

import simselect
from simselect.procedures import catalogue
from tests.release.records import saved
from tests.release.stored.model import plant
from tests.release.surface.compare import losses
from tests.release.surface.record import node_surface, python_surface, python_surface_of
from tests.support.processes import ROOT
from tests.support.programs import need


@pytest.fixture(scope="module")
def present():
    return python_surface()


@pytest.mark.parametrize("part", ["python", "commands", "wire"])
def test_nothing_released_is_lost(release, part, present):
    found = losses(saved(release, "surface")[part], present[part])
    assert not found, "\n".join(found)


def test_nothing_released_for_node_is_lost(release):
    need("node")
    found = losses(saved(release, "surface")["node"], node_surface(ROOT))
    assert not found, "\n".join(found)


def test_the_record_is_that_of_the_released_code(release, released):
    record = saved(release, "surface")
    del record["node"]
    assert python_surface_of(released) == record


def test_the_record_for_node_is_that_of_the_released_code(release, released):
    need("node")
    assert node_surface(released.folder) == saved(release, "surface")["node"]


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ({"f": "0:a a= !a"}, {"f": "0:a a= 1:b b=", "g": "!c"}, []),
        ({"f": "a="}, {}, ["f is gone"]),
        ({"f": "0:a a="}, {"f": "0:b b= 1:a a="}, ["f lost 0:a"]),
        ({"f": "a="}, {"f": "a= !a"}, ["f now requires a"]),
        ({"f": "x>A", "A": "n:integer k=v"}, {"f": "x>B", "B": "n:number k:string"}, []),
        ({"f": "x>A", "A": "k=v k=w"}, {"f": "x>B", "B": "k=v"}, ["A lost k=w"]),
        ({"f": "x>A", "A": "k=v"}, {"f": "", "A": "k=v"}, ["f lost x"]),
    ],
)
def test_additions_pass_and_losses_do_not(old, new, found):
    assert losses(old, new) == found


def test_a_procedure_written_from_the_released_manual_runs(released, monkeypatch):
    page = (released.folder / "docs/architecture.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.S)
    names = {}
    exec(example, names)
    monkeypatch.setitem(catalogue._BY_NAME, "First_impression", names["FIRST_IMPRESSION"])
    job = {
        "grid": {"size": [0, 20, 10]},
        "objective": {"output": "gain", "goal": "max", "indifference": 0.5},
        "procedure": "First_impression",
        "first_stage": 30,
        "seed": 1,
    }
    status = simselect.select(job, plant)
    assert (status.result.selected, status.observations.used) == ("size=20", 90)
    assert status.result.guarantee.kind == "heuristic"
