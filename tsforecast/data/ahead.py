"""Inputs whose future is known, such as a planned promotion, set beside the times of the series."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Floats, Ints, Times
from tsforecast.data.calendar import period_dated_early, spacing_period
from tsforecast.data.series import Series
from tsforecast.errors import Caution, InputError
from tsforecast.features.holidays import HOLIDAYS_INPUT
from tsforecast.messages import data_option

_MUCH_FINER = 0.75  # of the series' gap
_MANY_UNKNOWN = 0.05
_NEARLY_ONE, _NEARLY_EQUAL = 0.98, 0.05  # a correlation of changes; a share of the spread
_FEWEST_LEVELS = 10


def names_ahead(series: Series) -> list[str]:
    """As a model finds them in `History.ahead`."""
    return [*series.ahead, *([HOLIDAYS_INPUT] if series.holidays else [])]


@dataclass(frozen=True)
class Plans:
    """The inputs of one source. If its series go by the names of those to forecast, each gets its own."""

    label: str
    by_owner: Mapping[str | None, list[Series]]

    @classmethod
    def of(cls, read: Sequence[tuple[str, Series]], label: str, targets: Collection[str]) -> "Plans":
        """`read` has each series with the name that it has as an input for all."""
        by_owner = defaultdict(list)
        for shared_name, plan in read:
            words = plan.name.split(" ")  # a long table's series are called "store" or "store column"
            cut = next((n for n in range(len(words), 0, -1) if " ".join(words[:n]) in targets), 0)
            owner = " ".join(words[:cut]) if cut and (len(read) > 1 or len(targets) > 1) else None
            by_owner[owner].append(
                replace(plan, name=(" ".join(words[cut:]) or label) if owner else shared_name)
            )
        return cls(label, dict(by_owner))

    def for_series(self, name: str) -> list[Series]:
        owner = None if set(self.by_owner) == {None} else name
        if owner not in self.by_owner:
            raise InputError(
                f"The input {self.label} has rows for other series, but none for {name}. Add them."
            )
        return self.by_owner[owner]


def with_ahead(series: Series, more: Sequence[Series], holidays: str | None) -> Series:
    """With its own plans and `more` set beside its rows."""
    if holidays and not series.dated:
        raise InputError(
            f"{series.name} has no dates, so it has no holidays. Leave out ", data_option("holidays"), "."
        )
    plans = [*series.plans.values(), *more]
    names = [*series.extras, *(plan.name for plan in plans), *([HOLIDAYS_INPUT] if holidays else [])]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f'Two inputs are called "{name}". Rename one.')
    if not plans and not holidays:
        return series
    ahead = {plan.name: _carried_on(values_at(plan, series, series.clock_times)) for plan in plans}
    for name in (name for name, values in ahead.items() if np.isnan(values).all()):
        raise InputError(
            f"The input {name} has no value from {series.stamp(0)} to {series.stamp(-1)}, so its effect on "
            f"{series.name} cannot be learnt. Give it its past values too."
        )
    return replace(series, ahead=ahead, plans={plan.name: plan for plan in plans}, holidays=holidays)


def values_at(given: Series, series: Series, times: Times) -> Floats:
    """The input `given` at `times`, which are on the local clock and schedule of `series`. NaN where it has none.

    A slower input holds throughout its own period, and a faster one is averaged over the series' period.
    """
    if given.dated != series.dated:
        undated = given if series.dated else series
        raise InputError(
            f"{given.name} cannot be joined to {series.name} by date, as {undated.name} has no dates. "
            "Give both dates or neither."
        )
    own, wanted = given.clock_times.view(np.int64), times.view(np.int64)
    if _gap(own) < _MUCH_FINER * _gap(series.clock_times.view(np.int64)):
        first, stop = (np.searchsorted(own, edge) for edge in _periods(series, wanted))
        sums = np.concatenate([[0.0], np.cumsum(given.values)])
        complete = _periods(given, own[-1:])[1] >= _periods(series, wanted)[1]
        return np.where(
            complete & (stop > first), (sums[stop] - sums[first]) / np.maximum(stop - first, 1), np.nan
        )
    starts, stops = _periods(given, own)
    rows = np.maximum(np.searchsorted(starts, wanted, side="right") - 1, 0)
    return np.where((starts[rows] <= wanted) & (wanted < stops[rows]), given.values[rows], np.nan)


def _gap(times: Ints) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else np.inf


def _periods(series: Series, times: Ints) -> tuple[Ints, Ints]:
    """Where the period of each time begins and stops. Month ends and resampled rows close theirs; others open it."""
    gap = _gap(series.clock_times.view(np.int64))
    if not series.dated or np.isinf(gap):
        return times, times + 1
    months = {"M": 1, "Q": 3, "Y": 12}.get(spacing_period(series) or "")
    dated_late = spacing_period(series) and ("sum" in series.applied or not period_dated_early(series))
    closes = {"resample", "mean"} & set(series.applied) or (dated_late and not series.period)
    if months:
        month = times.view("datetime64[us]").astype("datetime64[M]") - (months - 1) * bool(closes)
        first, stop = ((month + more).astype("datetime64[us]").view(np.int64) for more in (0, months))
        return first, stop
    if not closes:
        return times, times + int(gap)
    after = times + (np.timedelta64(1, "D") // np.timedelta64(1, "us") if series.time_unit == "D" else 1)
    return after - int(gap), after


def _carried_on(values: Floats) -> Floats:
    """The latest value stands in for each that is lacking. Those before the first stay NaN."""
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def ahead_cautions(series: Series) -> list[Caution]:
    """For each input that gives the answer away, or is lacking on many rows."""
    found = []
    for name, given in series.plans.items():
        values = values_at(given, series, series.clock_times)
        if _gives_away(values, series.values) or (
            series.levels is not None and _gives_away(values, series.levels)
        ):
            message = (
                f"The input {name} all but equals {series.name}, so it can hardly be known ahead, and the backtest "
                "is too good. Leave it out, unless it really was fixed before each forecast."
            )
            found.append(Caution("look-ahead", message, series.name))
        if np.nanmin(values) == np.nanmax(values) and np.ptp(given.values):
            message = f"The input {name} never changes in the past of {series.name}, so its effect is taken to be none."
            found.append(Caution("stale input", message, series.name))
        lacking = np.isnan(values) & ~np.isnan(series.ahead[name])
        if lacking.mean() > _MANY_UNKNOWN:
            message = (
                f"The input {name} has no value on {lacking.sum():,} rows of {series.name}, first on "
                f"{series.stamp(int(lacking.argmax()))}, so they read an earlier one. If a blank means 0, write 0."
            )
            found.append(Caution("stale input", message, series.name, float(lacking.mean())))
    return found


def _gives_away(given: Floats, target: Floats) -> bool:
    """A copy that is a row early or late does so too."""
    for copy, original in ((given, target), (given[1:], target[:-1]), (given[:-1], target[1:])):
        copy, original = copy[~np.isnan(copy)], original[~np.isnan(copy)]
        if not len(copy) or not np.ptp(original):
            continue
        if np.abs(copy - original).mean() < _NEARLY_EQUAL * np.abs(original - original.mean()).mean():
            return True
        moves = np.diff([copy, original])
        # A switch, such as a promotion, may well explain nearly all of a series.
        varied = len(np.unique(copy)) >= _FEWEST_LEVELS and np.ptp(moves, axis=1).all()
        if varied and abs(np.corrcoef(moves)[0, 1]) > _NEARLY_ONE:
            return True
    return False
