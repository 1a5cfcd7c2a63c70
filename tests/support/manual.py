"""The examples in the manual."""

import re

from tests.support.processes import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("[ce]*/**/README.md")])


def blocks(place, language):
    """`place` is a page, or `page#Heading` for the part of it up to the next main heading."""
    page, _, heading = str(place).partition("#")
    text = (ROOT / page).read_text(encoding="utf-8")
    if heading:
        text = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)
