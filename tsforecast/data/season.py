"""A series' seasons: the user's, or those found on its training values with the calendar's help."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tsforecast.data.calendar import Duration, DurationText, horizon_steps
from tsforecast.data.schedule.kinds import FixedGap, Weekly
from tsforecast.data.series import Series
from tsforecast.data.time_units import DAY, WEEK, YEAR
from tsforecast.stats.season import whole_season
from tsforecast.stats.several_seasons import find_seasons

_Length = (
    Annotated[int, Field(ge=1, le=1_000_000)] | Annotated[float, Field(ge=2, le=1_000_000)] | DurationText
)
SeasonSetting = (
    Literal["auto", "none"] | _Length | Annotated[list[_Length], Field(min_length=1, max_length=5)]
)

_MOST_SLOTS = 2_000_000
_A_YEAR = {"year": 1, "quarter": 4, "month": 12}
_DAYS_A_WEEK = WEEK // DAY


def with_seasons(series: Series, setting: SeasonSetting) -> Series:
    """The setting in slots, so a duration counts the missing rows too."""
    if setting == "auto":
        return series
    given = [] if setting == "none" else setting if isinstance(setting, list) else [setting]
    lengths = tuple(dict.fromkeys(rows for length in given if (rows := _rows(length, series)) > 1))
    return replace(series, season=whole_season(lengths), seasons=lengths)


def _rows(length: str | float, series: Series) -> float:
    if not isinstance(length, str):
        return length if length % 1 else int(length)
    if series.dated:
        duration, year = Duration.parse(length), _rows_a_year(series)
        if (
            year
            and duration.unit in _A_YEAR
            and (rows := year * duration.count / _A_YEAR[duration.unit]) >= 2
        ):
            return rows if rows % 1 else int(rows)
        first, last = series.slots[[0, -1]]
        due = series.schedule.due(np.arange(max(first, last - _MOST_SLOTS), last + 1))
        series = Series(series.name, due.view(series.times.dtype), np.zeros(len(due)))
    return horizon_steps(length, series)


def _rows_a_year(series: Series) -> float | None:
    """Of weekly and faster rows, which do not fit a year exactly."""
    schedule = series.schedule
    if isinstance(schedule, Weekly):
        return len(schedule.marks) * YEAR / WEEK
    return YEAR / schedule.gap if isinstance(schedule, FixedGap) and schedule.gap == WEEK else None


def seasons_of(series: Series, training: slice) -> tuple[float, ...]:
    """As `Framing.seasons`: in slots of the series' schedule, the main one first."""
    if series.season:
        return series.seasons or ((series.season,) if series.season > 1 else ())
    year = _rows_a_year(series) or np.inf
    waves = [year] if year <= _DAYS_A_WEEK * YEAR / WEEK else []  # faster rows seldom span two years
    waves += [year / 12] if year == YEAR / DAY else []
    return find_seasons(series.values[training], series.schedule.seasons, waves, series.slots[training])


def season_of(series: Series, training: slice) -> int:
    """The main season in whole slots; 1 for none."""
    return whole_season(seasons_of(series, training))
