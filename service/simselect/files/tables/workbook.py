"""An xlsx workbook to rows.

A workbook is a zip of XML parts. They are streamed through expat under one allowance of bytes
and elements, because the libraries hold a whole sheet in memory, which a kilobyte of upload can
exhaust. python-calamine also reads an error such as #DIV/0! as an empty cell, and both it and
openpyxl do so with a formula that was never calculated.
"""

import contextlib
import functools
import io
import posixpath
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain, islice
from xml.parsers import expat

from simselect.files.faults import FileFault, quoted
from simselect.files.tables.cells import UNCALCULATED, stored_text
from simselect.files.tables.dates import BUILT_IN_FORMATS, Kind, kind_of_format, moment_text
from simselect.files.tables.rows import (
    MOST_TITLE_ROWS,
    WIDEST_ROW,
    Room,
    Row,
    Sheet,
    too_wide,
    trimmed,
)
from simselect_schemas import limits
from simselect_schemas.allowance import LETTER, Cause, spend

_MOST_PARTS = 10_000
_MOST_LISTED = 20
_MOST_STYLES = 100_000
_CHUNK = 2**18  # well above the 32,767 letters that a cell can hold
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DAMAGE: tuple[type[Exception], ...] = (
    *(zipfile.BadZipFile, zlib.error, struct.error, expat.ExpatError),
    *(LookupError, ValueError, OverflowError, EOFError, RuntimeError, OSError),
)

Element = tuple[str, dict[str, str], str, str]  # name, attributes, text, the parent's name


def _opened(data: bytes) -> zipfile.ZipFile:
    if data.count(b"PK\x01\x02") > _MOST_PARTS:
        raise FileFault(None, f"the workbook has more than {_MOST_PARTS:,} parts")
    return zipfile.ZipFile(io.BytesIO(data))


def unpacked_size(data: bytes) -> int:
    """Of all its parts, or 0 if it cannot be opened."""
    try:
        with _damage_named():
            return sum(part.file_size for part in _opened(data).infolist())
    except FileFault:
        return 0


class _Archive:
    def __init__(self, data: bytes, room: Room) -> None:
        self.zip = _opened(data)
        self.parts = {_part_name(part.filename): part for part in self.zip.infolist()}
        self.room = room
        self.bytes = self.count = 0

    def elements(self, path: str) -> Iterator[Element]:
        """The elements of one part, each as it closes, so children come before their parent."""
        part = self.parts[_part_name(path)]
        self.bytes += part.file_size  # zipfile reads no more than this, whatever the data holds
        if self.bytes > self.room.unpacked:
            raise self.too_large()
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("spreadsheets use no other compression")
        self._count_elements(part)
        opened: list[tuple[str, dict[str, str]]] = [("", {})]
        closed: list[Element] = []
        text: list[str] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            if len(opened) > limits.MAX_NESTING:
                raise ValueError("nested too deep")
            opened.append((name.rpartition(":")[2], attributes))
            text.clear()

        def end(_: str) -> None:
            name, attributes = opened.pop()
            closed.append((name, attributes, "".join(text), opened[-1][0]))
            text.clear()

        def refuse_entities(*_: object) -> None:
            raise ValueError("spreadsheets declare no document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text.append
        parser.StartDoctypeDeclHandler = refuse_entities
        with self.zip.open(part) as stream:
            while chunk := stream.read(_CHUNK):
                parser.Parse(chunk, False)
                if len(chunk) == _CHUNK and not closed:
                    raise self.too_large()
                yield from closed
                closed.clear()
        parser.Parse(b"", True)
        yield from closed

    def _count_elements(self, part: zipfile.ZipInfo) -> None:
        """Unpacking a part takes a small share of the time that parsing it does."""
        with self.zip.open(part) as stream:
            while chunk := stream.read(_CHUNK):
                self.count += chunk.count(b"<") - chunk.count(b"</")
                if self.count > 2 * self.room.cells:
                    raise self.too_large()

    def few(self, path: str, *names: str) -> list[Element]:
        """The named elements of a part that describes the workbook, and so is short."""
        found = []
        for element in self.elements(path):
            if element[0] in names:
                found.append(element)
                if len(found) > _MOST_STYLES:
                    raise self.too_large()
        return found

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one points to, by the link's id."""
        folder, name = posixpath.split(path)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(
                    posixpath.join("/", folder, link["Target"].replace("\\", "/"))
                ).lstrip("/"),
            )
            for _, link, _, _ in self.few(
                posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"
            )
        }

    def too_large(self) -> FileFault:
        return FileFault(
            None,
            "the workbook is too large once unpacked; the limit is "
            f"{self.room.unpacked >> 20} MiB and {self.room.cells:,} cells. "
            "Save the table alone, as CSV",
        )


def _part_name(path: str) -> str:
    return path.replace("\\", "/").lstrip("/").lower()


class _Workbook:
    def __init__(self, data: bytes, room: Room) -> None:
        self.archive = archive = _Archive(data, room)
        main = dict(archive.links("").values())["officeDocument"]
        links = archive.links(main)
        self.sheets: dict[str, str] = {}
        self.visible: list[str] = []
        self.from_1904 = self.never_calculated = False
        self.cells = self.letters = 0
        for name, given, _, _ in archive.few(main, "sheet", "workbookPr", "calcPr"):
            self.from_1904 |= given.get("date1904") in ("1", "true")
            self.never_calculated |= given.get("fullCalcOnLoad") in ("1", "true")
            if name == "sheet":
                kind, path = links[{key.rpartition(":")[2]: given[key] for key in given}["id"]]
                if kind == "worksheet":
                    self.sheets[given["name"]] = path
                    if given.get("state", "visible") == "visible":
                        self.visible.append(given["name"])
        parts = dict(links.values())
        self.strings = self._strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self.date_styles = self._date_styles(parts["styles"]) if "styles" in parts else {}

    def _strings(self, path: str) -> list[str]:
        strings, pieces = [], []
        for name, _, text, parent in self.archive.elements(path):
            if name == "t" and parent != "rPh":  # rPh is a pronunciation guide
                pieces.append(text)
            elif name == "si":
                strings.append(_text_cell("".join(pieces)))
                pieces.clear()
        return strings

    def _date_styles(self, path: str) -> dict[str, Kind]:
        kinds: dict[str, Kind | None] = {str(n): kind for n, kind in BUILT_IN_FORMATS.items()}
        formats = []
        for _, given, _, parent in self.archive.few(path, "numFmt", "xf"):
            if parent == "cellXfs":
                formats.append(given.get("numFmtId", ""))
            elif parent == "numFmts":
                kinds[given["numFmtId"]] = kind_of_format(given["formatCode"])
        return {str(at): kind for at, number in enumerate(formats) if (kind := kinds.get(number))}

    def read(self, title: str) -> Sheet:
        sheet = Sheet(iter(()))
        sheet.rows = self._rows(title, sheet)
        return sheet

    def _rows(self, title: str, sheet: Sheet) -> Iterator[Row]:
        cells: dict[int, str] = {}
        value, inline, is_formula, line, column = "", "", False, 0, -1
        with _damage_named():
            for name, given, text, parent in self.archive.elements(self.sheets[title]):
                if name == "v" and parent == "c":
                    value = text
                elif name == "c":
                    reference = given.get("r")
                    column = _column(reference.rstrip("0123456789")) if reference else column + 1
                    if cell := self._cell(given, value, inline, is_formula):
                        cells[column] = cell
                    value, inline, is_formula = "", "", False
                elif name == "t" and parent in ("is", "r"):
                    inline += text
                    if len(inline) > _CHUNK:
                        raise self.archive.too_large()
                elif name == "f" and parent == "c":
                    is_formula = True
                elif name == "row":
                    line = int(given.get("r", line + 1))
                    if not 0 <= line < 2**31:
                        raise ValueError("no sheet has such a row")
                    if cells:
                        self._count(line, cells, width := max(cells) + 1)
                        sheet.hidden_rows += given.get("hidden") in ("1", "true")
                        yield Row(line, [cells.get(at, "") for at in range(width)])
                    cells, column = {}, -1
                elif name == "mergeCell" and len(sheet.merged) < _MOST_STYLES:
                    first, _, last = (area := given["ref"]).partition(":")
                    if last and last != first:
                        sheet.merged.append((_position(first)[1], _position(last)[1], area))

    def _count(self, line: int, cells: dict[int, str], width: int) -> None:
        """All sheets count together. A text that is stored once counts wherever it stands."""
        if len(cells) > WIDEST_ROW:
            raise too_wide(line, len(cells))
        letters = sum(map(len, cells.values()))
        self.cells += width
        self.letters += letters
        if self.cells > self.archive.room.cells or self.letters > self.archive.room.unpacked:
            raise self.archive.too_large()
        spend(Cause.TABLES, LETTER * letters + width)

    def _cell(self, given: dict[str, str], value: str, inline: str, is_formula: bool) -> str:
        kind = given.get("t", "n")
        if inline and (kind == "inlineStr" or not value):
            return _text_cell(inline)
        # Programs that write formulas without calculating them store nothing, or a zero.
        if is_formula and kind != "str" and (not value or (value == "0" and self.never_calculated)):
            return UNCALCULATED
        if not value:
            return ""
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return "false" if value in ("0", "false") else "true"
        if kind != "n":
            return _text_cell(value)
        number = float(value)
        if style := self.date_styles.get(given.get("s", "0")):
            return moment_text(number, style, self.from_1904)
        return value.strip()


def _text_cell(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
        # A letter beyond the first 65,536 is escaped as two halves.
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        text = re.sub(r"[\x00-\x08]", "", re.sub(r"\r\n?", "\n", text))
    return stored_text(trimmed(text))


@functools.lru_cache(1_000)
def _column(letters: str) -> int:
    return _position(f"{letters}1")[0]


def _position(reference: str) -> tuple[int, int]:
    """`B7` as column 1 and row 7."""
    found = _REFERENCE.fullmatch(reference)
    if not found:
        raise ValueError("not a cell's reference")
    column = 0
    for letter in found[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return column - 1, int(found[2])


@contextlib.contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise FileFault(
            None, "is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV"
        ) from None


def read_workbook(data: bytes, room: Room, wanted: str | None, usual: str) -> Sheet:
    """The wanted sheet, or else the one with the usual title, or else the only one with a table."""
    with _damage_named():
        workbook = _Workbook(data, room)
    titles = workbook.visible if wanted is None else list(workbook.sheets)
    for title in titles:
        if title.strip().casefold() == (wanted or usual).strip().casefold():
            return workbook.read(title)
    if wanted is not None:
        raise FileFault(None, f"has no sheet {quoted(wanted)}. Its sheets: {_listed(titles)}")
    filled, tables = {}, {}
    for title in titles:
        sheet = workbook.read(title)
        if top := list(islice(sheet.rows, 2 * MOST_TITLE_ROWS)):
            sheet.rows = chain(top, sheet.rows)
            filled[title] = sheet
            if _is_table(top):
                tables[title] = sheet
        if len(tables) > _MOST_LISTED:
            break
    tables = tables or filled
    if len(tables) > 1:
        raise FileFault(None, f"has tables on the sheets {_listed(list(tables))}. Name its `sheet`")
    return next(iter(tables.values()), Sheet(iter(())))


def _is_table(rows: list[Row]) -> bool:
    """Not just a few lines of notes."""
    return len(rows) > 1 and any(row.filled > 1 or row.has_name_header for row in rows)


def _listed(titles: list[str]) -> str:
    return ", ".join(map(quoted, titles[:_MOST_LISTED]))
