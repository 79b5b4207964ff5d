"""One series, as read and prepared."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints, Times
from tsforecast.data.schedule.finding import counted_rows, find_schedule
from tsforecast.data.schedule.kinds import Schedule
from tsforecast.data.schedule.sessions import session_offsets
from tsforecast.errors import Caution
from tsforecast.messages import Message

ReturnUnits = Literal["percent", "fraction", "log"]


@dataclass(frozen=True)
class Future:
    """What is known of the rows that are still to come."""

    times: Times
    ahead: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Series:
    """Values oldest first, none missing. Every array has the same length."""

    name: str
    times: Times
    values: Floats
    truth: Mapping[str, Floats] = field(default_factory=dict)
    """What only a generator knows, such as `predictable` or `volatility`. Models never see it."""
    extras: Mapping[str, Floats] = field(default_factory=dict)
    filled: Bools | None = None
    """Which values a `fill` step made up."""
    levels: Floats | None = None
    """The values before the first differencing step, if there was one."""
    period: str | None = None
    """W, M, Q or Y, if each time is the first day of the period that its value belongs to."""
    synthetic: bool = False
    differenced: int = 0
    """How many steps have turned levels into changes."""
    averaged: bool = False
    """Whether levels were averaged over periods."""
    applied: tuple[str, ...] = ()
    """The names of the steps so far, with `mean` or `sum` for a resampling that averaged or added."""
    season: int | None = None
    """In rows, if the user set it; 1 for none."""
    seasons: tuple[float, ...] = ()
    """All that the user set, exactly. `season` is the first, in whole rows."""
    high: Floats | None = None
    low: Floats | None = None
    """The extremes of the price since the row before, in the file's units; NaN where unknown."""
    offsets: Ints | None = None
    """How many microseconds the local clock was ahead of `times` on each row, if the source says."""
    unfolded: bool = False
    """Whether the source had local times, which were moved by `offsets` to keep both passes of a repeated hour."""
    units: ReturnUnits | None = None
    """Those of its values if they are returns, where the user or the file says."""
    ahead: Mapping[str, Floats] = field(default_factory=dict)
    """Inputs whose value for each time is known beforehand."""
    plans: Mapping[str, "Series"] = field(default_factory=dict)
    """Those inputs as they were read, at their own times, which go on past the last value."""
    holidays: str | None = None
    """The code of a country, a subdivision or an exchange."""
    future: Future | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def dated(self) -> bool:
        return self.times.dtype.kind == "M"

    @property
    def logged(self) -> bool:
        return "log" in self.applied

    @cached_property
    def time_unit(self) -> Literal["D", "s", "us"]:
        """The coarsest unit in which every time can be written."""
        stamps = self.times.view(np.int64)

        def all_whole(unit: int) -> bool:
            return all(np.array_equal(part // unit * unit, part) for part in (stamps[:100], stamps))

        return "D" if not self.dated or all_whole(86_400 * 10**6) else "s" if all_whole(10**6) else "us"

    @cached_property
    def _clock_offsets(self) -> Ints | None:
        if self.offsets is None and self.time_unit != "D":
            return session_offsets(self.times.view(np.int64))
        return self.offsets

    @property
    def _latest_offset(self) -> int:
        return 0 if self._clock_offsets is None else int(self._clock_offsets[-1])

    @property
    def clock_times(self) -> Times:
        """The times on the local clock, which is the one that days and seasons follow."""
        offsets = self._clock_offsets
        return self.times if offsets is None else (self.times.view(np.int64) + offsets).view(self.times.dtype)

    @cached_property
    def schedule(self) -> Schedule:
        return (find_schedule if self.dated else counted_rows)(self.clock_times.view(np.int64))

    @cached_property
    def slots(self) -> Ints:
        """Each row's number on the schedule, which counts missing rows too. Its place is `slot % season`."""
        return self.schedule.slots(self.clock_times.view(np.int64))

    def times_ahead(self, count: int) -> Times:
        """When the next rows are due."""
        due = self.schedule.due(self.slots[-1] + np.arange(1, count + 1))
        return (due - self._latest_offset).view(self.times.dtype)

    def on_the_clock(self, future: Times) -> Times:
        """As `clock_times`, for times after the last."""
        return (future.view(np.int64) + self._latest_offset).view(self.times.dtype)

    def stamps(self, rows: Ints | slice) -> list[str]:
        """Times as ISO text."""
        return self.stamps_of(self.times[rows])

    def stamps_of(self, times: Times) -> list[str]:
        return (
            np.datetime_as_string(times, unit=self.time_unit) if self.dated else times.astype(str)
        ).tolist()

    def stamp(self, row: int) -> str:
        return self.stamps(np.array([row]))[0]

    def take(self, rows: Ints | Bools | slice) -> "Series":
        return replace(
            self,
            times=self.times[rows],
            values=self.values[rows],
            truth={name: values[rows] for name, values in self.truth.items()},
            extras={name: values[rows] for name, values in self.extras.items()},
            ahead={name: values[rows] for name, values in self.ahead.items()},
            filled=None if self.filled is None else self.filled[rows],
            levels=None if self.levels is None else self.levels[rows],
            high=None if self.high is None else self.high[rows],
            low=None if self.low is None else self.low[rows],
            offsets=None if self.offsets is None else self.offsets[rows],
        )

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((self.differenced, sorted(self.extras))).encode())
        for array in (
            self.times.view(np.int64),
            self.values,
            *(self.extras[key] for key in sorted(self.extras)),
        ):
            digest.update(np.ascontiguousarray(array).data)
        digest.update((self.holidays or "").encode())
        for name, values in sorted(self.ahead.items()):
            digest.update(name.encode() + values.tobytes())
        return digest.hexdigest()


@dataclass(frozen=True)
class Reading:
    """What one source gave."""

    series: list[Series]
    summary: Message
    """One line for the user: column, rows, dates, and what was skipped."""
    columns: list[str] = field(default_factory=list)
    """Each series' column, if the user chose columns by name."""
    cautions: list[Caution] = field(default_factory=list)
    adjusted: str = ""
    """The heading of a column of adjusted prices that was not read."""
