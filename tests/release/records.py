"""What belongs to one release: its recorded files, and its entries in the tests' tables."""

import json
from pathlib import Path

from tests.support.release import RELEASES

_RECORDED = Path(__file__).with_name("recorded")


def recorded(release, file):
    """The path of a file that the released code wrote."""
    return _RECORDED / release / file


def saved(release, name):
    """The contents of a recorded JSON file."""
    return json.loads(recorded(release, f"{name}.json").read_text(encoding="utf-8"))


def since(first):
    """That release, and all later ones."""
    names = list(RELEASES)
    return names[names.index(first) :]


def as_of(release, table):
    """The latest entry that is not later than the release. So a new release needs no entry."""
    return [entry for first, entry in table.items() if release in since(first)][-1]
