"""Preparation steps. Each value that comes out depends only on values at or before its time."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from tsforecast.arrays import Bools, Ints, Times
from tsforecast.data.adding_up import Periods
from tsforecast.data.calendar import Duration, DurationText, closures
from tsforecast.data.series import Series
from tsforecast.data.time_units import DAY, MINUTE
from tsforecast.errors import InputError
from tsforecast.settings import Settings
from tsforecast.stats.traits import looks_like_changes

MAX_FILLED_ROWS = 50_000_000


class Resample(Settings):
    every: DurationText | Annotated[int, Field(ge=1)]
    """A period (week, month, quarter, year, day, 5min) or a number of rows."""
    how: Literal["last", "mean", "sum"] | None = None
    """By default the last value of each period; returns and totals must say which."""

    def apply(self, series: Series, notes: list[str] | None = None) -> Series:
        if not isinstance(self.every, int):
            _need_dates(series, "resample by a period", "Give `every` as a number of rows.")
        periods = self._periods(series)
        if self.how == "sum":
            whole = self._in_whole_periods(series, periods, [] if notes is None else notes)
            series, periods = series.take(whole), periods[whole]
        # A period is stamped with its last row's time, when its value is first known.
        ends = np.flatnonzero(np.diff(periods, append=periods[-1] + 1))
        sampled, counts = series.take(ends), np.diff(ends, prepend=-1)
        starts = ends - counts + 1
        if series.high is not None and series.low is not None:
            sampled = replace(
                sampled, high=np.fmax.reduceat(series.high, starts), low=np.fmin.reduceat(series.low, starts)
            )
        if isinstance(self.every, str) and not Duration.parse(self.every).intraday:
            days = _local_times(sampled).astype("datetime64[D]").astype("datetime64[us]")
            sampled = replace(sampled, times=days, offsets=None)
        if len(ends) == len(series):
            return sampled
        if self.how is None:
            self._refuse_to_drop_amounts(series)
        if self.how in (None, "last"):
            return sampled
        sums = np.add.reduceat(series.values, starts)
        if self.how == "sum":
            return replace(sampled, values=sums, truth={})
        return replace(
            sampled, values=sums / counts, truth={}, averaged=series.averaged or not series.differenced
        )

    def _periods(self, series: Series) -> Ints:
        if isinstance(self.every, int):
            return np.arange(len(series)) // self.every
        duration = Duration.parse(self.every)
        return duration.periods(series.times if duration.intraday else _local_times(series))

    def _in_whole_periods(self, series: Series, periods: Ints, notes: list[str]) -> Bools:
        """The sum of a part of a period would look like a fall."""
        if isinstance(self.every, int):
            whole = periods < len(series) // self.every
            note = "" if whole.all() else f"the last rows, being fewer than {self.every}, left out"
        else:
            duration = Duration.parse(self.every)
            covered = Periods.covered_by(
                series.times if duration.intraday else _local_times(series), duration
            )
            whole, note = (covered.first <= periods) & (periods <= covered.last), covered.note
        if not whole.any():
            raise InputError(f"{series.name} covers no whole period to add up. Resample by a shorter one.")
        notes += [f"Sums: {note}."] if note else []
        return whole

    def _refuse_to_drop_amounts(self, series: Series) -> None:
        returns = series.differenced or (not series.synthetic and looks_like_changes(series.values))
        if returns or "sum" in series.applied:
            raise InputError(
                f"{series.name} holds {'returns or changes' if returns else 'totals'}, and resample would keep only "
                "the last of each period. Give the step `how: sum` to add them up, or `how: last` if that is meant."
            )


def _local_times(series: Series) -> Times:
    """Days begin at the local midnight. That holds even where a clock goes back over it."""
    return series.times if series.offsets is None else np.maximum.accumulate(series.clock_times)


class Fill(Settings):
    every: str
    """weekday, or a spacing within each trading session, such as minute or 5min."""
    max_gap: DurationText | None = None
    """The longest pause that is still inside a session. By default the sessions are read from the times."""

    @field_validator("every")
    @classmethod
    def _weekday_or_intraday(cls, every: str) -> str:
        if every != "weekday" and (every.startswith("week") or not Duration.parse(every).intraday):
            raise ValueError(f'cannot fill every "{every}". Use weekday, or a spacing such as minute or 5min')
        return every

    @field_validator("max_gap")
    @classmethod
    def _under_a_day(cls, gap: str | None) -> str | None:
        if gap is not None and not Duration.parse(gap).intraday:
            raise ValueError("give it in seconds, minutes or hours, such as 45min")
        return gap

    def apply(self, series: Series) -> Series:
        _need_dates(series, "fill", "Remove the step.")
        if series.differenced:
            raise InputError(
                f"{series.name}: fill would repeat changes, not prices. Put it before differencing."
            )
        if (self.every == "weekday") != (series.time_unit == "D"):
            remedy = "Resample by day first." if self.every == "weekday" else "Use fill: {every: weekday}."
            raise InputError(f"{series.name}: its times do not suit fill: {{every: {self.every}}}. {remedy}")
        times = self._weekdays(series) if self.every == "weekday" else self._session_times(series)
        latest = np.searchsorted(series.times, times, side="right") - 1
        repeated = series.take(latest)
        filled = repeated.times != times
        if repeated.high is not None:
            repeated = replace(repeated, high=np.where(filled, np.nan, repeated.high))
        return replace(
            repeated,
            times=times,
            period=None,
            filled=filled if repeated.filled is None else filled | repeated.filled,
        )

    def _weekdays(self, series: Series) -> Times:
        days = np.arange(series.times[0], series.times[-1], np.timedelta64(DAY, "us"))
        return np.union1d(series.times, days[np.is_busday(days.astype("datetime64[D]"))])

    def _session_times(self, series: Series) -> Times:
        spacing = Duration.parse(self.every).microseconds
        stamps = series.times.view(np.int64)
        gaps = np.diff(stamps)
        shut = closures(series.times, Duration.parse(self.max_gap) if self.max_gap else None)
        if np.any(gaps[~shut] % spacing):
            row = int(np.flatnonzero(~shut & (gaps % spacing > 0))[0]) + 1
            raise InputError(
                f"{series.name}: {series.stamp(row)} is off the grid of fill: {{every: {self.every}}}. "
                "Fill at the spacing of the bars, or resample instead."
            )
        rows = np.append(np.where(shut, 1, gaps // spacing), 1)
        if rows.sum() > MAX_FILLED_ROWS:
            raise InputError(
                f"{series.name}: fill would give over {MAX_FILLED_ROWS:,} rows. Use a wider spacing."
            )
        within = np.arange(rows.sum()) - np.repeat(np.cumsum(rows) - rows, rows)
        return (np.repeat(stamps, rows) + within * spacing).view("datetime64[us]")


class ResampleStep(Settings):
    resample: Resample


class FillStep(Settings):
    fill: Fill


Change = Literal["difference", "log_return", "normalized_difference"]
Step = Literal["log", Change] | ResampleStep | FillStep


def with_gaps_filled(series: Series) -> Series | None:
    """Filled at its own spacing, if it is daily or has intraday bars."""
    if not series.dated:
        return None
    gaps = np.diff(series.times.view(np.int64))
    if series.time_unit == "D":
        every = "weekday" if np.median(gaps) == DAY else None
    else:
        every = f"{gaps.min() // MINUTE}min" if gaps.min() % MINUTE == 0 and gaps.min() < DAY / 6 else None
    try:
        return Fill(every=every).apply(series) if every else None
    except InputError:  # the times are on no one grid, so there is nothing to fill
        return None


def step_name(step: Step) -> str:
    return step if isinstance(step, str) else next(iter(type(step).model_fields))


def apply_steps(series: Series, steps: list[Step], notes: list[str] | None = None) -> Series:
    """What a step leaves out is added to `notes`."""
    for step in steps:
        if len(series) < 2:
            raise InputError(f"{series.name} is too short for the step {step_name(step)}. Give it more data.")
        name, before = step_name(step), len(series)
        if isinstance(step, ResampleStep):
            series = step.resample.apply(series, notes)
            name = step.resample.how if step.resample.how in ("mean", "sum") else name
            if len(series) == before:
                continue
        elif isinstance(step, FillStep):
            series = step.fill.apply(series)
        elif step == "log":
            _need_positive(series, step, "Remove the step.")
            series = replace(series, values=np.log(series.values), truth={})
        else:
            series = _changes(series, step)
        series = replace(series, applied=(*series.applied, name))
    return series


def _changes(series: Series, change: Change) -> Series:
    before, after = series.values[:-1], series.values[1:]
    if change == "difference":
        values = after - before
    else:
        _need_positive(series, change, "Use the step difference instead.")
        values = np.log(after / before) if change == "log_return" else (after - before) / (after + before)
    later = series.take(slice(1, None))
    levels = after if later.levels is None else later.levels
    return replace(later, values=values, levels=levels, truth={}, differenced=series.differenced + 1)


def _need_positive(series: Series, step: str, remedy: str) -> None:
    if (series.values <= 0).any():
        row = int(np.argmax(series.values <= 0))
        raise InputError(
            f"{series.name}: {step} needs positive values, but {series.stamp(row)} has "
            f"{series.values[row]:g}. {remedy}"
        )


def _need_dates(series: Series, action: str, remedy: str) -> None:
    if not series.dated:
        raise InputError(f"{series.name} has no dates, so it cannot {action}. {remedy}")
