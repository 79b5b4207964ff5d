"""Each kind of schedule. Times here are microseconds on the local clock, and a slot is the number of a due time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tsforecast.arrays import Ints, Times
from tsforecast.data.time_units import DAY, MONTH, WEEK, YEAR

NO_HOLIDAYS = "holidays are not known"
LAST_DAY = 31

Roll = Literal["backward", "forward"]


class Schedule(ABC):
    @abstractmethod
    def slots(self, times: Ints) -> Ints:
        """The slot of each time. They never fall; a row at an hour or a day that is not due shares the one before."""

    @abstractmethod
    def due(self, slots: Ints) -> Ints:
        """The time of each slot."""

    @property
    def seasons(self) -> list[int]:
        """The slots in a day, a week or a year."""
        return []

    @property
    def guess(self) -> str:
        """Why future times may be wrong, if they may."""
        return ""

    @property
    def closes(self) -> bool:
        """It leaves out some days or hours, as a market does, which then has holidays as well."""
        return False


@dataclass(frozen=True)
class CountedRows(Schedule):
    """For rows without dates, or with no regular ones: none is ever missing."""

    count: int
    last: int
    gap: int
    even: bool

    def slots(self, times: Ints) -> Ints:
        return np.arange(len(times)) + (self.count if len(times) and times[0] > self.last else 0)

    def due(self, slots: Ints) -> Ints:
        return self.last + (slots - self.count + 1) * self.gap

    @property
    def guess(self) -> str:
        return "" if self.even else "the rows are unevenly spaced, so the usual gap is repeated"


def _with_unfinished_last(slots: Ints) -> Ints:
    """A last row dated early in its period is nearer to the end of the one before."""
    if len(slots) > 1 and slots[-1] == slots[-2]:
        slots[-1] += 1
    return slots


@dataclass(frozen=True)
class FixedGap(Schedule):
    """Every week, every 28 days, every 7 minutes."""

    gap: int
    anchor: int

    def slots(self, times: Ints) -> Ints:
        return _with_unfinished_last(np.maximum.accumulate((times - self.anchor + self.gap // 2) // self.gap))

    def due(self, slots: Ints) -> Ints:
        return self.anchor + slots * self.gap

    @property
    def seasons(self) -> list[int]:
        spans = [YEAR] if self.gap >= WEEK else [span for span in (DAY, WEEK) if span % self.gap == 0]
        return [round(span / self.gap) for span in spans]


@dataclass(frozen=True)
class DayOfMonth:
    """The 15th; the last day; the last weekday; or, given a weekday, the first such on or after `day`."""

    day: int
    roll: Roll | None = None
    """Which way it moves if it is not one of `weekdays`."""
    weekdays: str = "1111100"

    def of(self, months: Ints) -> Times:
        first, following = ((months + n).astype("datetime64[M]").astype("datetime64[D]") for n in (0, 1))
        days = np.minimum(first + (self.day - 1), following - 1)
        return days if self.roll is None else np.busday_offset(days, 0, self.roll, self.weekdays)


@dataclass(frozen=True)
class Monthly(Schedule):
    """On one or more days of every month, or on one day of every few months."""

    days: tuple[DayOfMonth, ...]
    every: int
    first_month: int
    time_of_day: int
    exact: bool = True

    def slots(self, times: Ints) -> Ints:
        start = int(self.due(np.zeros(1, np.int64))[0])
        low, high = ((int(time) - start) * len(self.days) // (self.every * MONTH) for time in times[[0, -1]])
        near = np.arange(low - len(self.days) - 1, high + len(self.days) + 2)
        due = self.due(near)
        return _with_unfinished_last(near[np.searchsorted(due[:-1] + np.diff(due) // 2, times)])

    def due(self, slots: Ints) -> Ints:
        periods, which = np.divmod(slots, len(self.days))
        days = np.array([day.of(self.first_month + periods * self.every) for day in self.days])
        return days[which, np.arange(len(slots))].view(np.int64) * DAY + self.time_of_day

    @property
    def seasons(self) -> list[int]:
        return [12 * len(self.days) // self.every] if 12 % self.every == 0 else []

    @property
    def guess(self) -> str:
        day = self.days[-1]
        if day.roll is None or day.weekdays.count("1") == 1:
            return "" if self.exact else "each is on the usual day of its month"
        which = "a month's last weekday" if day.day == LAST_DAY else "the usual weekday of its month"
        return f"each is {which}, and {NO_HOLIDAYS}"


@dataclass(frozen=True, eq=False)
class Weekly(Schedule):
    """Daily or faster rows, on the same days and at the same hours in every week."""

    marks: Ints
    """The due times, from the start of a week."""
    per_day: int
    gap: int

    def slots(self, times: Ints) -> Ints:
        # A stamp that is a little early still belongs to its mark.
        early = min(self.gap, int(np.diff(self.marks).min(initial=self.gap))) // 2 - 1
        weeks, within = np.divmod(times + early, WEEK)
        return np.maximum.accumulate(
            weeks * len(self.marks) + np.searchsorted(self.marks, within, side="right") - 1
        )

    def due(self, slots: Ints) -> Ints:
        weeks, places = np.divmod(slots, len(self.marks))
        return weeks * WEEK + self.marks[places]

    @property
    def seasons(self) -> list[int]:
        return [self.per_day, len(self.marks), *([365] if len(self.marks) == 7 else [])]

    @property
    def closes(self) -> bool:
        return len(self.marks) < WEEK // self.gap

    @property
    def guess(self) -> str:
        kind = "days of the week" if self.gap == DAY else "days and hours"
        return f"they are the {kind} of the last few weeks, and {NO_HOLIDAYS}" if self.closes else ""
