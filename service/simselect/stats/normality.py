"""Whether a sample looks normal: the Shapiro–Francia test.

`scipy.stats` has the kindred Shapiro–Wilk test, but importing it takes longer than a small job.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from simselect.stats.arrays import Floats

SMALLEST_SAMPLE = 5


def normality_p_values(rows: Floats) -> Floats:
    """For each column, how often normal data would fit their quantiles as badly. All must vary.

    W′ is the squared correlation of the sorted values with the normal quantiles. ln(1 − W′) is
    close to normal, with the mean and deviation of Royston (1993), Statistics in Medicine 12.
    """
    count = len(rows)
    quantiles = ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))
    values = np.sort(rows - rows[0], axis=0)
    values -= values.mean(axis=0)
    fit = np.square(quantiles @ values) / (quantiles @ quantiles) / np.square(values).sum(axis=0)
    u = math.log(count)
    v = math.log(u)
    mean, deviation = -1.2725 + 1.0521 * (v - u), 1.0308 - 0.26758 * (v + 2 / u)
    return ndtr((mean - np.log(np.maximum(1 - fit, 1e-300))) / deviation)
