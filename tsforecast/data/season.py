"""A series' season: the user's, or the one found on its training values with the calendar's help."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tsforecast.data.calendar import DurationText, horizon_steps
from tsforecast.data.series import Series
from tsforecast.stats.season import find_season

SeasonSetting = Literal["auto", "none"] | Annotated[int, Field(ge=1, le=1_000_000)] | DurationText

_MOST_SLOTS = 2_000_000


def season_rows(setting: str | int, series: Series) -> int | None:
    """The setting as a number of slots, so a duration counts the missing rows too; None if it is to be found."""
    if setting in ("auto", "none"):
        return None if setting == "auto" else 1
    if isinstance(setting, str) and series.dated:
        first, last = series.slots[[0, -1]]
        due = series.schedule.due(np.arange(max(first, last - _MOST_SLOTS), last + 1))
        series = Series(series.name, due.view(series.times.dtype), np.zeros(len(due)))
    return horizon_steps(setting, series)


def season_of(series: Series, training: slice) -> int:
    """In slots of the series' schedule; 1 for none."""
    return series.season or find_season(
        series.values[training], series.schedule.seasons, series.slots[training]
    )


def seasons_of(series: Series, training: slice) -> tuple[float, ...]:
    """As `Framing.seasons`."""
    season = season_of(series, training)
    return (season,) if season > 1 else ()
