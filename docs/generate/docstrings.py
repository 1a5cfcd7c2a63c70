"""The parts of a docstring in Google's style."""

import inspect
import textwrap
from typing import Any

from docstring_parser.google import DEFAULT_SECTIONS, GoogleParser, Section, SectionType

from docs.generate.markdown import described

_OWN_SECTIONS = [
    Section("Keys", "key", SectionType.MULTIPLE),
    # By default, a colon in its text would be taken to follow a type.
    Section("Returns", "returns", SectionType.SINGULAR),
]
_PARSER = GoogleParser([*DEFAULT_SECTIONS, *_OWN_SECTIONS])


class Docstring:
    def __init__(self, owner: Any) -> None:
        name = owner.__qualname__
        # The example comes last. The parser would spoil its indentation.
        text, _, example = inspect.cleandoc(owner.__doc__ or "").partition("\nExample:\n")
        parsed = _PARSER.parse(text)
        described(parsed.short_description, name)

        def section(kind: str) -> dict[str, str]:
            items = [item for item in parsed.meta if item.args[0] == kind]
            return {item.args[-1]: described(item.description, name) for item in items}

        self.text = parsed.description or ""
        self.arguments = section("param")
        self.attributes = section("attribute")
        self.keys = section("key")
        self.raises = section("raises")
        self.returns = section("returns").get("returns")
        self.example = textwrap.dedent(example)
