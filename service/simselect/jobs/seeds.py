"""Seeds: every replication has an address, and its seed depends on nothing else.

The address is the job's seed, the design's stream, the phase and the index. The first two make a
key; the key picks a permutation of 1 … 2^31 − 1; phase and index pick a place in it. So no seed
ever repeats within a design, as it would with a hash. Under common seeds every stream is 0.

A design's stream comes from its params, and its order among its equals. A replication's place is
its phase's start plus its index. Scheme 1 had other rules for both, which are in `compat`.

Stored jobs depend on this exact arithmetic. Change it only under a new `SEED_SCHEME`.
"""

import numpy as np
from numpy.typing import NDArray

from simselect.compat import seed_scheme_1
from simselect.jobs.identity import Keys, ranks
from simselect.jobs.roster import Roster
from simselect.stats.arrays import Ints

SEED_SCHEME = 2
SEED_SCHEMES = (1, 2)

# Nearly every job has one phase or two. Restarts may take one for each of 1,000 threshold vectors.
_PHASE_SIZES = np.array([2**29] + [2**26] * 8 + [2**20] * 1_000)
_PHASE_STARTS = _PHASE_SIZES.cumsum() - _PHASE_SIZES
_MASK = np.uint32(2**31 - 1)
_MULTIPLIERS = np.array([0x2C1B3C6D, 0x297A2D39, 0x7FEB352D, 0x046CA68B], np.uint32)


def _mix(state: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's step and output function."""
    state = state + np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def _permute(values: NDArray[np.uint32], keys: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """A bijection on 31 bits: so are adding, multiplying by an odd number and xor-shifting."""
    for key, multiplier in zip(keys, _MULTIPLIERS, strict=True):
        values = ((values + key) * multiplier) & _MASK
        values ^= values >> 15
    return values


def _streams(roster: Roster, common: bool, scheme: int) -> Keys:
    if common:
        return np.zeros(len(roster), np.uint64)
    if scheme == 1:
        return seed_scheme_1.streams(len(roster))
    return _mix(_mix(roster.identities) + ranks(roster.identities).astype(np.uint64))


def _places(phases: int, scheme: int) -> tuple[Ints, int, int]:
    """Each phase's start, the step from one index to the next, and the least places in a phase."""
    if scheme == 1:
        return seed_scheme_1.places(phases)
    return _PHASE_STARTS, 1, int(_PHASE_SIZES[phases - 1])


class Seeds:
    def __init__(
        self,
        job_seed: int,
        roster: Roster,
        common: bool,
        phases: int,
        scheme: int = SEED_SCHEME,
        scenarios: int = 1,
    ) -> None:
        """A design has the same seeds in each of its `scenarios`."""
        # Two jobs of one seed give a design the same seeds if they agree in `stride` and `streams`.
        self._starts, self.stride, self.per_phase = _places(phases, scheme)
        self.streams = np.tile(_streams(roster, common, scheme), scenarios)
        first = _mix(_mix(np.array([job_seed], np.uint64)) ^ self.streams)
        halves = [key >> np.uint64(shift) for key in (first, _mix(first)) for shift in (0, 32)]
        self._keys = np.array(halves).astype(np.uint32)

    def at(self, phases: Ints | int, systems: Ints, indices: Ints) -> Ints:
        """The seed of each observation. A steady-state run has the seed of its index 0."""
        keys = self._keys.take(systems, axis=1)
        values = _permute((indices * self.stride + self._starts[phases]).astype(np.uint32), keys)
        # 31 bits hold one value too many. Permuting it once more leads back into the range.
        spare = values == _MASK
        if spare.any():
            values[spare] = _permute(values[spare], keys[:, spare])
        return values.astype(np.int64) + 1
