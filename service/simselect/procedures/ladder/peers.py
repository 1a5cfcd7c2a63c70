"""Borrowed noise: a variance V and a skewness G for each output, pooled over many systems.

A small sample of a skewed output tends to look both good and quiet. So it is also judged by the
noise of its *peers*, the systems at the level under test. For the objective, those are the living
systems. For a constraint, they are all whose mean is above q − ε. One that lies beyond q + ε is
scaled back to there, by f = (q + ε − low)/(mean − low), low being the least value seen:

    V = Σ f²·SS / Σ (n − 1)        G = (Σ f³·S3 / Σ (n − 1)) / V^1.5

SS and S3 are sums of squared and cubed deviations. A constraint whose long tail points downwards is
the mirror image: a design that meets it is noisier than those that look as if they break it. For
its lower bound, the peers are scaled up to q − ε, by (high − q + ε)/(high − mean).

Under common seeds, many small samples have all missed the same events. So V and G are at least
those of the most sampled system.

V and G only ever widen or withhold a bound, so they play no part in the proof.
"""

import numpy as np

from simselect.procedures.core.problem import Problem
from simselect.stats.arrays import Bools, Floats
from simselect.stats.bounds import TRUSTED_SIZE
from simselect.stats.moments import Moments

_MIRRORED_BELOW_SKEWNESS, _MOST_SCALING = -0.5, 3


class Peers:
    def __init__(self, problem: Problem, moments: Moments) -> None:
        self._moments = moments
        self._shares_seeds = problem.pairing.may_share_seeds
        self._desirable = problem.thresholds[0] - problem.tolerances
        self._unacceptable = problem.thresholds[0] + problem.tolerances
        self._lows = np.full(problem.constraints, np.inf)
        self._highs = -self._lows

    def see(self, rows: Floats) -> None:
        self._lows = np.minimum(self._lows, rows[:, 1:].min(axis=0))
        self._highs = np.maximum(self._highs, rows[:, 1:].max(axis=0))

    def noise(self, means: Floats, varied: Bools, living: Bools) -> tuple[Floats, Floats]:
        """V, and G signed for each bound, as (side, 1, column). 0 if no peer has varied."""
        is_peer = np.column_stack([living, means[:, 1:] > self._desirable])
        pooled = self._pooled(slice(None), means, is_peer, varied)
        most = int(self._moments.counts.argmax())
        if not self._shares_seeds or self._moments.counts[most] < TRUSTED_SIZE:
            return pooled
        alone = self._pooled(slice(most, most + 1), means, np.ones_like(is_peer[:1]), varied)
        return np.maximum(pooled[0], alone[0]), np.maximum(pooled[1], alone[1])

    def _pooled(
        self, systems: slice, means: Floats, is_peer: Bools, varied: Bools
    ) -> tuple[Floats, Floats]:
        moments, levels = self._moments, means[systems, 1:]
        squares, scales = moments.squares[systems], (is_peer & varied[systems]).astype(float)
        dof = np.maximum(np.maximum(moments.counts[systems] - 1, 0) @ is_peer, 1)
        room, reached = np.maximum(self._unacceptable - self._lows, 0), levels - self._lows
        scales[:, 1:] *= np.divide(room, reached, np.ones_like(levels), where=reached > room)
        variance = np.einsum("ij,ij,ij->j", scales, scales, squares) / dof
        third = np.einsum("ij,ij->j", scales * scales * scales, moments.cubes[systems]) / dof
        spread = np.where(variance > 0, variance, np.inf)
        skewness, variances = third / spread / np.sqrt(spread), np.array([[variance]] * 2)
        for at in (skewness[1:] < _MIRRORED_BELOW_SKEWNESS).nonzero()[0].tolist():
            peers, room = is_peer[:, 1 + at], self._highs[at] - self._desirable[at]
            if room > 0:
                up = room / np.clip(self._highs[at] - levels[peers, at], room / _MOST_SCALING, room)
                variances[0, 0, 1 + at] = up * up @ squares[peers, 1 + at] / dof[1 + at]
        return variances, np.array([[-skewness], [skewness]])
