"""The procedures' earlier revisions, under which the jobs that began with them go on."""

from dataclasses import replace
from functools import partial

from simselect.compat.ladder_1.procedure import Ladder as FirstLadder
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect.procedures.ladder.error_shares import uses_pairs
from simselect.procedures.ladder.rules import Rules
from simselect.stats.bounds import TRUSTED_SIZE

_RULES_OF_0_2 = Rules(pair_use="early_pairs", scouts_a_likely_winner=False, keeps_a_reserve=False)


def at_revision(latest: Entry, revision: int) -> Entry:
    """`latest` itself if this version has no other entry for that revision."""
    match latest.name, revision:
        case "ladder", 1:
            return _first_ladder(latest)
        case ("ladder", 2) | ("budget", 1):
            build = partial(latest.build, rules=_RULES_OF_0_2)  # type: ignore[call-arg]
            return replace(latest, build=build, revision=revision, caveats=_early_pairs_caveats)
    return next((entry for entry in latest.earlier if entry.revision == revision), latest)


def _first_ladder(latest: Entry) -> Entry:
    return replace(
        latest,
        build=FirstLadder,
        revision=1,
        guards_against_skew=False,
        waits_for_rare_events=False,
        prefers_common_seeds=False,
        first_count=lambda problem: problem.first_stage,
    )


def _early_pairs_caveats(problem: Problem) -> list[str]:
    if not uses_pairs(problem) or problem.first_stage >= TRUSTED_SIZE:
        return []
    return [
        "It began in simselect 0.2, which compares two designs on so few replications that it may "
        "miss a loss that one of them has now and then."
    ]
