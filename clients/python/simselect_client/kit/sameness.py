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
