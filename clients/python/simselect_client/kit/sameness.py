"""When two values of an output are the same one, for jobs, tables and `simulator check` alike."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# A spreadsheet keeps 15 digits, and a sum that is taken in another order loses a few more. There
# is no absolute allowance, since an output may well be measured in units that make it tiny.
_ROUNDING = 1e-12


def is_same_value(one: ArrayLike, other: ArrayLike) -> NDArray[np.bool_]:
    """For finite numbers, whether they differ by rounding at most."""
    first = np.asarray(one, float)
    second = np.asarray(other, float)
    return np.abs(first - second) <= _ROUNDING * np.maximum(np.abs(first), np.abs(second))


def is_same_repeat(
    one: NDArray[np.float64], other: NDArray[np.float64], size: ArrayLike, spread: ArrayLike
) -> NDArray[np.bool_]:
    """The looser rule by which a job judges a repeat, since a false alarm there may stop it.

    `size` is each output's largest known magnitude, and `spread` its range. Single precision is
    noisy from its sixth digit on, which is harmless if the output varies much more than that.
    """
    with np.errstate(over="ignore"):
        is_single = (one.astype(np.float32) == one) & (one != one.round())
    noise = np.multiply(1e-5, size)
    harmless = np.where(is_single, noise, np.minimum(noise, np.multiply(1e-3, spread)))
    return np.abs(one - other) <= 1e-12 + np.multiply(1e-11, size) + harmless
