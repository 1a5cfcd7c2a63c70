"""The state of every system at one moment, as arrays in the user's units.

A job's driver stores one with each status, so that any replica can page through the systems
without replaying the log.
"""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simselect.compat.npz import is_npz, npz_arrays
from simselect.jobs.definition import Definition
from simselect.procedures.core.board import INFEASIBLE, NOBODY
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.store.packing import packed_arrays, unpacked_arrays
from simselect_schemas.progress import OutputEstimate

_OWN = "own."


@dataclass(frozen=True)
class Snapshot:
    state: NDArray[np.int8]
    feasibility: NDArray[np.int8]
    because_of: NDArray[np.int32]
    broken: NDArray[np.int32]
    used: Ints
    samples: Ints  # observations, or batch means, behind the estimates; provisional if none is used
    means: Floats  # (system, output); NaN where there is nothing to estimate from
    variances: Floats
    first_stage_variances: Floats
    superiors: NDArray[np.uint8]  # each SS_i as packed bits; no columns if there are no such sets
    contenders: Ints  # rows of (used, contenders)
    leader: int
    vector: int
    # For a table of results: a row of (system) or (system, seed) for each run that it lacks, and
    # how its columns were laid out.
    next_runs: Ints = field(default_factory=lambda: np.empty((0, 1), np.int64))
    layout: str = ""
    # (system, output): its mean less the leader's on the seeds that both have, and the standard
    # error of that. NaN where it is unknown, and no rows if nothing is paired.
    paired_differences: Floats = field(default_factory=lambda: np.empty((0, 0)))
    paired_errors: Floats = field(default_factory=lambda: np.empty((0, 0)))
    own: dict[str, np.ndarray] = field(default_factory=dict)  # what only its question keeps

    @classmethod
    def before_sampling(cls, systems: int, outputs: int) -> "Snapshot":
        zeros, nobody = np.zeros(systems, np.int8), np.full(systems, NOBODY, np.int32)
        counts, unknown = np.zeros(systems, np.int64), np.full((systems, outputs), np.nan)
        no_sets, curve = np.zeros((systems, 0), np.uint8), np.array([[0, systems]])
        estimates = (unknown, unknown, unknown)
        return cls(
            zeros, zeros, nobody, nobody, counts, counts, *estimates, no_sets, curve, NOBODY, 0
        )

    @property
    def is_cut(self) -> Bools:
        """Ruled out by another design's failure, through what the job declares."""
        return np.asarray((self.state == INFEASIBLE) & (self.because_of != NOBODY))

    def to_bytes(self) -> bytes:
        shared = [one.name for one in fields(self) if one.name != "own"]
        arrays = {name: np.asarray(getattr(self, name)) for name in shared}
        return packed_arrays(arrays | {_OWN + name: array for name, array in self.own.items()})

    @classmethod
    def from_bytes(cls, data: bytes) -> "Snapshot":
        """Raises `ValueError` if they are damaged."""
        arrays: dict[str, Any] = npz_arrays(data) if is_npz(data) else unpacked_arrays(data)
        names = [name for name in arrays if name.startswith(_OWN)]
        own = {name.removeprefix(_OWN): arrays.pop(name) for name in names}
        return cls(**{name: a if a.ndim else a.item() for name, a in arrays.items()}, own=own)

    def superiors_of(self, system: int) -> list[int]:
        return np.unpackbits(self.superiors[system]).nonzero()[0].tolist()

    def errors(self, definition: Definition, output: str, systems: Ints | slice) -> Floats:
        """The standard errors of their own means. NaN where none is known."""
        variances = self.variances[systems, definition.measures.index(output)]
        if _is_correlated(definition):
            return np.full(len(variances), np.nan)
        return np.sqrt(variances / np.maximum(self.samples[systems], 1))

    def estimates(self, definition: Definition, system: int) -> dict[str, OutputEstimate]:
        settings, samples = definition.settings, int(self.samples[system])
        is_correlated = _is_correlated(definition)
        columns = (self.means, self.variances, self.first_stage_variances)
        return {
            output: OutputEstimate(
                mean=_finite(mean),
                standard_error=None
                if is_correlated
                else _finite((variance / max(samples, 1)) ** 0.5),
                sum=_finite(mean * samples * settings.batch),
                variance=_finite(variance),
                first_stage_variance=_finite(first),
            )
            for output, mean, variance, first in zip(
                definition.measures.names, *(c[system].tolist() for c in columns), strict=True
            )
        }


def _is_correlated(definition: Definition) -> bool:
    """Successive observations of one run are, so √(S²/n) would be far too small."""
    return definition.settings.steady_state is not None and definition.settings.batch == 1


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
