"""Scales with round ticks, which stay distinct even for a mean near 1e9 with a spread of 1."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from simselect.stats.arrays import Bools, Floats

LARGEST = 1e300  # beyond this, a scale's length overflows

Tick = tuple[float, str]  # a value and its label


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    is_whole: bool = False

    @classmethod
    def around(cls, *values: ArrayLike, margin: float = 0.07, is_whole: bool = False) -> Self:
        """It holds all the finite values, and always has a length."""
        given = np.concatenate([np.ravel(np.asarray(part, float)) for part in values])
        given = given[np.isfinite(given)].clip(-LARGEST, LARGEST)
        low, high = (float(given.min()), float(given.max())) if len(given) else (0.0, 1.0)
        pad = (high - low) * margin
        if not has_length(low, high):
            pad = 1 if is_whole and abs(low) < 1e9 else max(abs(low) / 20, 1e-90) if low else 1
        return cls(low - pad, high + pad, is_whole)

    def share(self, value: float) -> float:
        """From 0 to 1. A value beyond the scale is drawn at its end."""
        return min(max((float(value) - self.low) / (self.high - self.low), 0.0), 1.0)

    def holds(self, values: Floats) -> Bools:
        return (values >= self.low) & (values <= self.high)

    def ticks(self, most: float) -> list[Tick]:
        rough = (self.high - self.low) / max(most, 2)
        power = 10.0 ** math.floor(math.log10(rough))
        step = power * next((size for size in (1, 2, 5) if size * power * 1.2 >= rough), 10)
        step = max(step, 1) if self.is_whole else step
        steps = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(number * step, _label(number * step, step)) for number in steps]


class LogScale(Scale):
    """For counts from 0, with a tick at each power of ten."""

    def share(self, value: float) -> float:
        return math.log1p(value) / math.log1p(self.high)

    def ticks(self, most: float) -> list[Tick]:
        return [(10**power, f"{10**power:,}") for power in range(len(str(int(self.high))))]


def has_length(low: float, high: float) -> bool:
    return max(abs(low) * 1e-12, 1 / LARGEST) < high - low <= 4 * LARGEST


def _label(value: float, step: float) -> str:
    places = -math.floor(math.log10(step) + 1e-9)
    return f"{value:z,.{max(places, 0)}f}" if -8 <= places <= 6 else f"{value:z.13g}"
