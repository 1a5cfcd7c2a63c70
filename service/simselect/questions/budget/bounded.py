"""How the ladder's bounds serve a job with no zones, whether it has a budget or rows at hand."""

from simselect.procedures.core.problem import Problem
from simselect.procedures.ladder import error_shares
from simselect.procedures.ladder.error_shares import Errors
from simselect.procedures.ladder.fixed.base import OnFixedRungs
from simselect.stats.arrays import Floats, Ints


def share_out(problem: Problem) -> Errors:
    """The answer reports all of a system's bounds, so each of them gets an equal part of γ."""
    errors = error_shares.share_out(problem)
    has_pairs = error_shares.uses_pairs(problem)
    noisy = int((~problem.deterministic).sum())
    each = errors.passes.error * (1 / max(noisy + has_pairs, 1))
    return errors._replace(
        lower=errors.lower._replace(error=each),
        pair=errors.pair._replace(error=each if has_pairs else 0.0),
        passes=errors.passes._replace(error=each),
    )


class WithoutZones(OnFixedRungs):
    share_out = staticmethod(share_out)

    def reported_bounds(self, system: int) -> Floats:
        return self.bounds.ceilings[system]

    def _may_show_gap(self, leader: int) -> bool:
        return True

    def _conclude(self, leader: int, others: Ints) -> tuple[Floats, float]:
        """Those that may be better stay contenders, and the claim is the gap itself."""
        leads = self._leads(others, leader, self._pairs)
        self._final_gap = float(leads.max(initial=0))
        return leads, self._final_gap
