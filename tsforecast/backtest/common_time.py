"""Windows for many series, cut at the same times, so that no series' future reaches another's forecast."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from tsforecast.arrays import Times
from tsforecast.backtest.windows import Window
from tsforecast.data.calendar import period_dated_early
from tsforecast.data.series import Series
from tsforecast.errors import InputError
from tsforecast.models.protocol import Model

_ROWS_FOR_A_SCALE = 30
_PERIODS = {"W": "weeks", "M": "months", "Q": "quarters", "Y": "years"}


def alike(
    pool: Sequence[Series], asked: Sequence[Hashable]
) -> tuple[list[int], list[tuple[Series, InputError]]]:
    """The places of the series that are like most others, in their times and in what is `asked`; and the rest.

    A month is dated by its first day, and a day by its midnight. Beside finer times, either would be known too soon.
    """
    kinds = [(_time_words(series), wanted) for series, wanted in zip(pool, asked, strict=True)]
    usual = Counter(kinds).most_common(1)[0][0]

    def why(times: str) -> str:
        if times != usual[0]:
            return f"its times are {times}, and the others' are {usual[0]}. Resample them alike, or run it apart."
        return "the horizon means another thing on its rows than on the others'. Run it apart."

    odd = [
        (series, InputError(f"{series.name} is left out of the pool: {why(kind[0])}"))
        for series, kind in zip(pool, kinds, strict=True)
        if kind != usual
    ]
    return [position for position, kind in enumerate(kinds) if kind == usual], odd


def _time_words(series: Series) -> str:
    if not series.dated:
        return "row numbers"
    if period := series.period or period_dated_early(series):
        return _PERIODS[period]
    return "dates" if series.time_unit == "D" else "times of day"


def common_calendar(pool: Sequence[Series]) -> Series:
    """The times in which a split is counted: the longest series', and the others' before and after it.

    Not every time of every series: markets that close at different hours would make a day count several times.
    """
    longest, *others = sorted(pool, key=len, reverse=True)
    times = longest.times
    for series in others:
        if series.times[0] < times[0] or series.times[-1] > times[-1]:
            before, after = series.times[series.times < times[0]], series.times[series.times > times[-1]]
            times = np.concatenate([before, times, after])
    return Series("The pool", times, np.zeros(len(times)), period=longest.period)


def rows_to_join(models: Sequence[Model]) -> int:
    """How many training rows a series needs before it takes part in a pooled fit."""
    return _ROWS_FOR_A_SCALE + max(candidate.reach for model in models for candidate in model.candidates())


def own_windows(
    windows: Sequence[Window], calendar: Times, times: Times, *, origins_end: int, fewest: int
) -> list[Window]:
    """Each of the calendar's windows in the rows of one series, whose origins lie before the row `origins_end`.

    A series trains on its rows up to the window's last training time, and is forecast from that time on. With fewer
    than `fewest` such rows, and than half of what a short window holds, it sits the window out, with no rows at all.
    """
    if not windows:
        return []
    edges = np.array([(w.train_start, w.train_stop - 1, w.origins.start, w.origins.stop) for w in windows])
    first_rows = np.append(np.searchsorted(times, calendar), len(times))
    starts, firsts, ends = first_rows[np.minimum(edges[:, [0, 2, 3]], len(calendar))].T.tolist()
    stops = np.searchsorted(times, calendar[edges[:, 1]], side="right").tolist()
    return [
        Window(window.case, start, stop, range(first, min(end, origins_end), window.origins.step))
        if stop - start >= max(2, min(fewest, (window.train_stop - window.train_start) // 2))
        else sitting_out(window)
        for window, start, stop, first, end in zip(windows, starts, stops, firsts, ends, strict=True)
    ]


def sitting_out(window: Window) -> Window:
    return Window(window.case, 0, 0, range(0))
