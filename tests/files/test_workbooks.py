"""Workbooks written by openpyxl, and the same with their XML changed as other programs write it."""

import contextlib
import datetime
import io
import random
import zipfile

import openpyxl
import pytest

from simselect.files import systems_from_bytes
from simselect.files.tables.rows import FOR_A_JOB
from simselect_schemas import InvalidInput

SHEET = "xl/worksheets/sheet1.xml"
TABLE = [["name", "x"], ["a", 1.125], ["b", 2]]
SYSTEMS = [{"name": "a", "params": {"x": 1.125}}, {"name": "b", "params": {"x": 2}}]


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets or {"One": TABLE}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(data, old, new, part=SHEET):
    source, file = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    assert old in source.read(part)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new, 1) if name == part else content)
    return file.getvalue()


def read(data, **options):
    return systems_from_bytes(data, "designs.xlsx", **options)


def test_a_table_anywhere_on_the_sheet_with_every_kind_of_cell():
    moments = [datetime.date(2024, 3, 1), datetime.time(8, 30)]
    rows = [
        ["Plans"],
        [],
        [None, " Name ", "x", "as text", "open", "day", "start"],
        [None, 7, 1.125, "2,5", True, *moments],
    ]
    data = workbook(lambda book: book["One"].merge_cells("A1:G1"), One=rows)
    params = {"x": 1.125, "as text": "2,5", "open": True, "day": "2024-03-01", "start": "08:30"}
    assert read(data) == [{"name": "7", "params": params}]


def column(values, number_format="General", **options):
    def formatted(book):
        for cell in book["One"]["B"][1:]:
            cell.number_format = number_format

    rows = [["name", "x"], *([f"s{at}", value] for at, value in enumerate(values))]
    return [one["params"]["x"] for one in read(workbook(formatted, One=rows), **options)]


def test_durations_pass_a_day_and_keep_their_fractions():
    assert column([1 / 3, 1, 1.5, -0.25], "[h]:mm") == ["08:00", "24:00", "36:00", "-06:00"]
    assert column([1.5], "[h]") == column([1.5], "h:mm") == ["36:00"]
    seconds = [1.2 / 86_400, 1.4 / 86_400, 90 / 86_400]
    assert column(seconds, "mm:ss.0") == ["00:00:01.2", "00:00:01.4", "00:01:30"]
    assert column([45352.5, 1], "d/m/yy h:mm") == ["2024-03-01 12:00:00", "1900-01-01"]


def test_text_stays_text():
    notes = []
    assert column(["1.10", "12E3"], "@", note=notes.append) == ["1.10", "12E3"]
    assert "under 'x' as text" in notes[0]
    with pytest.raises(InvalidInput, match=r"line 3: '1\.10' is stored as text, but"):
        column([1.9, "1.10"])


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ('<c r="A2"><v>1.1000000000000001</v></c>', "1.1"),
        ('<c r="A2" t="inlineStr"><v>a</v><is><t>a</t></is></c>', "a"),
        ('<c r="A2" t="str"><v>a_x005F_x000A__x00FC__xD83D__xDE00_</v></c>', "a_x000A_ü😀"),
    ],
)
def test_a_name_is_what_the_spreadsheet_shows(cell, name):
    data = edited(
        workbook(One=[["name", "x"], [7, 1]]), b'<c r="A2" t="n"><v>7</v></c>', cell.encode()
    )
    assert read(data)[0]["name"] == name


def test_an_escaped_line_break_is_one():
    assert read(workbook(One=[["wait_x000A_time"], ["a_x000D__x000A_b"]]))[0]["params"] == {
        "wait time": "a\nb"
    }


def test_paths_with_backslashes_are_followed():
    links = "xl/_rels/workbook.xml.rels"
    data = edited(workbook(), b"/xl/worksheets/sheet1.xml", b"worksheets\\sheet1.xml", links)
    for name in zipfile.ZipFile(io.BytesIO(data)).namelist():
        data = data.replace(name.encode(), name.replace("/", "\\").encode())
    assert b"xl\\workbook.xml" in data
    assert read(data) == SYSTEMS


def test_the_sheet_is_found_or_asked_for():
    other = [["name", "x"], ["c", 3]]
    assert read(workbook(Notes=[["Read me"], ["first"]], Empty=[], Data=TABLE)) == SYSTEMS
    assert read(workbook(Old=other, Systems=TABLE)) == SYSTEMS
    both = workbook(Old=other, New=TABLE)
    assert read(both, sheet="new") == SYSTEMS
    with pytest.raises(InvalidInput, match=r"'Old', 'New'\. Name its `sheet`"):
        read(both)
    with pytest.raises(InvalidInput, match=r"no sheet 'Next'\. Its sheets: 'Old', 'New'"):
        read(both, sheet="Next")


def test_a_formula_counts_only_with_a_stored_value():
    data = workbook(One=[*TABLE[:2], ["b", "=1+1"]])
    empty = b"<v />" if b"<v />" in zipfile.ZipFile(io.BytesIO(data)).read(SHEET) else b"<v></v>"
    for uncalculated in (data, edited(data, empty, b"<v>0</v>")):
        with pytest.raises(InvalidInput, match="line 3: a formula has no stored value"):
            read(uncalculated)
    assert read(edited(data, empty, b"<v>2</v>")) == SYSTEMS


def test_merged_cells_are_refused_and_hidden_rows_noted():
    with pytest.raises(InvalidInput, match="line 2: the cells B2:B3 are merged"):
        read(workbook(lambda book: book["One"].merge_cells("B2:B3")))
    notes = []
    hidden = workbook(lambda book: setattr(book["One"].row_dimensions[3], "hidden", True))
    assert read(hidden, note=notes.append) == SYSTEMS
    assert "hidden" in notes[0]


@pytest.mark.parametrize(
    ("filling", "times"),
    [
        (b" ", FOR_A_JOB.unpacked),
        (b" ", 2**20),
        (b"<a>", 1_000),
        (b'<row><c r="XFD1"><v>1</v></c></row>', 1_000),
    ],
)
def test_a_bomb_is_refused(filling, times):
    bomb = edited(workbook(), b"<sheetData>", b"<sheetData>" + filling * times)
    assert len(bomb) < 2**20
    with pytest.raises(InvalidInput, match=r"too large|damaged|more than 4,000,000 cells"):
        read(bomb)


def test_a_row_beyond_every_sheet_is_damage():
    with pytest.raises(InvalidInput, match="damaged"):
        read(edited(workbook(), b'<row r="3"', b'<row r="99999999999999999999"'))


def test_entities_are_refused():
    with pytest.raises(InvalidInput, match="damaged"):
        read(edited(workbook(), b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'))


def test_a_damaged_workbook_is_never_misread():
    data, generator = workbook(), random.Random(0)
    for _ in range(150):
        damaged = bytearray(data)
        damaged[generator.randrange(4, len(data))] ^= generator.randrange(1, 256)
        with contextlib.suppress(InvalidInput):
            assert read(bytes(damaged)) == SYSTEMS
