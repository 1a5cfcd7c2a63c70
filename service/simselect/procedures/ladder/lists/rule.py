"""What tells one kind of list from another: who is on it, and what settles those who are not."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.ladder.lists.standings import Standings
from simselect.stats.arrays import Bools, Floats, Ints

_CELLS_AT_ONCE = 2**16  # pairs of a listed system and another


class Cover(NamedTuple):
    """How some systems that are not listed stand to the list."""

    anchors: Ints  # the listed system that each one's bound is against, or `NOBODY`
    leads: Floats  # (system, objective): the most by which it may be better than that one
    targets: Ints  # the listed system that it should be sampled against, or `NOBODY`

    @classmethod
    def none(cls, systems: int, objectives: int) -> "Cover":
        nobody = np.full(systems, NOBODY)
        return cls(nobody, np.full((systems, objectives), np.inf), nobody.copy())

    def holds(self, zones: Floats) -> Bools:
        return np.asarray((self.leads < zones).all(axis=1))


@dataclass(frozen=True)
class Race:
    """What a rule goes by in one round. Arrays are by system."""

    standings: Standings
    zones: Floats  # δ, by objective
    is_anchor: Bools  # it has the bounds that a listed system needs, so others may be held to it
    was_listed: Bools  # in the round before
    was_covered_by: Ints  # the listed system that settled it then, or `NOBODY`


@dataclass(frozen=True)
class Draft:
    """A list, and how all others that are not infeasible stand to it."""

    listed: Ints
    others: Ints
    cover: Cover


class ListRule(ABC):
    """Only `cover` bears on the guarantee. The rest aims at few observations and a short list."""

    pins_means = False  # whether a listed system's means must be known to within δ

    @abstractmethod
    def choose(self, race: Race, candidates: Ints) -> Ints:
        """The list, from systems that look feasible."""

    @abstractmethod
    def cover(self, race: Race, listed: Ints, others: Ints) -> Cover:
        """The claim must hold for a system whose `leads` are below δ."""

    def shortened(self, race: Race, draft: Draft) -> Draft:
        """Without the listed systems that the claim can spare."""
        return draft

    def cover_in_parts(self, race: Race, listed: Ints, others: Ints) -> Cover:
        """As `cover`, in little memory."""
        cover = Cover.none(len(others), len(race.zones))
        for part in _parts(len(others), len(listed)) if len(listed) else ():
            for whole, found in zip(cover, self.cover(race, listed, others[part]), strict=True):
                whole[part] = found
        return cover


def _parts(others: int, listed: int) -> Iterator[slice]:
    size = max(_CELLS_AT_ONCE // listed, 1)
    return (slice(start, start + size) for start in range(0, others, size))
