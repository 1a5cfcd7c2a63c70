"""No CSV export holds a formula, at whichever mark a spreadsheet splits it."""

import csv
import io
import json
import re

import pytest

from simselect.files import systems_from_bytes
from simselect.files.spreadsheet import cell_of, csv_lines
from tests.support import costly

NAMES = ["a;=1+1;", "b,=1+1,"]
PARAMS = [{"p": "c\t@SUM(1)", "q": [1, -2]}, {"p": "d\n-1+1;", "q": ["e;+1+1"]}]
SYSTEMS = [{"name": name, "params": params} for name, params in zip(NAMES, PARAMS, strict=True)]


def formulas_in(text):
    def cells(mark):
        return [c for row in csv.reader(io.StringIO(text, newline=""), delimiter=mark) for c in row]

    return [cell for mark in ",;\t" for cell in cells(mark) if re.match(r"\s*([=@]|.1\+1)", cell)]


@pytest.fixture(scope="module")
def exports(http):
    """Of a job that has its answer, and of one that asks for more runs."""
    rows = [["name", "y"], *([NAMES[at % 2], at % 2 * 50 + at * at % 61 / 9] for at in range(60))]
    table = csv_lines(rows, ",", ".")
    asked = [costly.GOAL, {"compare": [{"output": "y", "indifference": 0.5}]}]
    chosen, compared = (
        costly.analysis(table, job=job | {"systems": SYSTEMS}).send(http).headers["location"]
        for job in asked
    )
    files = ("systems", "observations")
    return dict.fromkeys(files, chosen) | {"intervals": compared, "next": compared}


@pytest.mark.parametrize("decimal", ["point", "comma"])
@pytest.mark.parametrize("file", ["systems", "observations", "intervals", "next"])
def test_a_name_or_param_with_a_separator_stays_text(http, exports, file, decimal):
    text = http.get(f"{exports[file]}/{file}.csv", params={"decimal": decimal}).text
    assert "=1+1" in text
    assert formulas_in(text) == []


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (";", ",")])
def test_a_table_that_was_exported_reads_as_it_was(delimiter, decimal):
    systems = [*SYSTEMS, {"name": "('a','b')", "params": {"p": "('a','-b')", "q": [-1.5]}}]
    rows = [["name", "p", "q"], *([one["name"], *one["params"].values()] for one in systems)]
    cells = [[cell_of(value, delimiter, decimal) for value in row] for row in rows]
    assert systems_from_bytes(csv_lines(cells, delimiter, decimal).encode(), "a.csv") == systems
    assert json.loads(cells[1][2]) == [1, -2]
