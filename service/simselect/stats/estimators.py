"""Estimators of a stationary series' variance parameter σ² = lim n·Var(mean of n values).

Each cuts the series into batches of m values, side by side or overlapping, and averages one
statistic over them. All but batch means look at a batch's *bridge*: its partial sums, less the
straight line through their ends, over √m (Healey 2010, chapter 2).

Every statistic is built from sums over a sliding window with polynomial weights. Prefix sums give
those for all windows at once, in a time that grows as n. The series is centred first, so a large
mean costs no precision.

The functions take an array whose last axis is time. Side-by-side batches leave out the values past
the last whole one. The Cramér–von Mises and Durbin–Watson estimates can be negative.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simselect.stats.arrays import Floats
from simselect_schemas.options import EstimatorName

__all__ = [
    "Estimate",
    "area",
    "batch_means",
    "cramer_von_mises",
    "degrees_of_freedom",
    "durbin_watson",
    "estimate",
    "overlapping_area",
    "overlapping_batch_means",
    "overlapping_cramer_von_mises",
    "overlapping_durbin_watson",
]

_TILE = 4_096  # window starts at a time, so that long batches are worked on in the cache


class Estimate(NamedTuple):
    """An estimate of σ², with its degrees of freedom.

    Attributes:
        variance: It is distributed roughly as σ²·χ²/dof. For a single series it is a float. That of
            C, OC, MJDW or OM can be negative.
        dof: The degrees of freedom, rounded.

    Example:
        standard_error = (estimators.area(values, 500).variance / len(values)) ** 0.5
    """

    variance: Any
    dof: int


def batch_means(values: ArrayLike, batch: int) -> Estimate:
    """BM: m times the sample variance of the batches' means.

    Its degrees of freedom are b − 1. Its arguments, result and errors are those of `estimate`.

    Example:
        variance, dof = estimators.batch_means(values, 500)
    """
    return estimate("BM", values, batch)


def overlapping_batch_means(values: ArrayLike, batch: int) -> Estimate:
    """OBM: `batch_means` over all n − m + 1 batches.

    Its degrees of freedom are 1.5(b − 1) rounded down, or n − 1 if m = 1. Its arguments, result and
    errors are those of `estimate`.

    Example:
        variance, dof = estimators.overlapping_batch_means(values, 500)
    """
    return estimate("OBM", values, batch)


def area(values: ArrayLike, batch: int) -> Estimate:
    """A: the squared area under the bridge, weighted by f(t) = √840·(3t² − 3t + ½).

    Its degrees of freedom are b. Its arguments, result and errors are those of `estimate`.

    Example:
        variance, dof = estimators.area(values, 500)
    """
    return estimate("A", values, batch)


def overlapping_area(values: ArrayLike, batch: int) -> Estimate:
    """OA: `area` over all n − m + 1 batches.

    Its degrees of freedom are 8580(b − 1)²/(3514b − 4359). Its arguments, result and errors are
    those of `estimate`.

    Example:
        variance, dof = estimators.overlapping_area(values, 500)
    """
    return estimate("OA", values, batch)


def cramer_von_mises(values: ArrayLike, batch: int) -> Estimate:
    """C: the area under the squared bridge, weighted by g(t) = −24 + 150t − 150t².

    Its degrees of freedom are 2b/1.729. Its arguments, result and errors are those of `estimate`.

    Example:
        variance, dof = estimators.cramer_von_mises(values, 500)
    """
    return estimate("C", values, batch)


def overlapping_cramer_von_mises(values: ArrayLike, batch: int) -> Estimate:
    """OC: `cramer_von_mises` over all n − m + 1 batches.

    Its degrees of freedom are 27720(b − 1)²/(10768b − 13605). Its arguments, result and errors are
    those of `estimate`.

    Example:
        variance, dof = estimators.overlapping_cramer_von_mises(values, 500)
    """
    return estimate("OC", values, batch)


def durbin_watson(values: ArrayLike, batch: int) -> Estimate:
    """MJDW: D = 2C − A with flat weights, jackknifed as 2D less the mean D of the two halves.

    Its degrees of freedom are 2b/1.2. Its arguments, result and errors are those of `estimate`.

    Example:
        variance, dof = estimators.durbin_watson(values, 500)
    """
    return estimate("MJDW", values, batch)


def overlapping_durbin_watson(values: ArrayLike, batch: int) -> Estimate:
    """OM: `durbin_watson` over all n − m + 1 batches.

    Its degrees of freedom are the mean of OA's and OC's. Its arguments, result and errors are those
    of `estimate`.

    Example:
        variance, dof = estimators.overlapping_durbin_watson(values, 500)
    """
    return estimate("OM", values, batch)


def estimate(name: EstimatorName, values: ArrayLike, batch: int) -> Estimate:
    """Estimate a run's variance parameter σ² = lim n·Var(mean of n values).

    The n values are cut into b = n/m batches. All estimators but BM and OBM look at a batch's
    *bridge*: its partial sums, less the straight line through their ends, over √m.

    Args:
        name: `BM`, `OBM`, `A`, `OA`, `C`, `OC`, `MJDW` or `OM`.
        values: The run, or an array of runs with time along the last axis. Side-by-side batches
            leave out the values past the last whole one.
        batch: The batch size m. All need two batches at least. All but BM and OBM need m ≥ 4, and
            MJDW and OM an even m.

    Returns:
        The `Estimate`.

    Raises:
        ValueError: The name or the batch size will not do, or a value is not finite.

    Example:
        variance, dof = estimators.estimate("OA", values, 500)
    """
    series = np.atleast_1d(np.asarray(values, float))
    count = series.shape[-1]
    dof = degrees_of_freedom(name, count, batch)
    if not np.isfinite(series).all():
        raise ValueError("the values must be finite numbers")
    series = series - series[..., :1]
    if not name.startswith("O"):
        series = series[..., : count - count % batch]
    series -= series.mean(axis=-1, keepdims=True)
    if not name.startswith("O"):
        series = series.reshape(*series.shape[:-1], count // batch, batch)
    each = _STATISTICS[name](_partial_sums(series), batch)
    variance = (each if name.startswith("O") else each[..., 0]).mean(axis=-1)
    if name.endswith("BM"):
        # Bessel's correction, as the batches' means are measured from their own average.
        variance *= 1 / (1 - batch / (count if name == "OBM" else count - count % batch))
    return Estimate(variance if variance.ndim else float(variance), dof)


def degrees_of_freedom(name: EstimatorName, count: int, batch: int) -> int:
    """Those of an estimate, for long batches.

    BM and A are χ² in the limit. The others are matched to a χ² by their variance (Satterthwaite).
    OM's variance has no known formula. It lies between OA's and OC's, so we take their middle,
    which is within 3% or 1 of the simulated values in Healey's Table 2.

    The other arguments and the errors are those of `estimate`.

    Args:
        count: How many values the run has.

    Returns:
        The degrees of freedom, rounded.

    Example:
        print(estimators.degrees_of_freedom("OA", 10_000, 500))
    """
    if name not in _STATISTICS:
        raise ValueError(f"there is no estimator {name!r}; choose from {', '.join(_STATISTICS)}")
    is_halved = name in ("MJDW", "OM")
    shortest = 1 if name.endswith("BM") else 4
    if operator.index(batch) < shortest or (is_halved and batch % 2):
        kind = "an even" if is_halved else "a"
        raise ValueError(f"{name} needs {kind} batch size of at least {shortest}, not {batch}")
    if count < 2 * batch:
        raise ValueError(f"{name} needs two batches at least: {2 * batch:,} values, not {count:,}")
    whole, ratio = count // batch, count / batch
    of_area = 8580 * (ratio - 1) ** 2 / (3514 * ratio - 4359)
    of_squares = 27720 * (ratio - 1) ** 2 / (10768 * ratio - 13605)
    dof = {
        "BM": whole - 1,
        "OBM": count - 1 if batch == 1 else math.floor(1.5 * (ratio - 1)),
        "A": whole,
        "OA": of_area,
        "C": 2 * whole / 1.729,
        "OC": of_squares,
        "MJDW": 2 * whole / 1.2,
        "OM": (of_area + of_squares) / 2,
    }
    return round(dof[name])


def _window_sums(series: Floats, batch: int, *polynomials: Floats) -> list[Floats]:
    """For each polynomial p, Σ_{l=1..m} p(l/m)·series[j + l − 1] at every j where the window fits.

    Prefix sums of position^d·value give every window's moments, and Taylor's formula moves p to the
    window's start. Positions count from the start of a stretch two windows long, so that their
    powers stay small, and nothing cancels however long the series is.
    """
    *leading, count = series.shape
    if count == batch:
        return [series @ np.polyval(each, _times(batch))[:, None] for each in polynomials]
    stretches = count // batch
    padded = np.zeros((*leading, (stretches + 1) * batch))
    padded[..., :count] = series
    halves = padded.reshape(*leading, stretches + 1, batch)
    # Each stretch owns the windows that start in its first half. As a window slides on, one value
    # of that half leaves it, and one of the second half enters.
    leaving, entering = halves[..., :-1, :], halves[..., 1:, :]
    times, degrees = _times(batch), range(max(map(len, polynomials)))
    carried = [np.einsum("...l,l", leaving, times**degree)[..., None] for degree in degrees]
    totals = np.zeros((len(polynomials), *leaving.shape))
    for first in range(0, batch, _TILE):
        tile = np.s_[..., first : first + _TILE]
        for degree in degrees:
            change = entering[tile] * (1 + times[tile]) ** degree
            change -= leaving[tile] * times[tile] ** degree
            after = change.cumsum(axis=-1) + carried[degree]
            moments, carried[degree] = after - change, after[..., -1:]
            for total, each in zip(totals, polynomials, strict=True):
                if degree < len(each):
                    taylor = np.polyder(each, degree) / math.factorial(degree)
                    total[tile] += moments * np.polyval(taylor, 1 / batch - times[tile])
    return [total.reshape(*leading, -1)[..., : count - batch + 1] for total in totals]


def _partial_sums(series: Floats) -> Floats:
    sums = np.zeros((*series.shape[:-1], series.shape[-1] + 1))
    series.cumsum(axis=-1, out=sums[..., 1:])
    return sums


def _times(batch: int) -> Floats:
    return np.arange(1, batch + 1) / batch


def _squared_means(sums: Floats, batch: int) -> Floats:
    return np.square(sums[..., batch:] - sums[..., :-batch]) / batch


def _squared_area(sums: Floats, batch: int, weight: Floats) -> Floats:
    """(Σ_l f(t_l)·(S_(j+l) − S_j − t_l·rise_j))² / m³, for the polynomial f."""
    times, start = _times(batch), sums[..., :-batch]
    weights = np.polyval(weight, times)
    level = _window_sums(sums[..., 1:], batch, weight)[0]
    level -= start * weights.sum() + (sums[..., batch:] - start) * (weights * times).sum()
    return np.square(level) / batch**3


def _area_of_squares(sums: Floats, batch: int, weight: Floats) -> Floats:
    """Σ_l g(t_l)·(S_(j+l) − S_j − t_l·rise_j)² / m², multiplied out, for the polynomial g."""
    times, start = _times(batch), sums[..., :-batch]
    weights = np.polyval(weight, times)
    rise, tilted = sums[..., batch:] - start, weights * times
    level, lean = _window_sums(sums[..., 1:], batch, weight, np.append(weight, 0))
    squares = _window_sums(np.square(sums[..., 1:]), batch, weight)[0]
    squares += start * (start * weights.sum() + 2 * (rise * tilted.sum() - level))
    squares += rise * (rise * (tilted * times).sum() - 2 * lean)
    return squares / batch**2


def _area(sums: Floats, batch: int) -> Floats:
    return _squared_area(sums, batch, math.sqrt(840) * np.array([3, -3, 0.5]))


def _cramer_von_mises(sums: Floats, batch: int) -> Floats:
    return _area_of_squares(sums, batch, np.array([-150.0, 150, -24]))


def _durbin_watson(sums: Floats, batch: int) -> Floats:
    def plain(batch: int) -> Floats:
        flat = np.ones(1)
        return 12 * (_area_of_squares(sums, batch, flat) - _squared_area(sums, batch, flat))

    half = batch // 2
    halves = plain(half)
    return 2 * plain(batch) - (halves[..., :-half] + halves[..., half:]) / 2


# From a series' partial sums, each gives its statistic for every window of `batch` values.
_STATISTICS: dict[str, Callable[[Floats, int], Floats]] = {
    "BM": _squared_means,
    "OBM": _squared_means,
    "A": _area,
    "OA": _area,
    "C": _cramer_von_mises,
    "OC": _cramer_von_mises,
    "MJDW": _durbin_watson,
    "OM": _durbin_watson,
}
