"""Tables whose rows are orders or events, so that the series is their total in each period."""

import numpy as np

from tsforecast.arrays import Floats, Ints, Times
from tsforecast.data.adding_up import Periods
from tsforecast.data.calendar import Duration
from tsforecast.data.reader.grid import check_values
from tsforecast.data.reader.records import Records
from tsforecast.data.series import Series
from tsforecast.errors import Caution, InputError
from tsforecast.messages import Message, data_option
from tsforecast.stats.traits import looks_like_changes, wanders

_FEWEST_ROWS, _JUDGED_ROWS = 12, 2000
_NEAR_THE_USUAL_GAP = 0.35  # a quarter of the gaps between random arrivals are this near their median
_READINGS_MEMORY = 0.4


def are_amounts(values: Floats) -> bool:
    """Whether each value stands alone, unlike readings of one price or temperature, and unlike returns."""
    values = np.clip(
        values, *np.quantile(values, [0.05, 0.95])
    )  # a huge order and its refund must not decide
    return not (wanders(values, _READINGS_MEMORY) or looks_like_changes(values))


def event_cautions(series: Series) -> list[Caution]:
    """Events come at no schedule."""
    if not series.dated or series.period or len(series) < _FEWEST_ROWS:
        return []
    gaps = np.diff(series.times[-_JUDGED_ROWS:].view(np.int64))
    usual = np.quantile(gaps, 0.5, method="lower")
    on_schedule = np.mean(np.abs(gaps - usual) <= _NEAR_THE_USUAL_GAP * usual) >= 0.5
    if on_schedule or _keeps_a_timetable(series) or not are_amounts(series.values[-_JUDGED_ROWS:]):
        return []
    message = (
        f"The rows of {series.name} come at uneven times, and look like orders or events, "
        "so a forecast is of the size of the next one."
    )
    remedy = Message("For what they add up to, pass ", data_option("total", "day"), ", or week or month.")
    return [Caution("events", message, series.name, remedy=remedy)]


def _keeps_a_timetable(series: Series) -> bool:
    """As on Mondays and Tuesdays, or at 8, 9 and 17 o'clock: the gaps differ, and recur."""
    gaps = np.diff(series.times[-_JUDGED_ROWS:].view(np.int64))
    return any(np.mean(gaps[lag:] == gaps[:-lag]) > 0.7 for lag in range(2, 8))


def periods_to_total(records: Records, every: str, label: str, count: int) -> Periods:
    """The same periods for each of `count` series: those that the whole table covers."""
    if records.stamps.times.dtype.kind != "M":
        raise InputError(
            f"{label} has no dates, so its rows cannot be added up by {every}. Pass ",
            data_option("time_column"),
            " with the column of dates, or leave out ",
            data_option("total"),
            ".",
        )
    periods = Periods.covered_by(records.stamps.within_periods, Duration.parse(every))
    if not len(periods):
        raise InputError(
            f"{label} covers no whole {every}. Give ", data_option("total"), " a shorter period."
        )
    check_values(len(periods) * count, label)
    return periods


def totalled(name: str, periods: Periods, times: Times, values: Floats, rows: Ints | slice) -> Series:
    totals = periods.totals(times[rows], np.nan_to_num(values[rows]))
    return Series(name, periods.starts, totals, period=periods.period, applied=("sum",))
