"""A quick share of `python -m benchmarks.fuzz`, and the faults that it has shown."""

import json

import pytest

from simselect.files import job_from_bytes
from simselect.running.analysis import analyse_results
from simselect_client.kit.models.faults import UnusableModel
from simselect_client.kit.programs.outputs.reading import read_outputs
from simselect_schemas import InvalidInput
from tests.support.fuzzing import PARSERS, faults, read
from tests.support.results import GOAL
from tests.support.results import read as read_table

SEEDS = range(100)


@pytest.mark.slow
def test_no_generated_input_crashes_a_parser_or_passes_the_caps():
    assert faults((parser, seed) for parser in PARSERS for seed in SEEDS) == {}


@pytest.mark.parametrize("parser", PARSERS)
def test_some_generated_inputs_are_read_to_the_end(parser):
    assert any(read(parser, seed) for seed in SEEDS)


def test_a_number_of_thousands_of_digits_is_refused():
    with pytest.raises(InvalidInput, match="far too long"):
        job_from_bytes(b'{"seed": ' + b"9" * 5_000 + b"x}", "job.json")


def test_xml_that_decodes_to_half_a_letter_is_refused():
    with pytest.raises(UnusableModel, match="not valid XML"):
        read_outputs(
            b'<?xml version="1.0" encoding="unicode_escape"?><a b="\\ud800">\xff</a>', True
        )


def test_a_long_key_is_not_repeated_for_each_value_under_it():
    printed = json.dumps({"k" * 10_000: dict.fromkeys(range(1_000), 1), "wait": 2})
    outputs = read_outputs(printed.encode(), True)
    assert (outputs["wait"], len(outputs)) == (2, 2)


@pytest.mark.filterwarnings("error")
def test_a_run_whose_number_is_infinite_still_counts():
    numbers = [*range(1, 8), "1e999"]
    rows = (f"{run},{at % 2},9,{at * 37 % 11}.5\n" for at, run in enumerate(numbers))
    table = "[run number],x,[step],wait\n" + "".join(rows)
    assert analyse_results(read_table(table, job=GOAL)).reading.runs == 8
