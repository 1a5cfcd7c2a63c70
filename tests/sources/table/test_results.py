"""A table of results gives each row's design and outputs, or a message with the line."""

import contextlib
import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simselect.files.results import table
from simselect.files.results.layout import Layout
from simselect.files.results.saved import Hints
from simselect.sources.table.matching.results import read_results
from simselect.sources.table.reading.opening import given as opened
from simselect_schemas import InvalidInput, limits
from tests.support.results import DESIGNS, GOAL, JOB, read, runs, text

HEADER, ROWS = "servers,rate,wait", runs()
CLEAN = text(HEADER, ROWS)
RECORDS = [dict(zip(HEADER.split(","), row, strict=True)) for row in ROWS]


def assert_clean(results):
    assert results.systems.tolist() == np.repeat(range(6), 4).tolist()
    assert results.values.tolist() == [row[2:] for row in ROWS]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("job", [JOB, GOAL])
@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " \t").replace("wait", "Wait"),
        "Depot,March,draft\n\n" + CLEAN.replace("\n", ",\n,,\n") + "# end",
        text(f",{HEADER}", ([at, *row] for at, row in enumerate(ROWS))),
        text(f"Run No.,{HEADER}", ([at % 4 + 1, *row] for at, row in enumerate(ROWS))),
        text(HEADER, ROWS[:9]) + text(HEADER, ROWS[9:]),
        text(HEADER, ROWS[:9]) + text("wait,rate,servers", (row[::-1] for row in ROWS[9:])),
        CLEAN.replace("\n1,0.5,", "\n1.0,0.5000000000000001,", 1),
        workbook([["Plans"], HEADER.split(","), *([a, b, str(c)] for a, b, c in ROWS)]),
    ],
    ids=range(10),
)
def test_every_way_of_saving_gives_the_same_results(saved, job):
    assert_clean(read(saved, job=job))


@pytest.mark.parametrize("job", [JOB, GOAL])
def test_python_tables_give_the_same_results(job, monkeypatch):
    monkeypatch.setattr(table, "_CHUNK_CELLS", 15)
    frame = pd.DataFrame(RECORDS)
    for rows in (
        *(RECORDS, iter(RECORDS), frame.to_dict("list"), frame.itertuples(index=False)),
        *(frame, frame.set_index(["servers", "rate"]), frame.astype("float32")),
        *(frame.convert_dtypes(), frame.astype({"servers": "category"}), frame.to_records(False)),
        csv.DictReader(io.StringIO(CLEAN)),
    ):
        assert_clean(read_results(job, opened(rows, Hints())))
    frame.loc[6, "wait"] = None
    for gappy in (frame, frame.convert_dtypes()):
        with pytest.raises(InvalidInput, match="results, row 7: there is no value under 'wait'"):
            read_results(job, opened(gappy, Hints()))
    for wrong in (3, [1, 2], {"wait": 1}, {"wait": [1], "servers": [1, 2]}):
        with pytest.raises(InvalidInput, match=r"^results"):
            read_results(job, opened(wrong, Hints()))


def test_each_file_has_its_own_decimal_mark():
    german = text(HEADER, ROWS[9:]).replace(",", ";").replace(".", ",")
    assert_clean(read(text(HEADER, ROWS[:9]), german))
    with pytest.raises(InvalidInput, match=r"line 2: '1\.250' could be"):
        read("servers;wait\n1;1.250\n")
    assert (
        read("servers;wait\n1;1.250\n", job=GOAL, params=["servers"], decimal="comma").values
        == 1250
    )


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("1,0.5,", "there is no value under 'wait'"),
        ("1,0.5,NaN", "'NaN' under 'wait' is not a number. .*bias"),
        ("1,0.5,3 min", "'3 min' under 'wait' is not a number"),
        ("1,0.5,#DIV/0!", "'#DIV/0!' is a spreadsheet's error"),
        ("1,0.5,1e200", "'wait' is 1e\\+200"),
        ("1,0.5", "the row has 2 of the header's 3 cells"),
        ("1,0.5,3,7", "'7' is in column 4"),
        ("4,0.5,3", "the job has no design with 'servers' = '4'"),
        ("Mean,,3", "there is no value under 'rate'"),
    ],
)
def test_a_bad_row_is_named(added, message):
    with pytest.raises(InvalidInput, match=rf"^r\.csv, line 26: {message}"):
        read(f"{CLEAN}{added}\n")


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("servers,rate,wiat\n1,0.5,2\n", "line 1: no column is called 'wait'.*'wiat'"),
        ("1,0.5,2\n1,0.5,3\n", "line 1: .*a header is missing"),
        (
            "a,1,0.5,2\nname,servers,rate,wait\nb,1,0.5,3\n",
            "line 1: this row of numbers stands above the header",
        ),
        ("wait\n1\n", "line 1: no column says which design"),
        ("servers,wait\n1,2\n", "line 2: the row could belong to 'servers=1, rate=0.5' or"),
        ("name,wait\nsmall,2\n", "line 2: the job has no design 'small'"),
        ('name,servers,wait\n"servers=1, rate=0.5",2,3\n', "line 2: 'servers' is '2', but not so"),
        (f"name,{HEADER}\na,1,0.5,2\nb,1,0.5,3\n", "line 3: 'b' and 'a' .* both have the params"),
        (f"rep,{HEADER}\n1,1,0.5,2\n2,1,0.5,4\nMean,1,0.5,3\n", "line 4: 'Mean' .* summary"),
        (f"{HEADER},seed\n1,0.5,2,7\n1,0.5,3,\n", "line 3: the row has no seed"),
        (f"{HEADER},seed\n1,0.5,2,x\n", "line 2: the seed 'x' is not a number"),
    ],
)
def test_a_table_that_does_not_fit_the_job_is_refused(saved, message):
    with pytest.raises(InvalidInput, match=message):
        read(saved)


def test_a_name_or_a_level_may_be_spelt_otherwise_unless_that_is_in_doubt():
    job = {**GOAL, "systems": [{"name": n, "mode": n} for n in ("Süd Ost", "ab", "AB")]}
    for title in ("name", "mode"):
        saved = f"{title},wait\nsu\u0308d\xa0ost,1\nAB,2\n"
        assert read(saved, job=job).systems.tolist() == [0, 2]
        with pytest.raises(InvalidInput, match=r"line 4: the job has no design .*'Ab'"):
            read(saved + "Ab,3\n", job=job)


def test_a_mean_below_each_design_is_no_replication():
    rows = []
    for at in range(0, 24, 4):
        rows += [*ROWS[at : at + 4], [*ROWS[at][:2], round(np.mean(ROWS[at : at + 4], 0)[2], 3)]]
    with pytest.raises(InvalidInput, match=r"line 6: this row.* is the mean"):
        read(text(HEADER, rows))


def test_outputs_are_held_to_what_the_job_declares():
    limit = {"output": "cost", "at_most": 1, "tolerance": 0.1}
    saved = f"{HEADER},cost\n1,0.5,2,TRUE\n2,0.5,3,0\n1,0.5,4,"
    binary, fixed = (
        {**JOB, "constraints": [limit | {k: True}]} for k in ("binary", "deterministic")
    )
    assert read(saved + "false", job=binary).values[:, 1].tolist() == [1, 0, 0]
    assert read(saved + "1.00000000000001", job=fixed).values[:, 1].tolist() == [1, 0, 1]
    with pytest.raises(InvalidInput, match=r"line 4: 'cost' is 2, but .*`binary`"):
        read(saved + "2", job=binary)
    with pytest.raises(InvalidInput, match=r"line 4: 'cost' is 2 here and 1 on line 2.*determin"):
        read(saved + "2", job=fixed)


def test_where_leaves_rows_out_aloud():
    for job in (JOB, GOAL):
        results = read(CLEAN, job={**job, "where": "servers > 1"})
        assert results.systems.tolist() == np.repeat(range(4), 4).tolist()
        assert results.values.tolist() == [row[2:] for row in ROWS[8:]]
        assert "leaves out 8 rows" in results.notes[-1]


def test_a_job_with_no_zones_gets_the_table_as_its_budget():
    job = {**JOB, "objective": {"output": "wait", "goal": "min"}}
    assert read(CLEAN, job=job).job.budget.observations == 24
    assert read(HEADER, job=job).job.budget.observations == 1
    assert read(CLEAN, job={**job, "budget": {"observations": 99}}).job.budget.observations == 99
    assert "budget" not in read(CLEAN).job.model_fields_set


def test_seeds_are_read_only_from_a_seed_column():
    seeded = [[*row, -at] for at, row in enumerate(ROWS)]
    assert read(text(f"{HEADER},Seed", seeded)).seeds.tolist() == [-at for at in range(24)]
    assert read(text(f"{HEADER},replication", seeded)).seeds is None
    assert read(text(f"{HEADER},seed", ([*row, ""] for row in ROWS))).seeds is None


def test_the_limit_on_rows_holds_across_files(monkeypatch):
    monkeypatch.setattr(limits, "MAX_RESULT_ROWS", 24)
    assert_clean(read(CLEAN))
    with pytest.raises(InvalidInput, match=r"r\.csv, line 26: there are more than 24 runs"):
        read(CLEAN + "1,0.5,3\n")
    with pytest.raises(InvalidInput, match=r"r1\.csv, line 2: there are more than 24 runs"):
        read(CLEAN, f"{HEADER}\n1,0.5,3\n")


def test_the_table_gives_the_designs_and_says_how():
    noise = np.random.default_rng(1)
    rows = [["fifo", *row, noise.integers(3), noise.random()] for row in ROWS]
    results = read(text(f"queue,{HEADER},lost,cost", rows), job=GOAL)
    assert [(s.name, s.params) for s in results.job.systems] == [
        (f"servers={s}, rate={r}", {"queue": "fifo", "servers": s, "rate": r}) for s, r in DESIGNS
    ]
    assert (results.reading.designs, results.reading.runs) == (6, 24)
    roles = [column.role for column in results.reading.columns]
    assert roles == ["param", "param", "param", "output", "unused", "unused"]
    named = read(
        text("Scenario,servers,cost,wait", ([f"s{s}", s, noise.random(), w] for s, _, w in ROWS)),
        job=GOAL,
    )
    assert [(s.name, s.params) for s in named.job.systems] == [
        (f"s{s}", {"servers": s}) for s in (1, 2, 3)
    ]


def _with_column(header, order, values):
    rows = (
        [[*row, value][at] for at in order] for row, value in zip(runs(12), values, strict=True)
    )
    return text(header, rows)


_NOISE = np.random.default_rng(2)


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (_with_column("servers,rate,cost,wait", (0, 1, 3, 2), _NOISE.random(72)), "'cost' stands"),
        (
            _with_column("servers,rate,late,wait", (0, 1, 3, 2), _NOISE.integers(2, size=72)),
            "'late' stands",
        ),
        (_with_column("servers,wait,rate", (0, 2, 1), range(72)), "'rate' looks like a param"),
        (_with_column("Lauf,servers,rate,wait", (3, 0, 1, 2), [*range(12)] * 6), "one replication"),
    ],
    ids=range(4),
)
def test_designs_are_never_split_or_merged_on_a_guess(saved, message):
    with pytest.raises(InvalidInput, match=f"{message}.*`params`"):
        read(saved, job=GOAL)
    settled = read(saved, job=GOAL, params=["servers", "rate"])
    assert np.bincount(settled.systems).tolist() == [12] * 6


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (CLEAN + "33,0.5,2\n", "line 26: no other row has the same"),
        (CLEAN + "3,,2\n", "line 26: there is no value under 'rate'"),
        ("name,wait\na,1\na,2\na,4\nb,1\nb,3\nb,7\nAverage,3\n", "line 8: no other row"),
        ("queue,wait\nfifo,1\nfifo,2\nFIFO,3\nFIFO,5\n", "line 4: 'FIFO' is spelt 'fifo' above"),
        ("name,x,wait\na,1,1\na,1,2\na,2,3\na,1,5\n", "line 4: the design 'a' has 'x' = '2' here"),
        ("name,x,wait\nrun 1,1,1\nrun 2,1,2\n", "line 2: no other row has the same 'name'"),
        (HEADER, "has no rows, and the job has no designs"),
    ],
    ids=range(7),
)
def test_a_slip_makes_no_design(saved, message):
    with pytest.raises(InvalidInput, match=message):
        read(saved, job=GOAL)


def test_a_param_that_the_job_lacks_merges_nothing_unasked():
    job = {**GOAL, "grid": {"servers": [1, 2, 3]}}
    with pytest.raises(InvalidInput, match=r"line 6: 'rate' looks like a param.* on line 2"):
        read(CLEAN, job=job)
    assert np.bincount(read(CLEAN, job=job, params=["servers"]).systems).tolist() == [8] * 3


@pytest.mark.parametrize("job", [JOB, GOAL])
@pytest.mark.parametrize("marks", [",.", ";,"])
def test_next_runs_can_be_pasted_under_the_table(job, marks):
    noise = np.random.default_rng(3)
    rows = [[at, s, r, noise.random(), w, at] for at, (s, r, w) in enumerate(ROWS)]
    saved = text(
        "rep,Servers,rate,seed,wait,cost", ([a, s, r, seed, w, c] for a, s, r, c, w, seed in rows)
    )
    saved = saved.translate(str.maketrans(",.", marks))
    first = read(saved, job=job)
    key = "servers" if job is JOB else "Servers"
    asked = [{"name": "x", key: 3, "rate": 1.25, "seed": 100 + at} for at in range(2)]
    header, *lines = "".join(Layout.model_validate_json(first.layout).csv(asked)).splitlines(True)
    filled = "".join(line.replace(marks[0] * 2, f"{marks[0]}7{marks[0]}") for line in lines)
    for tables in ([saved + filled], [saved + header + filled], [saved, header + filled]):
        second = read(*tables, job=job)
        assert second.systems[24:].tolist() == [5, 5]
        assert (second.seeds[24:].tolist(), second.values[24:].tolist()) == ([100, 101], [[7], [7]])


def test_next_runs_are_safe_in_a_spreadsheet_and_read_back():
    odd = ["=1+1", "-x", "007", "1.10", "a;=b", True, [1, 2.5], -3]
    job = {**GOAL, "systems": [{"name": f"@{at}", "=p": value} for at, value in enumerate(odd)]}
    asked = [{"name": f"@{at}", "=p": value, "seed": at} for at, value in enumerate(odd)]
    written = "".join(Layout.model_validate_json(read("wait", job=job).layout).csv(asked))
    rows = list(csv.reader(io.StringIO(written)))
    assert rows[0] == ["wait", "name", "'=p", "seed"]
    assert [cell for row in rows for cell in row if cell[:1] in ("=", "@", "-", "+")] == ["-3"]
    assert '"a;\'=b"' in written
    for columns in ([0, 1, 2], [0, 2]):
        csv.writer(file := io.StringIO()).writerows(
            [row[c] or "1" for c in columns] for row in rows
        )
        assert read(file.getvalue(), job=job).systems.tolist() == list(range(8))


CELLS = [
    "",
    "1",
    "2",
    "0.5",
    "1.25",
    "x",
    "wait",
    "servers",
    "name",
    "seed",
    "[run number]",
    "[step]",
]


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.sampled_from(["", HEADER, "name,wait,seed", "[run number],servers,[step]"]),
    st.lists(st.lists(st.sampled_from(CELLS + CELLS[1:4] * 6), min_size=3, max_size=3), max_size=6),
    st.sampled_from([JOB, GOAL]),
)
def test_any_table_gives_results_or_invalid_input(header, rows, job):
    with contextlib.suppress(InvalidInput):
        results = read(text(header, rows), job=job)
        assert len(results.systems) == len(results.values) <= len(rows)
