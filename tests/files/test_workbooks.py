"""Workbooks written by openpyxl, and the same with their XML changed as other programs write it."""

import contextlib
import datetime
import io
import random
import zipfile

import openpyxl
import pytest

from simselect.files import systems_from_bytes
from simselect.files.workbook import MAX_UNPACKED_BYTES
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
    params = {"x": 1.125, "as text": 2.5, "open": True, "day": "2024-03-01", "start": "08:30"}
    assert read(data) == [{"name": "7", "params": params}]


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
        (b" ", MAX_UNPACKED_BYTES),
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


def test_entities_are_refused():
    with pytest.raises(InvalidInput, match="damaged"):
        read(edited(workbook(), b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'))


def test_a_damaged_workbook_is_never_misread():
    data, generator = workbook(), random.Random(0)
    for _ in range(300):
        damaged = bytearray(data)
        damaged[generator.randrange(4, len(data))] ^= generator.randrange(1, 256)
        with contextlib.suppress(InvalidInput):
            assert read(bytes(damaged)) == SYSTEMS
