"""The published JSON documents are current, and real traffic fits them."""

import json
import runpy

import pytest
import yaml
from jsonschema import Draft202012Validator

import simselect
from tests.support.processes import ROOT
from tests.support.toy import toy, toy_job

FOLDER = ROOT / "schemas/json"


def stored(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def mistakes(name, document):
    schema = stored(f"{name}.schema.json")
    Draft202012Validator.check_schema(schema)
    return [error.message for error in Draft202012Validator(schema).iter_errors(document)]


def test_the_documents_are_not_stale():
    current = runpy.run_path(str(FOLDER / "write.py"))["documents"]()
    assert {file.name for file in FOLDER.glob("*.json")} == current.keys()
    stale = [name for name, document in current.items() if stored(name) != document]
    assert not stale, "run `python schemas/json/write.py`"


def test_a_job_and_its_status_fit():
    assert mistakes("job", yaml.safe_load((ROOT / "examples/inventory/job.yaml").read_text())) == []
    assert mistakes("job", toy_job()) == []
    assert mistakes("status", simselect.select(toy_job(), toy).model_dump(mode="json")) == []


@pytest.mark.parametrize(
    "change",
    [
        {"confidense": 0.9},
        {"confidence": 95},
        {"seed": 2**53},
        {"first_stage": 1},
        {"name": ""},
        {"objective": {"output": "x", "goal": "max", "indifference": 0}},
    ],
)
def test_an_editor_can_mark_mistakes_from_the_schema(change):
    assert mistakes("job", toy_job() | change)


def test_the_protocols_messages_fit():
    task = {"system": "a", "params": {}, "start": 0, "seeds": [1, 2**31 - 1]}
    request = {"simulator": "toy", "version": "1", "tasks": [task]}
    assert mistakes("simulator-info", {"protocol": 1, "name": "toy", "version": "1"}) == []
    assert mistakes("simulator-request", request) == []
    assert mistakes("simulator-request", request | {"tasks": [task | {"seeds": [0]}]})
    assert mistakes("simulator-reply", {"results": [{"outputs": {"x": [0.5, 1]}}]}) == []
