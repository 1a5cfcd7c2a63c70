"""The settings in which the ladder's revisions differ. A stored job keeps those it began with."""

from dataclasses import dataclass

from simselect.stats.bounds import Use


@dataclass(frozen=True)
class Rules:
    # How a pair's error is spread over the rungs, and so from which size on it counts.
    pair_use: Use = "pairs"
    # With a known objective: whether the scout must look feasible, or is just the cheapest system.
    scouts_a_likely_winner: bool = True
    # With a budget: whether its last observations are kept for the bounds that the answer needs.
    keeps_a_reserve: bool = True


LATEST = Rules()
