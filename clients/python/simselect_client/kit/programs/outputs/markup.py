"""XML, whose attributes and texts are outputs.

`<stats><trips wait="2"/></stats>` gives `trips.wait`. An element's `id` or `name` is part of the
path. Of elements with one path the last counts, as a table's last row does.

No entity is ever expanded and no other file is opened. Size, depth and names are bounded.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.parsers import expat

from simselect_client.kit.models.faults import UnusableModel
from simselect_client.kit.programs.outputs.values import Outputs, by_name, value_of

_LARGEST = 64 * 2**20
_DEEPEST = 50
_MOST_VALUES = 1_000
_LONGEST_PART = 200
_OPENING = re.compile(r"""\s*<(?:\?xml|!--|!DOCTYPE|[^\W\d][\w.:-]*(?:\s+[\w.:-]+=["']|/?>))""")
_MARKUP = re.compile(r"""</|/>|=["']""")
_OWN_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[^\W\d][\w.:-]*;")


def looks_like_xml(text: str) -> bool:
    return bool(_OPENING.match(text) and _MARKUP.search(text))


def from_xml(text: str) -> Outputs:
    if len(text) > _LARGEST:
        raise UnusableModel(f"this XML is larger than {_LARGEST // 2**20} MiB")

    def check_doctype(name: str, system: str | None, public: str | None, defines: int) -> None:
        if defines or _OWN_ENTITY.search(text):
            raise UnusableModel("this XML has entities or a DTD of its own, which are not read")

    document = _Document()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = check_doctype
    parser.StartElementHandler = document.open
    parser.CharacterDataHandler = document.add_text
    parser.EndElementHandler = document.close
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise UnusableModel(f"this is not valid XML: {error}") from None
    return by_name({path: value_of(found) for path, found in document.texts.items()})


@dataclass
class _Element:
    path: tuple[str, ...]
    has_parts: bool  # attributes that are values, or other elements
    text: list[str] = field(default_factory=list)


class _Document:
    def __init__(self) -> None:
        self.texts: dict[tuple[str, ...], str] = {}
        self._open: list[_Element] = []
        self._seen: set[tuple[str, ...]] = set()
        self._under: defaultdict[tuple[str, ...], set[tuple[str, ...]]] = defaultdict(set)

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) >= _DEEPEST:
            raise UnusableModel(f"this XML is nested more than {_DEEPEST} deep")
        path: tuple[str, ...] = ()
        if self._open:
            self._open[-1].has_parts = True
            path = (*self._open[-1].path, _local(tag))
            if key := attributes.pop("id", None) or attributes.pop("name", None):
                path = (*path, key[:_LONGEST_PART])
        self._forget(path)
        self._open.append(_Element(path, bool(attributes)))
        for name, text in attributes.items():
            if not name.startswith(("xmlns", "xsi:")):
                self._keep((*path, _local(name)), text)
        if max(len(self.texts), len(self._seen)) > _MOST_VALUES:
            raise UnusableModel(
                f"this XML has more than {_MOST_VALUES:,} different values. Read a file that sums "
                "the run up"
            )

    def add_text(self, text: str) -> None:
        self._open[-1].text.append(text)

    def close(self, tag: str) -> None:
        element = self._open.pop()
        text = "".join(element.text).strip()
        if text or not element.has_parts:
            self._keep(element.path or (_local(tag),), text)

    def _keep(self, path: tuple[str, ...], text: str) -> None:
        self.texts[path] = text
        for length in range(1, len(path) + 1):
            self._under[path[:length]].add(path)

    def _forget(self, path: tuple[str, ...]) -> None:
        """What the last such element lacks must not be taken from an earlier one."""
        if path in self._seen:
            for other in self._under.pop(path, ()):
                del self.texts[other]
                for length in range(1, len(other) + 1):
                    self._under.get(other[:length], set()).discard(other)
                if not self._under.get(other):
                    self._under.pop(other, None)
        self._seen.add(path)


def _local(name: str) -> str:
    return name.rpartition(":")[2][:_LONGEST_PART]
