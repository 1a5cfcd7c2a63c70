"""Job files: YAML 1.2 and JSON, their limits, and the tables that they name."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simselect.files import TableSource, job_from_bytes, read_job
from simselect_schemas import InvalidInput, limits

GOAL = "objective: {output: y, goal: max, indifference: 1e-3}\n"
JOB = "name: Zürich\nsystems:\n  - {name: no, params: {x: 1}}\n" + GOAL


def load(text, filename="job.yaml"):
    return job_from_bytes(text.encode(), filename)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="job.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def test_scalars_follow_yaml_1_2():
    values = load(
        "a: [1e-3, no, on, 2024-03-01, 12:30, 010, 0x1F, 1_000_000, ~, True, '1', !!str 2]"
    )
    expected = [0.001, "no", "on", "2024-03-01", "12:30", 10, 31, 10**6, None, True, "1", "2"]
    assert values["a"] == expected


def test_names_and_keys_stay_as_they_were_typed():
    systems = load("systems: [{name: 007}, {name: 1.10, params: {1: a, name: 2}}]")["systems"]
    assert systems == [{"name": "007"}, {"name": "1.10", "params": {"1": "a", "name": 2}}]


def test_anchors_and_merges():
    assert load("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\nc: {<<: [*a], x: 4}") == {
        "a": {"x": 1, "y": 2},
        "b": {"x": 1, "y": 3},
        "c": {"x": 4, "y": 2},
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["job.yaml", "job.json", "job.txt"])
def test_every_way_of_saving_gives_the_same_job(encoding, name):
    text = JOB if name == "job.yaml" else json.dumps(load(JOB), indent="\t", ensure_ascii=False)
    assert job_from_bytes(text.replace("\n", "\r\n").encode(encoding), name) == load(JOB)


def test_text_pasted_from_a_web_page():
    assert load(JOB.replace("  - ", "\xa0\xa0-\xa0").replace("name: Z", "name:\xa0Z")) == load(JOB)


ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(12)
)
ALIAS_TOWER = "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("j.yaml", "a: 1\nb: 2\na: 3", "line 3: 'a' is also on line 1"),
        ("j.yaml", ALIAS_BOMB, "line 8: with its aliases written out"),
        ("j.yaml", ALIAS_TOWER, "line 32: nested more than 32"),
        ("j.yaml", f"a: &a {'x' * 100_000}\nb: [{'*a,' * 400}]", "line 2: with its aliases"),
        ("j.yaml", "a: &a [*a]", r"line 1: '\*a' names no finished anchor"),
        ("j.yaml", "a:\n  " + "[" * 100_000, "line 2: nested more than 32"),
        ("j.yaml", "a: !!python/object/apply:print [1]", "line 1: the tag .* is not allowed"),
        ("j.yaml", "a:\n\tb: 1", "line 2: .*spaces, not tabs"),
        ("j.yaml", "a: [1,\nb: 2\n", "line 3: .*starts on line 1"),
        ("j.yaml", "a: {x: 1,5}", "line 1: ',5' ends a number"),
        ("j.yaml", "a: {x:1}", "line 1: 'x:1' needs a space"),
        ("j.yaml", "a: .nan", "line 1: '.nan' is not a finite number"),
        ("j.yaml", "a: 1\n---\na: 2", "line 2: a second document"),
        ("j.yaml", "? [a]\n: 1", "line 1: a key must be plain text"),
        ("j.yaml", "- a", "must hold a job's fields"),
        ("j.yaml", " \n", "is empty"),
        ("j.json", '{"a": 1,\n"\\u0061": 2}', "line 2: 'a' is given twice"),
        ("j.json", '{"a":\n' + "[" * 100_000, "line 2: nested more than 32"),
        ("j.json", '{"a":\nNaN}', "line 2: 'NaN' is not a finite number"),
        ("j.json", '{"a": ' + "9" * 5_000 + "}", "is not a finite number"),
        ("j.json", '{"a": "\\ud800"}', "line 1: a string has a bad escape"),
        ("j.json", '{"a": 1,\n}', "line [12]: .*comma"),
        ("j.yaml", "a: [" + "1," * 4_100_000 + "]", "more than 4,000,000 values"),
        ("j.yaml", "a: 1\n" + "---\n" * 9, "line 4: a second document"),
        ("j.csv", "name,x", "a job is YAML or JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_document_is_refused_with_its_line(name, text, message):
    with pytest.raises(InvalidInput, match=f"^{name}.*{message}"):
        load(text, name)


def test_a_huge_file_is_refused_unread(saved):
    with saved("").open("wb") as file:
        file.truncate(40 * limits.MAX_BODY_BYTES)
    with pytest.raises(InvalidInput, match="larger than 32 MiB"):
        read_job(file.name)


def test_a_fault_in_the_job_names_its_field_and_line(saved):
    text = JOB + "constraints:\n  - output: c\n    at_most: 1\n    tolerance: 0\nconfidence: 95\n"
    for name, content, lines in [
        ("j.yaml", text, (8, 9)),
        ("j.json", json.dumps(load(text)), (1, 1)),
    ]:
        with pytest.raises(InvalidInput) as caught:
            read_job(saved(content, name))
        fields = ("constraints[0].tolerance", "confidence")
        for error, field, line in zip(caught.value.errors, fields, lines, strict=True):
            assert error.field == field
            assert error.message.endswith(f"{name}, line {line})")


def test_a_table_lies_relative_to_the_job(saved):
    saved("name;x\na;1,250\n", "data/designs.csv")
    job = read_job(saved("systems: {file: data\\designs.csv, decimal: comma}\n" + GOAL))
    assert job.systems[0].params == {"x": 1.25}
    for systems, message in [
        ("data/designs.csv", r"designs\.csv, line 2: '1,250' could be"),
        ("absent.csv", r"absent\.csv: cannot be read"),
        ("{file: a.csv, shet: b}", r"systems\.shet: .*Did you mean 'sheet'"),
        ("{name: a}", "a dash before each design"),
    ]:
        with pytest.raises(InvalidInput, match=message):
            read_job(saved(f"systems: {systems}\n" + GOAL))


def test_a_table_can_replace_the_grid(saved):
    table = TableSource(file=str(saved("x\n5\n", "t.csv")))
    job = read_job(saved("grid: {x: [1, 2]}\n" + GOAL), systems=table)
    assert (job.grid, job.systems[0].name) == (None, "x=5")


def test_an_upload_opens_no_path(saved):
    table = saved("x\n5\n", "t.csv")
    assert load(f"systems: {table}")["systems"] == str(table)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(-1e300, 1e300) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=8,
)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(VALUES)
def test_json_is_read_back_exactly(value):
    assert load(json.dumps({"a": value}), "j.json") == {"a": value}


PIECES = [*"\n\n  [{]},\"'\\-?#|\t1é\x85", ": ", "a", "a: ", "&a ", "*a ", "<<", "!!int ", "---\n"]


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=20), st.sampled_from(["j.yaml", "j.json"]))
def test_any_text_gives_strict_json_data_or_invalid_input(pieces, name):
    with contextlib.suppress(InvalidInput):
        document = load("".join(pieces), name)
        assert json.loads(json.dumps(document, allow_nan=False)) == document


@pytest.mark.parametrize("param", ["output", "sheet", "name", "simulator"])
def test_a_param_is_a_number_whatever_it_is_called(param):
    assert load(f"grid: {{{param}: 100}}")["grid"] == {param: 100}
    assert load(f"systems: [{{params: {{{param}: 100}}}}]")["systems"][0]["params"] == {param: 100}
    is_the_designs_own = param in ("name", "simulator")
    [record] = load(f"systems: [{{{param}: 100}}]")["systems"]
    assert record == {param: "100" if is_the_designs_own else 100}


def test_an_alias_is_text_or_a_number_by_where_it_stands():
    [design] = load("systems: [{name: &size 100, size: *size}]")["systems"]
    assert design == {"name": "100", "size": 100}


def test_the_jobs_own_text_fields_stay_as_typed():
    document = load(
        "{name: 007, simulator: 1.10, objective: {output: 01}, constraints: [{output: 02}],"
        " systems: {sheet: 2024}, formulas: {output: 5}}"
    )
    assert document == {
        "name": "007",
        "simulator": "1.10",
        "objective": {"output": "01"},
        "constraints": [{"output": "02"}],
        "systems": {"sheet": "2024"},
        "formulas": {"output": "5"},
    }
