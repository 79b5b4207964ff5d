"""The rows that are still to come: their times, and the inputs that are known ahead."""

from dataclasses import replace

import numpy as np

from tsforecast.arrays import Bools, Times
from tsforecast.data.ahead import values_at
from tsforecast.data.holidays import holidays_around, is_exchange
from tsforecast.data.schedule.kinds import NO_HOLIDAYS, Weekly
from tsforecast.data.series import Future, Series
from tsforecast.errors import InputError, listed
from tsforecast.messages import Message, Option, Part, data_option

_JUDGED_SLOTS = 20_000
_LONGEST_CLOSURE = 3  # weeks


def with_future(series: Series, count: int) -> tuple[Series, Part]:
    """With its next `count` rows; and if their times are a guess, what kind."""
    times, guess = future_times(series, count)
    local = series.on_the_clock(times)
    ahead = {name: values_at(plan, series, local) for name, plan in series.plans.items()}
    for name, values in ahead.items():
        if np.isnan(values).any():
            raise _lacking(series, name, times, np.isnan(values))
    return replace(series, future=Future(times, ahead)), guess


def _lacking(series: Series, name: str, times: Times, lacking: Bools) -> InputError:
    stamps, usable = series.stamps_of(times[lacking]), int(lacking.argmax())
    in_a_run = lacking[usable:].all() and len(stamps) > 2
    which = f"the {len(stamps):,} times from {stamps[0]} to {stamps[-1]}" if in_a_run else listed(stamps, 5)
    return InputError(
        f"{series.name}: {name} is known ahead, but has no value for {which}. Add rows for those times, with "
        f"{name.partition('=')[0]} filled in and the value to forecast left blank",
        Message("; or pass ", Option("steps", usable)) if usable else "",
        ".",
    )


def future_times(series: Series, count: int) -> tuple[Times, Part]:
    """The next `count` times; and if those are a guess, what kind."""
    schedule, guess = series.schedule, series.schedule.guess
    if not isinstance(schedule, Weekly):
        return series.times_ahead(count), guess
    if not series.holidays:
        return series.times_ahead(count), guess and Message(
            guess, "; ", data_option("holidays"), " names them"
        )
    if not _closes_on_holidays(series, series.holidays):
        return series.times_ahead(count), guess.replace(f", and {NO_HOLIDAYS}", "")
    times = series.times_ahead(2 * count + _LONGEST_CLOSURE * len(schedule.marks))
    hours = "they are the hours of the last few weeks, and days that close early are not known"
    open_times = times[~_on_holiday(series.holidays, series.on_the_clock(times))]
    return open_times[:count], hours if schedule.per_day > 1 and schedule.closes else ""


def _on_holiday(code: str, times: Times) -> Bools:
    return holidays_around(code, times).counts(times) > 0


def _closes_on_holidays(series: Series, code: str) -> bool:
    """An exchange does. So does anything else that has mostly had no rows on them."""
    if is_exchange(code):
        return series.schedule.closes
    slots = np.arange(max(series.slots[0], series.slots[-1] - _JUDGED_SLOTS), series.slots[-1] + 1)
    holidays = slots[_on_holiday(code, series.schedule.due(slots).view(series.times.dtype))]
    return len(holidays) > 1 and bool(np.isin(holidays, series.slots).mean() < 0.25)
