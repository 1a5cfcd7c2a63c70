"""A table and a program's outputs read a number alike."""

import pytest

from simselect.files.faults import FileFault
from simselect.files.tables.cells import Column, column_values, find_decimal_mark
from simselect_client.kit.programs.outputs.reading import read_outputs


def in_a_table(text):
    column = Column("y", {text: 2})
    return column_values(column, find_decimal_mark([column], ","))[text]


def from_a_program(text):
    return read_outputs(f"n\ty\n1\t{text}\n".encode(), is_file=True)["y"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("7%", 0.07),
        ("7,5 %", 0.075),
        ("$1,250.50", 1_250.5),
        ("1.250,50 €", 1_250.5),
        ("1,250,000", 1_250_000),
        ("12,34,567", 1_234_567),
        ("1'250.500", 1_250.5),
        ("1\u202f250,500", 1_250.5),
        ("1.250", 1.25),
        ("0,250", 0.25),
        ("−1,5E-03", -0.0015),
    ],
)
def test_both_read_the_same_value(text, value):
    assert in_a_table(text) == from_a_program(text) == value


@pytest.mark.parametrize("text", ["1,250", "$1,250", "-12,500%"])
def test_both_refuse_an_ambiguous_number_with_its_readings(text):
    with pytest.raises(FileFault, match=r"could be \S+ or \S+"):
        in_a_table(text)
    assert " could be " in from_a_program(text)


@pytest.mark.parametrize(("text", "value"), [("3D-01", 0.3), ("inf", float("inf"))])
def test_what_may_be_a_designs_label_is_a_number_only_from_a_program(text, value):
    assert in_a_table(text) == text
    assert from_a_program(text) == value
