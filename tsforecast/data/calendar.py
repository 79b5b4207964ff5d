"""Dates, durations and trading sessions. Market time is irregular, so all of it works from the times at hand."""

import re
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator

from tsforecast.arrays import Bools, Ints, Times
from tsforecast.data.reader.dates import DateProblem, to_dates
from tsforecast.data.series import Series
from tsforecast.data.time_units import DAY, HOUR, MINUTE, SECOND, WEEK
from tsforecast.errors import InputError, choices_hint
from tsforecast.messages import InSpec

_MICROSECONDS = {"second": SECOND, "minute": MINUTE, "hour": HOUR, "day": DAY, "week": WEEK}
_RECENT_ROWS = 800
_PERIOD_DAYS = {"W": (6.5, 7.5), "M": (27, 33), "Q": (88, 94), "Y": (360, 370)}
_LAST_DAYS_FROM = 24
PERIOD_UNITS = {"W": "week", "M": "month", "Q": "quarter", "Y": "year"}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_UNITS = {unit: unit for unit in (*_MICROSECONDS, *_MONTHS)} | {
    "s": "second",
    "sec": "second",
    "min": "minute",
    "h": "hour",
    "d": "day",
    "session": "day",
    "w": "week",
}


@dataclass(frozen=True)
class Duration:
    count: int
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Duration":
        match = re.fullmatch(r"([1-9]\d{0,4})?\s*([a-z]+)", text.strip().lower())
        if not match:
            raise ValueError(f'"{text}" is no duration. Write one like 120min, 1 session or 2 weeks')
        unit = _UNITS.get(match[2]) or (_UNITS.get(match[2].removesuffix("s")) if len(match[2]) > 3 else None)
        if unit is None:
            raise ValueError(f'"{match[2]}" is no unit of time. {choices_hint(match[2], _UNITS)}')
        return cls(int(match[1] or 1), unit)

    @property
    def intraday(self) -> bool:
        return self.unit in ("second", "minute", "hour")

    @property
    def microseconds(self) -> int:
        return self.count * _MICROSECONDS[self.unit]

    def periods(self, times: Times) -> Ints:
        """Number the period that each time is in. Weeks run from Monday to Sunday."""
        if self.unit in _MONTHS:
            return times.astype("datetime64[M]").view(np.int64) // (self.count * _MONTHS[self.unit])
        return (times.view(np.int64) + (3 * DAY if self.unit == "week" else 0)) // self.microseconds

    def after(self, times: Times) -> Times:
        if self.unit not in _MONTHS:
            return times + np.timedelta64(self.microseconds, "us")
        later = pd.DatetimeIndex(times) + pd.DateOffset(months=self.count * _MONTHS[self.unit])
        return later.to_numpy().astype("datetime64[us]")


def _duration(text: str) -> str:
    Duration.parse(text)
    return text


def iso_instant(text: str) -> str:
    try:
        if not re.fullmatch(r"\d{4}((-\d\d){1,2}([T ]\d\d:\d\d(:\d\d)?)?)?", text):
            days, period = to_dates([text], None)
            if period not in (None, "M"):
                raise ValueError
            text = str(days[0])[: 7 if period else 10]
        np.datetime64(text)
    except (ValueError, DateProblem):
        raise ValueError(
            f'"{text}" is no date, or could be two. Write it as 1992-01-31, 1992-01 or 1992'
        ) from None
    return text


DurationText = Annotated[str, AfterValidator(_duration)]
Instant = Annotated[str, AfterValidator(iso_instant)] | int
"""A date, month or year; for a series without dates, a row's number."""


def position(series: Series, instant: str | int, *, past: bool = False) -> int:
    """The first row at `instant` or later; with `past`, the first after all of that day, month or year."""
    if not series.dated:
        if isinstance(instant, str):
            raise InputError(f'{series.name} has no dates to compare "{instant}" with. Give a row number.')
        return int(np.searchsorted(series.times, instant + past))
    if isinstance(instant, int) and not 1000 <= instant <= 9999:
        raise InputError(f"{instant} is no date or year. Write it as 1992-01-31, 1992-01 or 1992.")
    return int(
        np.searchsorted(series.times, (np.datetime64(str(instant)) + int(past)).astype("datetime64[us]"))
    )


def spacing_period(series: Series) -> str | None:
    """W, M, Q or Y, if most rows are a week, a month, a quarter or a year apart."""
    if not series.dated or len(series) < 3:
        return None
    days = np.median(np.diff(series.times.view(np.int64))) / DAY
    return next((period for period, (low, high) in _PERIOD_DAYS.items() if low <= days <= high), None)


def period_dated_early(series: Series) -> str | None:
    """The period that each row stands for, if its date is in that period but not at its end."""
    period = spacing_period(series)
    if period is None:
        return None
    dates = pd.DatetimeIndex(series.times)
    at_end = dates.day_of_week.isin([4, 5]) if period == "W" else dates.day > _LAST_DAYS_FROM
    return period if at_end.mean() < 0.5 else None


def known_at(series: Series) -> Times:
    """The moment by which each value is complete: a day's or a month's is not known when that begins."""
    if series.time_unit != "D" and not series.period:
        return series.times
    return Duration(1, PERIOD_UNITS.get(series.period or "", "day")).after(series.times)


def closures(times: Times, longest_pause: Duration | None) -> Bools:
    """For each gap between intraday times, whether the market was shut.

    It was, if the gap lasts four hours, or half an hour and recurs at that time of day on neighbouring days.
    """
    stamps = times.view(np.int64)
    gaps = np.diff(stamps)
    if longest_pause is not None:
        return gaps > longest_pause.microseconds
    shut = gaps >= 4 * HOUR
    pauses = np.flatnonzero(~shut & (gaps >= max(30 * MINUTE, 2 * gaps.min(initial=DAY))))
    middles = stamps[pauses] + gaps[pauses] // 2
    # One side suffices, since daylight saving moves the break in a file stamped in UTC.
    for side in (-1, 1):
        inside = np.searchsorted(stamps, middles[:, None] + side * DAY * np.arange(1, 6)) - 1
        exists = (inside >= 0) & (inside < len(gaps))
        around = gaps[np.clip(inside, 0, len(gaps) - 1)]
        open_day = exists & (around < 4 * HOUR)
        recurs = open_day & (around >= 0.75 * gaps[pauses, None])
        shut[pauses] |= (recurs.sum(axis=1) >= 2) & (recurs == open_day).all(axis=1)
    return shut


def horizon_steps(horizon: int | str, series: Series, what: str = "the horizon") -> int:
    """A horizon in rows. A duration counts trading time: one session is a usual day's rows."""
    if isinstance(horizon, int):
        return horizon
    duration = Duration.parse(horizon)
    if not series.dated or len(series) < 2:
        raise InputError(f'{series.name} has no dates, so {what} "{horizon}" must be given in rows.')
    if series.time_unit == "D":  # a long history often begins with monthly or weekly rows
        series = series.take(slice(-_RECENT_ROWS, None))
    stamps = series.times.view(np.int64)
    gaps = np.diff(stamps)
    spacing = int(np.median(gaps))
    apart = str(pd.Timedelta(spacing, "us")).removesuffix(" 00:00:00").removeprefix("0 days ")
    too_fine = InputError(
        f'{series.name}: {what} "{horizon}" is no whole number of its rows, which are '
        f"{apart} apart. Give it as a number of rows."
    )
    if duration.intraday:
        if duration.microseconds % spacing:
            raise too_fine
        if np.mean(gaps[~closures(series.times, None) | (gaps == spacing)] == spacing) < 0.95:
            raise InputError(
                f'{series.name} has gaps, so "{horizon}" is no fixed number of rows. ',
                InSpec("Add the step fill: {every: minute}, or give", otherwise="Give"),
                " it as a number of rows.",
            )
        return duration.microseconds // spacing
    periods = Duration(1, duration.unit).periods(series.times)
    periods_per_row = int(np.median(np.diff(periods)))
    if periods_per_row > 1:
        if duration.count % periods_per_row:
            raise too_fine
        return duration.count // periods_per_row
    if duration.unit == "day":  # a trailing day holds one session, wherever midnight falls in it
        rows = np.arange(1, len(stamps) + 1) - np.searchsorted(stamps, stamps - DAY, side="right")
    else:
        rows = np.unique(periods, return_counts=True)[1]
        rows = rows[1:-1] if len(rows) > 2 else rows  # the first and last periods may be partial
    return duration.count * int(np.quantile(rows, 0.5, method="higher"))
