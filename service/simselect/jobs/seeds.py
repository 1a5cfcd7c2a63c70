"""Seeds: every observation has an address, and its seed depends on nothing else.

The address is the job's seed, the system's position (ignored under common random numbers), the
phase and the index. The first two make a key; the key picks a permutation of 1 … 2^31 − 1; phase
and index pick a place in it. So no seed ever repeats within a system, as it would with a hash.

Stored jobs depend on this exact arithmetic. Change it only under a new `SEED_SCHEME`.
"""

import numpy as np
from numpy.typing import NDArray

from simselect.stats.arrays import Ints
from simselect_schemas.limits import MAX_REPLICATION_SEED

SEED_SCHEME = 1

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


class Seeds:
    def __init__(self, job_seed: int, systems: int, common: bool, phases: int) -> None:
        self._phases = phases
        self.per_phase = MAX_REPLICATION_SEED // phases  # how many each system has
        positions = np.arange(systems, dtype=np.uint64) * np.uint64(not common)
        first = _mix(_mix(np.array([job_seed], np.uint64)) ^ positions)
        halves = [key >> np.uint64(shift) for key in (first, _mix(first)) for shift in (0, 32)]
        self._keys = np.array(halves).astype(np.uint32)

    def at(self, phases: Ints | int, systems: Ints, indices: Ints) -> Ints:
        """The seed of each observation. A steady-state run has the seed of its index 0."""
        keys = self._keys.take(systems, axis=1)
        values = _permute((indices * self._phases + phases).astype(np.uint32), keys)
        # 31 bits hold one value too many. Permuting it once more leads back into the range.
        spare = values == _MASK
        if spare.any():
            values[spare] = _permute(values[spare], keys[:, spare])
        return values.astype(np.int64) + 1
