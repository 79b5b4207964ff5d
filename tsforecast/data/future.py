"""The times of the rows that are still to come."""

from tsforecast.arrays import Times
from tsforecast.data.series import Series


def future_times(series: Series, count: int) -> tuple[Times, str]:
    """The next `count` times; and if those are a guess, what kind."""
    return series.times_ahead(count), series.schedule.guess
