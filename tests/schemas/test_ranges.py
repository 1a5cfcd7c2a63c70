"""Axes of a grid and of scenarios that are written as `10 to 50 step 5`."""

import json
import random
import subprocess
from decimal import Decimal

import pytest
from jsonschema import Draft202012Validator

from simselect.files import read_job
from simselect.jobs.roster import Roster
from simselect_schemas import InvalidInput, JobSettings, parse_job
from simselect_schemas.ranges import Range
from tests.support.processes import ROOT
from tests.support.programs import need

OBJECTIVE = {"output": "cost", "goal": "min", "indifference": 1}
FIELDS = ["grid", "scenarios"]
SPELLINGS = {
    "10 to 30 step 5": [10, 15, 20, 25, 30],
    " 1 TO 6 By 2 ": [1, 3, 5],
    "0.1 to 0.4 step 0.1": [0.1, 0.2, 0.3, 0.4],
    "-1 to +1. step .5": [-1, -0.5, 0, 0.5, 1],
    "1.0 to 2.0 step 1.0": [1, 2],
    "1e3 to 2E3 step 5e2": [1000, 1500, 2000],
    "1e-3 to 3e-3 step 1e-3": [0.001, 0.002, 0.003],
    "1e21 to 2e21 step 1e21": [1e21, 2e21],
    "0 to 0.9999999999 step 0.5": [0, 0.5, 1],
    "3 to 3 step 1": [3],
}


def document(field, **axes):
    return {"objective": OBJECTIVE, "grid": {"design": [1, 2]}, field: axes}


def values(field, axis):
    job = parse_job(document(field, x=axis))
    if field == "grid":
        return job.grid["x"]
    return [scenario.params["x"] for scenario in job.scenarios]


def random_ranges():
    """Texts, with the values that decimal arithmetic gives."""
    rng = random.Random(1)
    ranges = {}
    for _ in range(300):
        first = Decimal(rng.randint(-999, 999)).scaleb(-rng.randint(0, 3))
        step = Decimal(rng.randint(1, 99)).scaleb(-rng.randint(0, 3))
        exact = [first + at * step for at in range(rng.randint(1, 30))]
        last = exact[-1] + step * rng.choice([0, 0, 3, 9]) / 10
        numbers = [int(one) if one == int(one) else float(one) for one in exact]
        ranges[f"{first} to {last} step {step}"] = numbers
    return ranges


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("text", SPELLINGS)
def test_a_range_gives_its_values(field, text):
    # `repr` tells 1 from 1.0.
    assert repr(values(field, text)) == repr(SPELLINGS[text])


@pytest.mark.parametrize("field", FIELDS)
def test_random_ranges_do_not_drift(field):
    for text, expected in random_ranges().items():
        assert repr(values(field, text)) == repr(expected), text


def test_the_form_gives_the_same_values():
    texts = [*SPELLINGS, *random_ranges()]
    module = (ROOT / "service/simselect/dashboard/form/values.js").as_uri()
    script = f"""
        import {{ GRID_VALUES }} from {json.dumps(module)};
        console.log(JSON.stringify({json.dumps(texts)}.map(GRID_VALUES.read)));
    """
    command = [need("node"), "--input-type=module"]
    done = subprocess.run(command, input=script, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for text, in_form in zip(texts, json.loads(done.stdout), strict=True):
        assert repr(values("grid", text)) == repr(in_form), text


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(
    "text",
    ["9 to 5", "9 to 17", "a to z step 1", "1 to 4 step two", "1 to 4 step 1 m", "1 to 4 step"],
)
def test_other_text_is_a_fixed_param(field, text):
    assert values(field, text) == [text]


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("text", ["9 to 17", "1 to 4 step 1", "4 to 1 step 0"])
def test_text_in_a_list_stays_text(field, text):
    assert values(field, [text]) == [text]


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1 to 4 step 0", "above 0"),
        ("4 to 1 step -1", "above 0"),
        ("1 to 4 step 1e-999999999", "above 0"),
        ("4 to 1 step 1", "runs upwards"),
        ("0 to 200000 step 1", "larger step"),
        ("0 to 1e300 step 1e-300", "larger step"),
        ("0 to 1e999999999 step 1", "too large"),
    ],
)
def test_a_bad_range_names_its_param(field, text, reason):
    with pytest.raises(InvalidInput, match=rf"{field}\.x: .*{reason}.*put it in a list"):
        values(field, text)


@pytest.mark.parametrize(("field", "limit"), [("grid", 200_000), ("scenarios", 1_000)])
def test_a_range_may_reach_the_limit(field, limit):
    assert len(values(field, f"1 to {limit} step 1")) == limit
    with pytest.raises(InvalidInput, match=f"more than {limit:,}"):
        values(field, f"0 to {limit} step 1")


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("other", [[1], []])
def test_too_many_combinations_are_refused_before_any_is_built(field, other, monkeypatch):
    monkeypatch.setattr(Range, "tolist", lambda _: pytest.fail("the values were built"))
    with pytest.raises(InvalidInput, match="makes 1,000,000"):
        parse_job(document(field, x="1 to 1000 step 1", y="1 to 1000 step 1", z=other))


def test_a_stored_job_keeps_its_text():
    text = "1 to 4 step 1"
    job = parse_job(document("grid", x=[text], y=text) | {"scenarios": {"z": [text]}})
    roster = Roster.from_bytes(Roster.of(job).to_bytes())
    settings = JobSettings.model_validate_json(job.settings.model_dump_json())
    assert [scenario.params for scenario in settings.scenarios] == [{"z": text}]
    again = parse_job({"objective": OBJECTIVE} | roster.as_submitted())
    assert again.grid == {"x": [text], "y": [1, 2, 3, 4]}


def test_a_yaml_file(tmp_path):
    path = tmp_path / "job.yaml"
    path.write_text(
        f"objective: {json.dumps(OBJECTIVE)}\n"
        "grid: {x: 1 to 3 step 1, hours: 9 to 17, label: [1 to 3 step 1]}\n"
    )
    assert read_job(path).grid == {"x": [1, 2, 3], "hours": ["9 to 17"], "label": ["1 to 3 step 1"]}


@pytest.mark.parametrize("field", FIELDS)
def test_the_json_schema_accepts_a_range(field):
    schema = json.loads((ROOT / "schemas/json/job.schema.json").read_text(encoding="utf-8"))
    assert Draft202012Validator(schema).is_valid(document(field, x="1 to 4 step 1", fixed=3))
