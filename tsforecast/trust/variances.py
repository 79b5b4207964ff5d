"""The variance of a series' next surprise, and how it returns to its long-run level."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.error_shape import USUAL_SHAPE
from tsforecast.trust.expected_error import expected_errors, running_mean

LONG_RUN_HALF_LIFE = 1000
_USUAL_PERSISTENCE, _PERSISTENCE_LAG, _PERSISTENCE_DOUBT = 0.975, 20, 100.0
PERSISTENCES = np.array([0.8, 0.9, 0.94, 0.96, 0.97, 0.975, 0.98, 0.985, 0.99, 0.995])


@dataclass(frozen=True)
class Variances:
    """The variance of the next surprise and of those in the long run, as known at each row."""

    now: Floats
    long_run: Floats
    persistence: Ints
    """The share of a gap between the two that outlives a step, as a place in `PERSISTENCES`."""


def variances_of(surprises: Floats, ranges: Floats | None) -> Variances:
    first = int(np.isnan(surprises).sum())
    known = np.append(surprises[first:], 0.0)  # the last stands for the surprise to come
    ranges = None if ranges is None else np.append(ranges[first:], np.nan)
    expected = expected_errors(known, np.arange(len(known)) - 1, np.zeros(len(known)), ranges)
    # From a mean size to a variance, by the tails that the surprises have shown.
    standard = np.divide(known, expected, out=np.full(len(known), np.nan), where=expected > 0)
    seen = np.cumsum(~np.isnan(standard))
    squares = np.nan_to_num(running_mean(np.minimum(standard**2, 50), LONG_RUN_HALF_LIFE))
    tails = (seen * squares + 50 / USUAL_SHAPE.mean_size**2) / (seen + 50)
    now = np.append(np.full(first, np.nan), expected[1:] ** 2 * tails[:-1])
    long_run = running_mean(surprises**2, LONG_RUN_HALF_LIFE)
    gap = np.log(np.divide(now, long_run, out=np.ones(len(now)), where=(now > 0) & (long_run > 0)))
    return Variances(now, long_run, _persistence(gap))


def _persistence(gap: Floats) -> Ints:
    """From how much of the gap was left some steps later, drawn towards what is usual in markets."""
    earlier = np.concatenate([np.zeros(_PERSISTENCE_LAG), gap])[: len(gap)]
    usual = _USUAL_PERSISTENCE**_PERSISTENCE_LAG
    left = (np.cumsum(gap * earlier) + _PERSISTENCE_DOUBT * usual) / (
        np.cumsum(earlier**2) + _PERSISTENCE_DOUBT
    )
    return np.searchsorted(
        (PERSISTENCES[1:] + PERSISTENCES[:-1]) / 2, np.maximum(left, 0) ** (1 / _PERSISTENCE_LAG)
    )
