"""Sums over periods, and whether the data covers the first and last of them."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints, Times
from tsforecast.data.calendar import Duration
from tsforecast.data.time_units import DAY, WEEK

_SHORTEST_MONTH = 28 * DAY
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_PERIODS = {"week": "W", "month": "M", "quarter": "Q", "year": "Y"}
_MOST_COMPARED = 52
_SELDOM, _TRIFLE, _SEVERAL = 0.05, 0.02, 6


@dataclass(frozen=True)
class Periods:
    """The whole periods that some times cover, numbered as by `Duration.periods`."""

    duration: Duration
    first: int
    last: int
    left_out: tuple[int, ...]
    """Those at either end that the times cover only in part."""

    @classmethod
    def covered_by(cls, times: Times, duration: Duration) -> "Periods":
        """`times` may be in any order."""
        first, last = duration.periods(np.array([times.min(), times.max()])).tolist()
        edges = _starts(np.array([first, first + 1, last + 1]), duration)
        begins_late, ends_early = _unfinished(np.sort(times.view(np.int64)), edges)
        left_out = dict.fromkeys([first] * begins_late + [last] * ends_early)
        return cls(duration, first + begins_late, last - ends_early, tuple(left_out))

    def __len__(self) -> int:
        return max(self.last - self.first + 1, 0)

    @property
    def starts(self) -> Times:
        return _starts(np.arange(self.first, self.last + 1), self.duration)

    @property
    def period(self) -> str | None:
        """As in `Series.period`."""
        return _PERIODS.get(self.duration.unit) if self.duration.count == 1 else None

    @property
    def note(self) -> str:
        unit = self.duration.unit if self.duration.count == 1 else "period"
        starts = _starts(np.array(self.left_out, np.int64), self.duration)
        days = " and ".join(np.datetime_as_string(starts, unit="m" if self.duration.intraday else "D"))
        return f"the unfinished {unit}{'s' * (len(starts) > 1)} from {days} left out" if days else ""

    def totals(self, times: Times, values: Floats) -> Floats:
        """0 for a period without rows."""
        places = np.clip(self.duration.periods(times) - self.first + 1, 0, len(self) + 1)
        return np.bincount(places, values, len(self) + 2)[1:-1].astype(np.float64)


def _starts(periods: Ints, duration: Duration) -> Times:
    if duration.unit in _MONTHS:
        return (
            (periods * duration.count * _MONTHS[duration.unit]).view("datetime64[M]").astype("datetime64[us]")
        )
    return (periods * duration.microseconds - 3 * DAY * (duration.unit == "week")).view("datetime64[us]")


def _unfinished(stamps: Ints, edges: Times) -> tuple[bool, bool]:
    """For the first period and the last. `edges` are the start and end of the first, and the end of the last."""
    gaps = np.diff(stamps[:1000])
    if gaps.any() and np.median(gaps[gaps > 0]) >= _SHORTEST_MONTH:  # a row stands for its whole month
        stamps = stamps.view("datetime64[us]").astype("datetime64[M]").view(np.int64)
        start, second, end = edges.astype("datetime64[M]").view(np.int64).tolist()
        cycle, day = 12 if stamps[-1] - stamps[0] >= 23 else second - start, 1
    else:
        start, second, end = edges.view(np.int64).tolist()
        span, length = stamps[-1] - stamps[0], second - start
        cycle, day = next((c for c in (WEEK, DAY) if span >= 2 * c), min(length, DAY)), DAY
    # The start is the end of the times run backwards.
    return (
        _ends_early(-1 - stamps[::-1], -start, second - start, cycle, day),
        _ends_early(stamps, end, second - start, cycle, day),
    )


def _ends_early(stamps: Ints, end: int, length: int, cycle: int, day: int) -> bool:
    """Whether rows are to be expected between the last one and `end`, by the same stretch of earlier weeks."""

    def rows_before(start: int) -> Ints:
        shifts = cycle * (np.arange(_MOST_COMPARED) - (start - end) // cycle)
        shifts = shifts[start - shifts >= stamps[0]]
        return np.searchsorted(stamps, end - shifts) - np.searchsorted(stamps, start - shifts)

    last = int(stamps[-1])
    next_day = min((last // day + 1) * day, end)
    in_whole_days, in_all = rows_before(next_day), rows_before(last + 1)
    if next_day < end and (not len(in_whole_days) or np.mean(in_whole_days > 0) > 0.5):
        return True
    if not len(in_all) or np.mean(in_all == 0) >= _SELDOM:
        return False
    # Within a day the last order comes early by chance, so several must be lacking, or rows of a timetable.
    usual = len(stamps) * length / (last - stamps[0] + 1)
    return bool(in_all.mean() > _TRIFLE * usual and (in_all.mean() >= _SEVERAL or not np.ptp(in_all)))
