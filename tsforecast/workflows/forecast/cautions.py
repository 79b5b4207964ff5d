"""Warnings about the end of a series, and about a forecast that its history does not support."""

from collections.abc import Sequence

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.data.series import Series
from tsforecast.errors import Caution
from tsforecast.messages import Message, data_option
from tsforecast.stats.traits import is_lumpy, moves_in_proportion
from tsforecast.workflows.forecast.outlook import Prediction

_NARROWEST_RANGE = 0.1  # of the values' size
_FEWEST_TO_JUDGE, _JUDGED_ROWS = 12, 1000
# A suspect move is this many times the usual one, and this many times any but the rarest.
_TIMES_USUAL, _TIMES_RARE, _RARE = 6.0, 1.5, 0.998
_SMALLEST_SHARE = 0.25  # of the value before; a smaller move is no slip, however rare
_CLOSED_DAYS = np.timedelta64(4, "D")  # a long weekend


def last_value_cautions(series: Series, seasons: Sequence[float]) -> list[Caution]:
    """If the last value is far both from the one before, and from that a season earlier."""
    if len(series) < _FEWEST_TO_JUDGE or series.differenced or is_lumpy(series.values[-_JUDGED_ROWS:-1]):
        return []
    values, slots = series.values[-_JUDGED_ROWS:], series.slots[-_JUDGED_ROWS:]
    last, before = values[-1], values[-2]
    if abs(last - before) < _SMALLEST_SHARE * abs(before):
        return []
    shares = moves_in_proportion(values[:-1])
    scaled = np.log(np.maximum(values, values[:-1].min() / 1000)) if shares else values
    if not _ends_oddly(np.diff(scaled)) and not _below_all(values):
        return []
    for season in seasons:
        earlier = np.searchsorted(slots, slots - round(season))
        paired = slots[earlier] == slots - round(season)
        if paired[-1] and not _ends_oddly((scaled - scaled[earlier])[paired]):
            return []
    unfinished = 0 <= last < before and values.min() >= 0
    cause = "an unfinished period" if unfinished else "a slip, or a change of units"
    message = (
        f"The last value of {series.name}, {last:,.6g} after {before:,.6g}, is unlike all before it, and may be "
        f"{cause}. The forecast takes it as real."
    )
    end = series.stamp(len(series) - 2)
    remedy = Message("To leave it out, pass ", data_option("end", end if series.dated else int(end)), ".")
    return [Caution("last value", message, series.name, float(last), remedy)]


def _ends_oddly(moves: Floats) -> bool:
    sizes = np.abs(moves - np.median(moves[:-1])) if len(moves) > 1 else np.zeros(2)
    past = sizes[:-1]
    return bool(sizes[-1] > max(_TIMES_USUAL * past.mean(), _TIMES_RARE * np.quantile(past, _RARE)))


def _below_all(values: Floats) -> bool:
    """A strong season has large moves of its own, which would hide this one."""
    return bool(0 <= values[-1] < values[:-1].min() / 2)


def ended_early_cautions(all_series: Sequence[Series]) -> list[Caution]:
    """For each series that lacks a row which was due before the latest series ended."""
    dated = [series for series in all_series if series.dated and len(series) > 1]
    if len(dated) < 2:
        return []
    latest = max(dated, key=lambda series: series.times[-1])
    found = []
    for series in (series for series in dated if series.times[-1] < latest.times[-1]):
        # A market may have had a holiday that the others did not.
        grace = _CLOSED_DAYS if series.schedule.closes else np.timedelta64(0, "D")
        if series.times_ahead(1)[0] + grace <= latest.times[-1]:
            message = (
                f"{series.name} ends on {series.stamp(-1)}, before {latest.name} does on {latest.stamp(-1)}, so its "
                "forecast starts in the past. Update it, or leave it out."
            )
            found.append(Caution("ended early", message, series.name))
    return found


def out_of_range_cautions(history: Floats, path: Sequence[Prediction]) -> list[Caution]:
    """If one model's `path` goes further outside the history's range than that range is wide.

    A step beyond half the history's length may go further in proportion, as a trend would.
    """
    low, high = float(history.min()), float(history.max())
    width = max(high - low, _NARROWEST_RANGE * max(abs(low), abs(high)))
    for found in path:
        allowed = width * max(1, 2 * found.horizon / len(history))
        if found.forecast is not None and not low - allowed <= found.forecast <= high + allowed:
            message = (
                f"{found.model} forecasts {found.forecast:,.6g} for {found.series} at {found.time}, though its values "
                f"have stayed between {low:,.6g} and {high:,.6g}. Look at a plot before you use it."
            )
            return [Caution("out of range", message, found.series, found.forecast)]
    return []
