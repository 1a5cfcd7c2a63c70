"""Which designs of an earlier job are also designs of a later one, with the same seeds."""

from typing import NamedTuple

import numpy as np

from simselect.jobs.definition import Definition
from simselect.jobs.identity import ranks
from simselect.stats.arrays import Bools, Ints

_Key = tuple[int, int, int]


class Match(NamedTuple):
    places: Ints  # for each earlier design, its position in the later job, or −1
    is_respelt: Bools  # for each later design: its params are equal, but written otherwise


def _keyed(definition: Definition, members: Bools) -> dict[_Key, int]:
    """Positions by params, stream, and order among those that agree in both."""
    identities, streams = definition.runs.identities[members], definition.seeds.streams[members]
    columns = (identities, streams, ranks(identities + streams))
    keys = zip(*(column.tolist() for column in columns), strict=True)
    return dict(zip(keys, members.nonzero()[0].tolist(), strict=True))


def _repeated(definition: Definition) -> set[int]:
    identities = definition.runs.identities
    return set(identities[ranks(identities) > 0].tolist())


def match(earlier: Definition, lent: Bools, later: Definition, wanted: Bools) -> Match:
    """Among the designs `lent` and `wanted`, which are those of one simulator."""
    old, new = earlier.runs, later.runs
    found = Match(np.full(len(old), -1), np.zeros(len(new), bool))
    positions, is_unchanged = _keyed(later, wanted), old.to_bytes() == new.to_bytes()
    is_unchanged &= earlier.settings.scenarios == later.settings.scenarios
    repeated = _repeated(earlier) | _repeated(later)
    for key, source in _keyed(earlier, lent).items():
        if (target := positions.get(key)) is None:
            continue
        if not is_unchanged or source != target:
            before, now = old.params(source), new.params(target)
            # With no params at all, only their names can have told a simulator what to run.
            if not now and old.name(source) != new.name(target):
                continue
            found.is_respelt[target] = repr(before) != repr(now)
            # A job that lists both 1 and 1.0 means two things by them.
            if found.is_respelt[target] and key[0] in repeated:
                continue
        found.places[source] = target
    return found
