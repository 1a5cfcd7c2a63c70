"""A problem with known means, and the synthetic observations that it gives.

Every output starts as a standard normal variable. Correlations are mixed into those, and each is
then bent into its noise and scaled, or cut into 0 and 1. Each system has a random stream of its
own for each run and phase, read in order. So an observation depends on its address alone, and not
on how many were drawn with it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri, owens_t

from simselect.stats.arrays import Floats
from simselect_schemas import InvalidInput

# Gives the next `counts` rows of `systems`, one after the other, in one phase of one run.
Draw = Callable[[list[int], list[int]], Floats]

_LOGNORMAL_DEVIATION = math.sqrt(math.e * (math.e - 1))
# Each turns a standard normal variable into one with mean 0 and variance 1, and keeps its order.
NOISES: Mapping[str, Callable[[Floats], Floats]] = {
    "normal": lambda normal: normal,
    "exponential": lambda normal: -log_ndtr(-normal) - 1,
    "lognormal": lambda normal: (np.exp(normal) - math.sqrt(math.e)) / _LOGNORMAL_DEVIATION,
    "left_exponential": lambda normal: -NOISES["exponential"](-normal),
    "left_lognormal": lambda normal: -NOISES["lognormal"](-normal),
}


@dataclass(frozen=True, eq=False)
class Configuration:
    """A made-up problem whose true means are known.

    The three correlations are exact for normal noise, and `correlation` also for equal 0/1 outputs.

    Args:
        settings: A job's fields but its designs: the objective, the constraints, and any more.
        means: A row for each design, and a column for each output in the order in which the job
            first names them.
        variances: One value, or anything that broadcasts to the shape of `means`.
        noise: `normal`, `exponential`, `lognormal`, `left_exponential`, `left_lognormal` or
            `binary`, for all outputs or for each.
        correlation: That between the first outputs of any two designs, as under common random
            numbers. With one for each design, it is their geometric mean.
        output_correlation: That between a design's first output and each other.
        autocorrelation: Makes each run an AR(1) series.

    Raises:
        InvalidInput: A value is out of range, or has the wrong shape.

    Example:
        settings = {"objective": {"output": "x", "goal": "max", "indifference": 0.5}}
        own = study.Configuration(settings, [0, 0, 0.5], variances=[1, 1, 4], noise="exponential")
    """

    settings: Mapping[str, Any]
    means: ArrayLike
    variances: ArrayLike = 1.0
    noise: str | Sequence[str] = "normal"
    correlation: ArrayLike = 0.0
    output_correlation: float = 0.0
    autocorrelation: float = 0.0

    # Observations are so cheap that drawing this many at once costs less than asking twice.
    block: ClassVar[int] = 512

    def __post_init__(self) -> None:
        _Noise(self)

    @property
    def true_means(self) -> Floats:
        """`means`, always as (system, output)."""
        means = np.asarray(self.means, float)
        return means[:, None] if means.ndim == 1 else means

    def streams(self, address: tuple[int, ...]) -> Draw:
        """The observations of one phase of one run."""
        return _Streams(_Noise(self), address).draw


def stream(address: tuple[int, ...], number: int) -> np.random.Generator:
    seed, *rest = address
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*rest, number)))


def _require(holds: Any, field: str, message: str) -> None:
    if not np.all(holds):
        raise InvalidInput.at(field, message)


def _broadcast(values: Any, shape: tuple[int, ...], field: str, dtype: type = float) -> Any:
    try:
        return np.broadcast_to(np.asarray(values, dtype), shape)
    except ValueError:
        raise InvalidInput.at(field, f"must be one value, or fit the shape {shape}") from None


class _Noise:
    """A configuration, checked and spelled out for every system and output."""

    def __init__(self, given: Configuration) -> None:
        means = self.means = given.true_means
        _require(means.ndim == 2 and means.size, "means", "needs a row for each design")
        _require(np.isfinite(means), "means", "must be finite numbers")
        variances = np.asarray(given.variances, float)
        if variances.shape == means.shape[:1] and means.shape[1] == 1:
            variances = variances[:, None]
        variances = _broadcast(variances, means.shape, "variances")
        _require(np.isfinite(variances) & (variances >= 0), "variances", "must be 0 or more")
        self.deviations = np.sqrt(variances)
        self.kinds = _broadcast(given.noise, means.shape[1:], "noise", str).tolist()
        known = [*NOISES, "binary"]
        _require(np.isin(self.kinds, known), "noise", f"must be one of {', '.join(known)}")
        chances = means[:, np.equal(self.kinds, "binary")]
        _require((chances >= 0) & (chances <= 1), "means", "of a 0/1 output must lie from 0 to 1")
        shared = _broadcast(given.correlation, means.shape[:1], "correlation")
        _require((shared >= 0) & (shared <= 1), "correlation", "must lie from 0 to 1")
        if self.kinds[0] == "binary" and shared.any():
            shared = np.array(list(map(_latent_correlation, means[:, 0], shared)))
        self.shared = shared
        self.across, self.along = given.output_correlation, given.autocorrelation
        _require(abs(self.across) <= 1, "output_correlation", "must lie from −1 to 1")
        _require(abs(self.along) < 1, "autocorrelation", "must lie between −1 and 1")


@lru_cache(maxsize=1024)
def _latent_correlation(chance: float, wanted: float) -> float:
    """That of two normal variables which, cut at `chance`, leave 0/1 values with `wanted`."""
    if chance in (0, 1) or wanted in (0, 1):
        return wanted

    def excess(latent: float) -> float:
        only_one = 2 * owens_t(ndtri(chance), math.sqrt((1 - latent) / (1 + latent)))
        return 1 - only_one / (chance * (1 - chance)) - wanted

    return float(scipy.optimize.brentq(excess, -0.5, 1))


class _Streams:
    def __init__(self, noise: _Noise, address: tuple[int, ...]) -> None:
        self._noise, self._address = noise, address
        self._generators: dict[int, np.random.Generator] = {}
        self._counts = [0] * len(noise.means)
        self._latest: dict[int, Floats] = {}
        self._common = np.empty(0)

    def draw(self, systems: list[int], counts: list[int]) -> Floats:
        noise = self._noise
        normals = np.concatenate(list(map(self._normals, systems, counts)))
        if noise.across:
            normals[:, 1:] *= math.sqrt(1 - noise.across**2)
            normals[:, 1:] += noise.across * normals[:, :1]
        means = noise.means[systems].repeat(counts, axis=0)
        deviations = noise.deviations[systems].repeat(counts, axis=0)
        for column, kind in enumerate(noise.kinds):
            if kind == "binary":
                cuts = ndtri(noise.means[systems, column]).repeat(counts)
                means[:, column], deviations[:, column] = normals[:, column] < cuts, 0
            elif kind != "normal":
                normals[:, column] = NOISES[kind](normals[:, column])
        return means + deviations * normals

    def _generator(self, number: int) -> np.random.Generator:
        if number not in self._generators:
            self._generators[number] = stream(self._address, number)
        return self._generators[number]

    def _normals(self, system: int, count: int) -> Floats:
        noise, start = self._noise, self._counts[system]
        stop = self._counts[system] = start + count
        normals = self._generator(system).standard_normal((count, len(noise.kinds)))
        if shared := noise.shared[system]:
            if stop > len(self._common):
                more = self._generator(len(noise.means)).standard_normal(stop - len(self._common))
                self._common = np.concatenate([self._common, more])
            normals[:, 0] *= math.sqrt(1 - shared)
            normals[:, 0] += math.sqrt(shared) * self._common[start:stop]
        if noise.along:
            from scipy.signal import lfilter  # slow to import, and seldom needed

            # The first value keeps its full variance, so the series starts in steady state.
            normals[0 if start else 1 :] *= math.sqrt(1 - noise.along**2)
            before = self._latest.get(system, np.zeros((1, len(noise.kinds))))
            normals, self._latest[system] = lfilter([1], [1, -noise.along], normals, 0, before)
        return normals
