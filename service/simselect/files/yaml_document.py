"""YAML 1.2 to plain data.

libyaml turns the text into events, and we build the values. That way every limit is checked as
the document grows, with an alias counted at its full size, and scalars follow the core schema of
YAML 1.2: `1e-3` is a number, and `no` and dates are text. No tag can construct an object.
"""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import yaml

from simselect.files.faults import FileFault, quoted
from simselect_schemas import limits
from simselect_schemas.allowance import LETTER, OBJECT, Cause, spend
from simselect_schemas.base import IN_PLACE_OF_INFINITY
from simselect_schemas.errors import field_path

Path = tuple[str | int, ...]

_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_NUMBER = re.compile(
    r"(?P<whole>[-+]?(?:[0-9]+|[0-9]{1,3}(?:_[0-9]{3})+))"
    r"|(?P<based>0o[0-7]+|0x[0-9a-fA-F]+)"
    r"|(?P<real>[-+]?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<endless>[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))"
)
_INDENT_AND_KEY = re.compile(r"(?m)^[- \xa0]*+(?:[\w \xa0]++:[ \xa0]*+)?")
_LONGEST_NUMBER = 300
_TOO_DEEP = f"nested more than {limits.MAX_NESTING} levels deep"
_STANDARD_TAG = "tag:yaml.org,2002:"
_TAGS = {None, "!"} | {
    _STANDARD_TAG + name for name in ("str", "int", "float", "bool", "null", "seq", "map")
}
# Only text makes sense in these fields, so `name: 007` and `name: 1.10` stay as they were typed.
# `int` stands for any place in a list. A param is not among them, whatever it is called.
_TEXT_FIELDS = {
    ("name",),
    ("simulator",),
    ("objective", "output"),
    ("objectives", int, "output"),
    ("constraints", int, "output"),
    ("compare", int),
    ("compare", int, "output"),
    ("scenarios", int, "name"),
    ("systems", int, "name"),
    ("systems", int, "simulator"),
    ("systems", "sheet"),
}


class _Anchored(NamedTuple):
    value: Any
    values: int
    letters: int
    height: int
    event: Any


def _events(text: str) -> Iterator[Any]:
    return yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Builder:
    def __init__(self, text: str, wanted: Collection[str] = ()) -> None:
        self.events = _events(text)
        self.anchors: dict[str, _Anchored] = {}
        self.values = self.letters = self.deepest = 0
        self.wanted = wanted
        self.lines: dict[str, int] = {}

    def document(self) -> Any:
        found, documents = None, 0
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._node(next(self.events), ())
                documents += 1  # a stray `---` makes an empty one, which does no harm
                if documents > 3 or (value is not None and found is not None):
                    raise FileFault(_line(event), "a second document starts here; keep one a file")
                found = found if value is None else value
        return found

    def _grow(self, event: Any, values: int, letters: int, depth: int) -> None:
        self.values += values
        self.letters += letters
        self.deepest = max(self.deepest, depth)
        if depth > limits.MAX_NESTING:
            raise FileFault(_line(event), _TOO_DEEP)
        if self.values > limits.MAX_BODY_VALUES or self.letters > limits.MAX_BODY_BYTES:
            raise FileFault(
                _line(event),
                f"with its aliases written out, the document passes the limit of "
                f"{limits.MAX_BODY_VALUES:,} values or {limits.MAX_BODY_BYTES >> 20} MiB",
            )

    def _mark(self, path: Path, event: Any) -> None:
        if self.wanted and (field := field_path(path)) in self.wanted:
            self.lines.setdefault(field, _line(event))

    def _node(self, event: Any, path: Path) -> Any:
        self._mark(path, event)
        if isinstance(event, yaml.AliasEvent):
            known = self.anchors.get(event.anchor or "")
            if known is None:
                name = quoted(f"*{event.anchor}")
                raise FileFault(_line(event), f"{name} names no finished anchor; text needs quotes")
            self._grow(event, known.values, known.letters, len(path) + known.height)
            if isinstance(known.event, yaml.ScalarEvent):  # a name there may be a number here
                return _scalar(known.event, path)
            return known.value
        if event.tag not in _TAGS:
            raise FileFault(_line(event), f"the tag {quoted(event.tag)} is not allowed; remove it")
        if not event.anchor:
            return self._content(event, path)
        if len(self.anchors) > limits.MAX_SYSTEMS:
            raise FileFault(_line(event), f"has more than {limits.MAX_SYSTEMS:,} anchors")
        values, letters, deepest = self.values, self.letters, self.deepest
        self.deepest = 0
        value = self._content(event, path)
        self.anchors[event.anchor] = _Anchored(
            value, self.values - values, self.letters - letters, self.deepest - len(path), event
        )
        self.deepest = max(deepest, self.deepest)
        return value

    def _content(self, event: Any, path: Path) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            self._grow(event, 1, len(event.value), len(path))
            return _scalar(event, path)
        self._grow(event, 1, 0, len(path) + 1)
        if isinstance(event, yaml.MappingStartEvent):
            return self._mapping(path, in_braces=bool(event.flow_style))
        items: list[Any] = []
        while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
            items.append(self._node(item, (*path, len(items))))
        return items

    def _mapping(self, path: Path, in_braces: bool) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        lines: dict[str, int] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise FileFault(_line(event), "a key must be plain text")
            key, line = event.value, _line(event)
            if key in lines:
                raise FileFault(line, f"{quoted(key)} is also on line {lines[key]}; remove one")
            lines[key] = line
            self._grow(event, 0, len(key), 0)
            self._mark((*path, key), event)
            value = self._node(next(self.events), (*path, key))
            if value is None and in_braces and not event.style:
                _refuse_slip(key, line)
            if key != "<<" or event.style:
                mapping[key] = value
                continue
            for merged in value if isinstance(value, list) else [value]:
                if not isinstance(merged, dict):
                    raise FileFault(line, "`<<` takes a mapping, or a list of them")
                for name, item in merged.items():
                    mapping.setdefault(name, item)
        return mapping


def _refuse_slip(key: str, line: int) -> None:
    """YAML reads `{a: 1,5}` and `{a:1}` as having a key without a value. Nobody means that."""
    if key.isdigit():
        raise FileFault(line, f"{quoted(',' + key)} ends a number; write numbers like 1234.5")
    if ":" in key:
        raise FileFault(line, f"{quoted(key)} needs a space after the colon")


def _takes_text(path: Path) -> bool:
    if len(path) == 2 and path[0] == "formulas":
        return True
    field = tuple(int if isinstance(step, int) else step for step in path if step != "<<")
    return field in _TEXT_FIELDS


def _scalar(event: Any, path: Path) -> Any:
    text: str = event.value
    if event.tag in ("!", _STANDARD_TAG + "str") or (event.style and not event.tag):
        return text
    if text in _WORDS and _WORDS[text] is None:
        return None
    if len(path) <= 3 and _takes_text(path):
        return text
    if text in _WORDS:
        return _WORDS[text]
    number = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if not number:
        return text
    if number.lastgroup == "whole":
        return int(text)
    if number.lastgroup == "based":
        return int(text, 0)
    if number.lastgroup == "endless" or math.isinf(float(text)):
        raise FileFault(
            _line(event), f"{quoted(text)} is not a finite number. {IN_PLACE_OF_INFINITY}"
        )
    return float(text)


def parse_yaml(text: str) -> Any:
    # Text copied from a web page has no-break spaces, which YAML takes for letters of a key.
    if "\xa0" in text:
        text = _INDENT_AND_KEY.sub(lambda start: start[0].replace("\xa0", " "), text)
    try:
        document = (builder := _Builder(text)).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        detail = str(error.problem)
        if error.context and error.context_mark:
            detail += f" {error.context} that starts on line {error.context_mark.line + 1}"
        start = re.match(rf"(?:[^\n]*+\n){{{line - 1}}}+ *+(\t|`)", text)
        if "nesting depth" in detail:  # libyaml looks ahead, and may reach its own limit first
            raise FileFault(line, _TOO_DEEP) from None
        if start and start[1] == "`":
            detail = "remove the fence of backticks around the job"
        elif start:
            detail = "indent with spaces, not tabs"
        raise FileFault(line, f"not valid YAML: {detail}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise FileFault(None, f"not valid YAML: {str(error).splitlines()[0]}") from None
    spend(Cause.DOCUMENT, OBJECT * builder.values + max(LETTER * (builder.letters - len(text)), 0))
    return document


def lines_of(text: str, fields: Collection[str]) -> dict[str, int]:
    """The line of each field, such as `grid.size[2]`, or else of the nearest field around it.

    JSON is YAML too, bar a few escapes; a field beyond one of those gets no line.
    """
    around = {
        field: [field[: step.start()] for step in re.finditer(r"[.\[]|$", field)]
        for field in fields
    }
    builder = _Builder(text, {name for names in around.values() for name in names if name})
    try:
        builder.document()
    except (FileFault, yaml.YAMLError, ValueError):
        return builder.lines
    return {
        field: builder.lines[name]
        for field, names in around.items()
        for name in names
        if name in builder.lines
    }
