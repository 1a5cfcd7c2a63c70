"""An xlsx workbook to rows.

A workbook is a zip of XML parts. They are streamed through expat under one allowance of bytes
and elements, because openpyxl builds whole parts in memory, which a few kilobytes of upload can
exhaust, and cannot tell an empty cell from a formula that was never calculated.
"""

import io
import posixpath
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.parsers import expat

from simselect.files.faults import FileFault, quoted
from simselect.files.rows import Row, Sheet, StoredNumber, trimmed
from simselect_schemas import limits

MAX_UNPACKED_BYTES = 3 * limits.MAX_BODY_BYTES
_MOST_PARTS = 10_000
_MOST_ELEMENTS = 2 * limits.MAX_BODY_VALUES
_MOST_STYLES = 100_000
_CHUNK = 2**18  # well above the 32,767 letters that a cell can hold
_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")
# Stands in for a cell until its sheet is chosen; the table then refuses it like any error value.
UNCALCULATED = "#UNCALCULATED!"
_DAMAGE: tuple[type[Exception], ...] = (
    *(zipfile.BadZipFile, zlib.error, struct.error, expat.ExpatError),
    *(LookupError, ValueError, OverflowError, EOFError, RuntimeError, OSError),
)

Element = tuple[str, dict[str, str], str, str]  # name, attributes, text, the parent's name


class _Archive:
    def __init__(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise FileFault(None, f"the workbook has more than {_MOST_PARTS:,} parts")
        self.zip = zipfile.ZipFile(io.BytesIO(data))
        self.parts = {part.filename.lower(): part for part in self.zip.infolist()}
        self.bytes = self.count = 0

    def elements(self, path: str) -> Iterator[Element]:
        """The elements of one part, each as it closes, so children come before their parent."""
        part = self.parts[path.lower()]
        self.bytes += part.file_size  # zipfile reads no more than this, whatever the data holds
        if self.bytes > MAX_UNPACKED_BYTES:
            raise _too_large()
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("spreadsheets use no other compression")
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
                self.count += len(closed)
                if self.count > _MOST_ELEMENTS or (len(chunk) == _CHUNK and not closed):
                    raise _too_large()
                yield from closed
                closed.clear()
        parser.Parse(b"", True)
        yield from closed

    def few(self, path: str, *names: str) -> list[Element]:
        """The named elements of a part that describes the workbook, and so is short."""
        found = []
        for element in self.elements(path):
            if element[0] in names:
                found.append(element)
                if len(found) > _MOST_STYLES:
                    raise _too_large()
        return found

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one points to, by the link's id."""
        folder, name = posixpath.split(path)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/"),
            )
            for _, link, _, _ in self.few(
                posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"
            )
        }


def _too_large() -> FileFault:
    return FileFault(
        None,
        f"the workbook is too large once unpacked; the limit is {MAX_UNPACKED_BYTES >> 20} MiB "
        f"and {limits.MAX_BODY_VALUES:,} cells. Save the table alone, as CSV",
    )


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self.archive = archive = _Archive(data)
        main = dict(archive.links("").values())["officeDocument"]
        links = archive.links(main)
        self.sheets: dict[str, str] = {}
        self.visible: list[str] = []
        self.from_1904 = self.never_calculated = False
        self.cells = 0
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
        self.date_styles = self._date_styles(parts["styles"]) if "styles" in parts else set()

    def _strings(self, path: str) -> list[str]:
        strings, pieces = [], []
        for name, _, text, parent in self.archive.elements(path):
            if name == "t" and parent != "rPh":  # rPh is a pronunciation guide
                pieces.append(text)
            elif name == "si":
                strings.append(_unescaped("".join(pieces)))
                pieces.clear()
        return strings

    def _date_styles(self, path: str) -> set[str]:
        dates = {str(number) for number in _DATE_FORMATS}
        formats = []
        for _, given, _, parent in self.archive.few(path, "numFmt", "xf"):
            if parent == "cellXfs":
                formats.append(given.get("numFmtId"))
            elif parent == "numFmts":
                code = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", given["formatCode"][:255])
                if re.search("[dmyhs]", code, re.IGNORECASE):
                    dates.add(given["numFmtId"])
        return {str(style) for style, number in enumerate(formats) if number in dates}

    def read(self, title: str) -> Sheet:
        sheet = Sheet(size=self.cells)  # all sheets share the one allowance
        cells: dict[int, str] = {}
        value, is_formula, line, column = "", False, 0, -1
        for name, given, text, parent in self.archive.elements(self.sheets[title]):
            if (name == "v" and parent == "c") or (name == "t" and parent in ("is", "r")):
                value += text
                if len(value) > _CHUNK:
                    raise _too_large()
            elif name == "f" and parent == "c":
                is_formula = True
            elif name == "c":
                column = _position(given["r"])[0] if "r" in given else column + 1
                if cell := self._cell(given, value, is_formula):
                    cells[column] = cell
                value, is_formula = "", False
            elif name == "row":
                line = int(given.get("r", line + 1))
                if cells:
                    sheet.add(line, [cells.get(at, "") for at in range(max(cells) + 1)])
                    sheet.hidden_rows += given.get("hidden") in ("1", "true")
                cells, column = {}, -1
            elif name == "mergeCell" and len(sheet.merged) < _MOST_STYLES:
                first, _, last = given["ref"].partition(":")
                if last and last != first:
                    sheet.merged.append((_position(first)[1], _position(last)[1], given["ref"]))
        self.cells = sheet.size
        return sheet

    def _cell(self, given: dict[str, str], value: str, is_formula: bool) -> str:
        kind = given.get("t", "n")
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
            return _unescaped(value)
        number = float(value)
        if given.get("s", "0") in self.date_styles:
            return _date_text(number, self.from_1904)
        return StoredNumber(value.strip())


def _unescaped(text: str) -> str:
    return trimmed(text.replace("_x000D_", "").replace("_x005F_", "_"))


def _position(reference: str) -> tuple[int, int]:
    """`B7` as column 1 and row 7."""
    found = _REFERENCE.fullmatch(reference)
    if not found:
        raise ValueError("not a cell's reference")
    column = 0
    for letter in found[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return column - 1, int(found[2])


def _date_text(serial: float, from_1904: bool) -> str:
    # Day 0 is one day early, because spreadsheets count a 29 February 1900.
    day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    try:
        moment = day_zero + timedelta(seconds=round(serial * 86_400))
    except (OverflowError, ValueError):
        return "#VALUE!"
    if 0 <= serial < 1:
        return moment.time().isoformat().removesuffix(":00")
    return moment.isoformat(" ").removesuffix(" 00:00:00")


def read_workbook(data: bytes, wanted: str | None) -> Sheet:
    """The wanted sheet, or else the one called `systems`, or else the only one with a table."""
    try:
        return _choose(_Workbook(data), wanted)
    except _DAMAGE:
        raise FileFault(
            None, "is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV"
        ) from None


def _choose(workbook: _Workbook, wanted: str | None) -> Sheet:
    titles = workbook.visible if wanted is None else list(workbook.sheets)
    for title in titles:
        if title.strip().casefold() == (wanted or "systems").strip().casefold():
            return workbook.read(title)
    if wanted is not None:
        raise FileFault(None, f"has no sheet {quoted(wanted)}. Its sheets: {_listed(titles)}")
    filled = {title: sheet for title in titles if (sheet := workbook.read(title)).rows}
    tables = {title: sheet for title, sheet in filled.items() if _is_table(sheet.rows)} or filled
    if len(tables) > 1:
        raise FileFault(None, f"has tables on the sheets {_listed(list(tables))}. Name its `sheet`")
    return next(iter(tables.values()), Sheet())


def _is_table(rows: list[Row]) -> bool:
    """Not just a few lines of notes."""
    return len(rows) > 1 and any(row.filled > 1 or row.has_name_header for row in rows)


def _listed(titles: list[str]) -> str:
    return ", ".join(map(quoted, titles[:20]))
