"""Generated inputs for our parsers, each read under a cap on memory and time.

An input follows from its parser's name and a seed. It is a sound file, spoilt in a few places. One
way to spoil it repeats a piece many times, which shows work that grows faster than the input.
"""

import asyncio
import contextlib
import html
import json
import random
import re
import warnings

from simselect.files import job_from_bytes, systems_from_bytes
from simselect.files.results.saved import Hints
from simselect.running.analysis import record_results
from simselect.server.uploads.files import results_file
from simselect.server.uploads.process import Reader, ReaderLost
from simselect.sources.defining import define
from simselect.sources.table.matching.results import read_results
from simselect.sources.table.reading.opening import uploaded
from simselect_client.kit.models.faults import UnusableModel
from simselect_client.kit.programs.outputs.reading import read_outputs
from simselect_schemas import InvalidInput, parse_job
from simselect_schemas.allowance import TooCostly
from tests.support import costly

MOST_BYTES, MOST_SECONDS = 400 * 2**20, 5
_LONGEST_REPEAT = 150_000
_ODD = [
    *"\"',;\t|\n\r =:#-+.eE0[]{}<>&*!?%$`\\/()_\0\x02\x1a\xa0\ufeff\u2028é²٣−😀\ud800",
    *("", "nan", "inf", "-0", "1e999", "1e-999", "1e101", "9" * 20, "9" * 400, "9" * 5_000, "007"),
    *("-1", "1,5", "1.250", "1 000", "true", "null", "#N/A", "name", "seed", "run", "Mean", "y"),
    *("sep=;\n", "[run number]", "[step]", "[]", "{}", '{"a":', "_xD800_", "_x0000_", "2024-02-30"),
    *("&a ", "*a", "<<: ", "? ", "- ", "---\n", "!!int ", "0x", "\\ud800", "&#0;", "<![CDATA["),
    *("1 to 9 step 1", "1e300 to 1e301 step 1e299", " and ", " not ", "**", "min(", "\x1b[1"),
]
_YAML = """name: plan
grid: {x: [1, 2, 3], rate: 1 to 2 step 0.5, rule: ["fifo", 'lifo']}
scenarios:
  - &calm {name: calm, demand: 1, weight: 2}
  - {<<: *calm, name: busy, demand: 2.5e0}
formulas:
  cost: >
    3 * x + rate
where: x > 1  # a remark
baseline: x=2, rate=1, rule=fifo
objective: {output: cost, goal: min}
constraints:
  - output: y
    at_most: 9
    tolerance: 0.5
  - {output: wait, at_most: 5, tolerance: 10%, improves_with: [x]}
"""
_COMPARISON = """systems: [{name: a, x: &x 1}, {name: b, params: {x: [*x, {k: 3}]}}]
compare: [y, {output: wait, indifference: 1}]
scenarios: {demand: [1, 2]}
budget: {observations: 1e4, seconds: 60}
"""
_HEADERS = [
    ["name", "x", "y"],
    ["x", "seed", "y", "wait"],
    ["[run number]", "x", "[step]", "y"],
    ["", "number", "y", "params_x", "state"],
    ["Scenario", "Replication", "x", "y"],
]
_STYLES = (
    '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[h]:mm &quot;h&quot;"/></numFmts>'
    '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>'
)
_OUTPUTS = [
    'start\n{"wait": 1.5, "queue": {"mean": [2], "full": true}}\ndone\n',
    '[{"wait": 1}, {"wait": "2,5"}]',
    '<?xml version="1.0" encoding="utf-8"?>\n<stats><trip id="a" wait="2"/><n>3</n></stats>',
    "[info] wait = 1.5 min, cost = 1,250.5\nserved=3\n",
    "Statistics (avg of 98):\n  Wait: 1.5 s\n  Loss: 7%\n (speed: 3)\nDone in 3 s\n",
    '# run\nwait;"cost"\n(s);(€)\n----\n1,5;2\n2,5;3\n',
    "wait   cost\n1.5e0  $2\n",
]


def _spoilt(text, chance):
    for _ in range(chance.choice([0, 1, 1, 1, 2, 2, 3, 6])):
        tokens = list(re.finditer(r"\w+|\W|$", text[:5_000]))
        first = chance.randrange(len(tokens))
        last = min(first + chance.choice([0, 0, 0, 1, 2, 5, 20]), len(tokens) - 1)
        start, end = tokens[first].start(), tokens[last].end()
        piece, odd = text[start:end], chance.choice(_ODD)
        repeated = chance.choice([piece, odd, odd + chance.choice(_ODD)])
        times = chance.choice([2, 40, 1_000, _LONGEST_REPEAT])
        times = min(times, _LONGEST_REPEAT // max(len(repeated), 1))
        new = chance.choice(
            ["", odd, odd, odd + piece, piece + odd, chance.choice(tokens)[0], repeated * times]
        )
        text = text[:start] + new + text[end:]
    return text


def _saved(text, chance):
    encoding = chance.choice(["utf-8"] * 8 + ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    data = text.encode(encoding, "replace" if encoding == "cp1252" else "surrogatepass")
    return _damaged(data, chance)


def _damaged(data, chance):
    if chance.random() > 0.1:
        return data
    at = chance.randint(0, len(data))
    return data[:at] + chance.randbytes(chance.randint(0, 3)) + data[at + chance.choice([1, 999]) :]


def _rows(chance):
    header, runs = chance.choice(_HEADERS), chance.choice([1, 4, 4, 4])

    def cell(name, design, run):
        if name in ("y", "wait"):
            return round(chance.gauss(design, 1), 2)
        known = {"name": f"d{design}", "state": "COMPLETE", "[step]": 9, "Scenario": design}
        known |= {"x": design, "params_x": design, "seed": run, "Replication": run + 1}
        return known.get(name, design * runs + run)

    return [header] + [[cell(n, d, run) for n in header] for d in range(3) for run in range(runs)]


def _table(chance):
    mark = chance.choice(",,;\t|")
    lines = [mark.join(map(str, row)) for row in _rows(chance)]
    text = chance.choice(["", "", "Plans\n\n"]) + "\n".join(lines) + "\n"
    return _saved(_spoilt(text * chance.choice([1, 1, 1, 2]), chance), chance)


def _with_odd_value(xml, chance):
    """It stays well-formed."""
    value = chance.choice(list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+|$', xml)))
    new = html.escape(_spoilt(html.unescape(value[0]), chance))
    return xml[: value.start()] + new + xml[value.end() :]


def _workbook(chance):
    strings = []

    def cell(value, place):
        if chance.random() < 0.02:
            value = html.escape(_spoilt(str(value), chance))
        if not isinstance(value, str):
            style = chance.choice([0] * 200 + [1, 2])
            return f'<c r="{place}" s="{style}"><f>A1</f><v>{value}</v></c>'
        if chance.random() < 0.3:
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        strings.append(f"<si><r><t>{value}</t></r></si>")
        return f'<c r="{place}" t="s"><v>{len(strings) - 1}</v></c>'

    rows = "".join(
        f'<row r="{line}">'
        + "".join(cell(value, f"{'ABCDE'[at]}{line}") for at, value in enumerate(row))
        + "</row>"
        for line, row in enumerate(_rows(chance), 1)
    )
    parts = costly.workbook_parts(f'{rows}<mergeCell ref="A90:B91"/>', "".join(strings), _STYLES)
    if name := chance.choice([*parts, "sheet.xml", "sheet.xml", *[None] * 4]):
        parts[name] = chance.choice([_spoilt, _with_odd_value, _with_odd_value])(
            parts[name], chance
        )
    encoded = {name: text.encode(errors="replace") for name, text in parts.items()}
    return _damaged(costly.zipped(encoded), chance)


def _job_file(chance):
    text = chance.choice([_YAML, _COMPARISON])
    if chance.random() < 0.3:
        text = json.dumps(job_from_bytes(text.encode(), "job.yaml"), indent=1)
    return _saved(_spoilt(text, chance), chance)


def _expression(chance, depth):
    if not depth or chance.random() < 0.2:
        return chance.choice(["x", "x", "`a b`", "rule == 'fifo'", "y", "f", "0", "2.5", "1e99"])
    a, b = _expression(chance, depth - 1), _expression(chance, depth - 1)
    operator = chance.choice([*"+-*/%<>", "//", "**", "<=", "==", "!=", "and", "or"])
    forms = [f"({a}) {operator} ({b})", f"{a} {operator} {b}", f"max({a}, {b})", f"abs(-{a})"]
    return chance.choice(forms)


def _formulas(chance):
    texts = [_expression(chance, 3).replace("y", "x").replace("f ", "1 "), _expression(chance, 4)]
    at = chance.randrange(2)
    texts[at] = _spoilt(texts[at], chance)[:2_000]
    return texts


def _read_table(data):
    with contextlib.suppress(InvalidInput):
        json.dumps(systems_from_bytes(data, "table", note=lambda _: None), allow_nan=False)
    with contextlib.suppress(InvalidInput):
        results_file(data, "table", Hints())
    record_results(read_results(costly.GOAL, uploaded([("table", data)], Hints())))


def _read_job(data):
    define(parse_job(job_from_bytes(data, "job", note=lambda _: None)))


def _read_formulas(texts):
    first, second = texts
    grid = {"x": [-1, 0, 2], "a b": 0.1, "rule": ["fifo", 7]}
    limit = {"output": "g", "at_most": 1, "tolerance": 1}
    table = "x,rule,y\n" + "".join(f"2,{rule},{y}\n" for rule in grid["rule"] for y in (0, 1.5, -3))
    for fields in (
        {"formulas": {"f": "x"}, "where": first},
        {"table": {"rows": second}},
        {"formulas": {"f": first, "g": second}, "constraints": [limit]},
    ):
        with contextlib.suppress(InvalidInput):
            job = costly.GOAL | {"grid": grid} | fields
            record_results(read_results(job, uploaded([("table", table.encode())], Hints())))


def _printed(chance):
    text = "".join(chance.sample(_OUTPUTS, chance.choice([1, 1, 1, 2])))
    return _saved(_spoilt(text, chance), chance)


def _read_outputs(data):
    for is_file in (False, True):
        with contextlib.suppress(UnusableModel):
            read_outputs(data, is_file)


# By parser: what makes an input, and what reads it.
PARSERS = {
    "workbooks": (_workbook, _read_table),
    "tables": (_table, _read_table),
    "jobs": (_job_file, _read_job),
    "formulas": (_formulas, _read_formulas),
    "outputs": (_printed, _read_outputs),
}


def input_of(parser, seed):
    return PARSERS[parser][0](random.Random(f"{parser} {seed}"))


def read(parser, seed):
    """Whether it was read to the end. A refusal must name its cause, and nothing may warn."""
    with warnings.catch_warnings(action="error"):
        try:
            PARSERS[parser][1](input_of(parser, seed))
        except (InvalidInput, TooCostly) as refusal:
            assert str(refusal).encode()
            return False
    return True


def faults(inputs):
    """For those pairs of a parser and a seed that crash or pass a cap, what happened."""

    async def run():
        reader, found = Reader(MOST_BYTES, MOST_SECONDS), {}
        try:
            for parser, seed in inputs:
                try:
                    await reader.run(read, parser, seed)
                except (RuntimeError, TooCostly, ReaderLost) as fault:
                    found[parser, seed] = str(fault)
        finally:
            await reader.close()
        return found

    return asyncio.run(run())
