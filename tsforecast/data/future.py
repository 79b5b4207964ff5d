"""The times of the rows that are still to come."""

from dataclasses import replace

import numpy as np

from tsforecast.arrays import Times
from tsforecast.data.series import Series


def future_times(series: Series, count: int) -> tuple[Times, str]:
    """The next `count` times; and if those are a guess, what kind."""
    return series.times_ahead(count), series.schedule.guess


def extended(series: Series, times: Times) -> Series:
    """With rows at `times`. No forecast reads past its origin, so what stands in for their values does not matter."""
    rows = np.minimum(np.arange(len(series) + len(times)), len(series) - 1)
    return replace(series.take(rows), times=np.concatenate([series.times, times]))
