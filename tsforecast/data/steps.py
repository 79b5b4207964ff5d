"""Preparation steps. Each value that comes out depends only on values at or before its time."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from tsforecast.arrays import Times
from tsforecast.data.calendar import Duration, DurationText, closures
from tsforecast.data.series import Series
from tsforecast.data.time_units import DAY, MINUTE
from tsforecast.errors import InputError
from tsforecast.settings import Settings

MAX_FILLED_ROWS = 50_000_000


class Resample(Settings):
    every: DurationText | Annotated[int, Field(ge=1)]
    """A period (week, month, quarter, year, day, 5min) or a number of rows."""
    how: Literal["last", "mean"] = "last"

    def apply(self, series: Series) -> Series:
        if isinstance(self.every, int):
            periods = np.arange(len(series)) // self.every
        else:
            _need_dates(series, "resample by a period", "Give `every` as a number of rows.")
            periods = Duration.parse(self.every).periods(series.times)
        # A period is stamped with its last row's time, when its value is first known.
        ends = np.flatnonzero(np.diff(periods, append=periods[-1] + 1))
        sampled, counts = series.take(ends), np.diff(ends, prepend=-1)
        if series.high is not None and series.low is not None:
            starts = ends - counts + 1
            sampled = replace(
                sampled, high=np.fmax.reduceat(series.high, starts), low=np.fmin.reduceat(series.low, starts)
            )
        if isinstance(self.every, str) and not Duration.parse(self.every).intraday:
            sampled = replace(sampled, times=sampled.times.astype("datetime64[D]").astype("datetime64[us]"))
        if self.how == "last" or len(ends) == len(series):
            return sampled
        means = np.add.reduceat(series.values, ends - counts + 1) / counts
        return replace(sampled, values=means, truth={}, averaged=series.averaged or not series.differenced)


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


def apply_steps(series: Series, steps: list[Step]) -> Series:
    for step in steps:
        if len(series) < 2:
            raise InputError(f"{series.name} is too short for the step {step_name(step)}. Give it more data.")
        name, before = step_name(step), len(series)
        if isinstance(step, ResampleStep):
            series = step.resample.apply(series)
            name = "mean" if step.resample.how == "mean" else name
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
