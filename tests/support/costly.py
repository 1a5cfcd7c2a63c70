"""Short requests that unpack or expand to very much, for the tests and the benchmark."""

import io
import json
import zipfile
from typing import NamedTuple

import httpx

from simselect_schemas import limits

GOAL = {"objective": {"output": "y", "goal": "max", "indifference": 1}}
GRID = {"a": "1 to 500 step 1", "b": "1 to 400 step 1"}
_LINKS = "<Relationships>{}</Relationships>"
_LINK = '<Relationship Id="{0}" Type="types/{0}" Target="{1}"/>'


class Request(NamedTuple):
    path: str
    body: bytes
    content_type: str = "application/octet-stream"

    def send(self, http, **headers):
        headers = {"content-type": self.content_type, **headers}
        return http.post(self.path, content=self.body, headers=headers)


def job(**fields):
    return Request("/v1/jobs/validate", json.dumps(GOAL | {"grid": GRID} | fields).encode())


def analysis(*tables, job=GOAL, path="/v1/analyses"):
    files = [("results", (f"{at}.csv", table)) for at, table in enumerate(tables)]
    form = httpx.Request("POST", "/", data={"job": json.dumps(job)}, files=files)
    return Request(path, form.read(), form.headers["content-type"])


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def workbook_parts(rows, strings="", styles="<styleSheet/>"):
    links = _LINK.format("worksheet", "sheet.xml") + _LINK.format("sharedStrings", "strings.xml")
    links += _LINK.format("styles", "styles.xml")
    return {
        "_rels/.rels": _LINKS.format(_LINK.format("officeDocument", "book.xml")),
        "_rels/book.xml.rels": _LINKS.format(links),
        "book.xml": '<workbook><sheet name="One" id="worksheet"/></workbook>',
        "sheet.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
        "strings.xml": f"<sst>{strings}</sst>",
        "styles.xml": styles,
    }


def row(*cells):
    """A whole number stands for the shared string at that place."""
    kinds = {int: ' t="s"', str: ' t="str"', float: ""}
    return f"<row>{''.join(f'<c{kinds[type(cell)]}><v>{cell}</v></c>' for cell in cells)}</row>"


def one_shared_string(rows=150_000):
    cells = row("note", "y") + row(0, 1.5) * rows
    return zipped(workbook_parts(cells, f"<si><t>{'x' * 32_000}</t></si>"))


def many_shared_strings():
    cells = row("name", "y") + row(0, 1.5)
    return zipped(workbook_parts(cells, "<si><t>a</t></si>" * 150_000))


def filled_workbook(filling, mebibytes):
    cells = row("x", "y") + filling * (mebibytes * 2**20 // len(filling))
    return zipped(workbook_parts(cells))


def million_columns():
    return ",".join(f"c{at}" for at in range(10**6)).encode() + b"\n" + b"1," * 10**6


def repeated_text_in_parquet():
    import pyarrow.parquet

    notes = pyarrow.DictionaryArray.from_arrays([0] * 150_000, ["x" * 32_000])
    pyarrow.parquet.write_table(pyarrow.table({"note": notes}), file := io.BytesIO())
    return file.getvalue()


def aliases():
    lines = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]" for n in range(12)]
    return "\n".join(["a0: &a0 [1]", *lines]).encode()


def formula_limits(count=50):
    return {
        "formulas": {f"f{at}": f"a / 7 + b / {at + 1_001}" for at in range(count)},
        "constraints": [{"output": f"f{at}", "at_most": 9} for at in range(count)],
    }


def noisy_limits(at_most=lambda at: 1):
    return [{"output": f"y{at}", "at_most": at_most(at), "tolerance": 0.1} for at in range(50)]


def long_formulas_on_rows():
    formulas = {f"f{at}": f"min({','.join('y' * 600)})" for at in range(3)}
    limited = [{"output": name, "at_most": 1, "tolerance": 1} for name in formulas]
    asked = GOAL | {"grid": {"x": [0, 1]}, "formulas": formulas, "constraints": limited}
    table = "x,y\n" + "".join(f"{at % 2},{at * 7919 % 100_003}\n" for at in range(300_000))
    return analysis(table, job=asked)


_MIN_OF_660 = f"min({','.join('ab' * 330)}) < 3"
_SCENARIOS = {"s": "1 to 1000 step 1"}
_LARGE_GRID = {"a": "1 to 4000 step 1", "b": "1 to 2500 step 1"}

# By name: what makes the request, the status of its answer, and some words in that.
CASES = {
    "one shared string in 150,000 rows": (
        lambda: Request("/v1/files/results", one_shared_string()),
        422,
        "too large once unpacked",
    ),
    "the same as designs": (
        lambda: Request("/v1/files/systems", one_shared_string()),
        422,
        "too large once unpacked",
    ),
    "the same in an analysis": (lambda: analysis(one_shared_string()), 422, "once unpacked"),
    "the same in Parquet": (
        lambda: Request("/v1/files/results", repeated_text_in_parquet()),
        422,
        "96 MiB unpacked",
    ),
    "a workbook of empty cells": (
        lambda: Request("/v1/files/results", filled_workbook("<c/>", 64)),
        422,
        "too large once unpacked",
    ),
    "100 workbooks that each would pass": (
        lambda: analysis(*[filled_workbook(row(1.0, 2.0), 2)] * 100),
        413,
        "its tables, once unpacked",
    ),
    "a million columns": (
        lambda: Request("/v1/files/results", million_columns()),
        422,
        "1,000,000 cells",
    ),
    "a million columns of designs": (
        lambda: Request("/v1/files/systems", million_columns()),
        422,
        "1,000,000 cells",
    ),
    "YAML aliases": (lambda: Request("/v1/files/job", aliases()), 422, "aliases written out"),
    "a `where` of 660 terms": (lambda: job(where=_MIN_OF_660), 200, '"systems":1796'),
    "the same on 10 million combinations": (
        lambda: job(grid=_LARGE_GRID, where=_MIN_OF_660),
        413,
        "its formulas",
    ),
    "few of 10 million combinations": (
        lambda: job(grid=_LARGE_GRID, where="a + b <= 10"),
        200,
        '"systems":45',
    ),
    "too many of 10 million combinations": (
        lambda: job(grid=_LARGE_GRID, where="a > 2000"),
        422,
        "keeps 5,000,000 designs",
    ),
    "50 formula limits on 200,000 designs": (lambda: job(**formula_limits()), 413, "its designs"),
    "a grid in 1,000 scenarios": (lambda: job(scenarios=_SCENARIOS), 422, "200,000,000 pairs"),
    "a long value in 1,000 scenarios": (
        lambda: job(grid={"a": [1, 2]}, scenarios=_SCENARIOS | {"v": [[0] * 100_000]}),
        413,
        "in every scenario",
    ),
    "1,000 threshold vectors in 1,000 scenarios": (
        lambda: job(
            grid={"a": [1, 2]},
            scenarios=_SCENARIOS,
            constraints=noisy_limits(lambda at: list(range(10)) if at < 3 else 1),
        ),
        413,
        "in every scenario",
    ),
    "100 outputs of 200,000 designs to compare": (
        lambda: job(objective=None, compare=[f"y{at}" for at in range(100)], replications=2),
        422,
        "20,000,000 cells",
    ),
    "a body of 4 million values": (
        lambda: Request("/v1/jobs", b"[" + b"0," * limits.MAX_BODY_VALUES + b"0]"),
        413,
        "4,000,000 values",
    ),
}
