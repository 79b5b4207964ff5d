"""The data that a model is allowed to see."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints, Times, totals
from tsforecast.features.holidays import Holidays
from tsforecast.stats import traits
from tsforecast.stats.season import whole_season


@dataclass(frozen=True)
class Framing:
    """What kind of series this is, and what is forecast of it."""

    changes: bool = False
    """The values are changes or returns, so "no change" is zero and not the last value."""
    seasons: tuple[float, ...] = ()
    """The length of each in rows, such as 12 for months; the main one first."""
    summed: bool = False
    """The target is the total of the values over the horizon, and not the last of them."""
    closes: bool = False
    """The series has days off, as a market does, so a missing row is likelier a holiday than a lost value."""

    @property
    def season(self) -> int:
        """The main season, in whole rows; 1 if there is none."""
        return whole_season(self.seasons)


@dataclass(frozen=True)
class History:
    """A series, oldest first, with its inputs. The arrays are read-only.

    A seasonal series has a row for every time that is due, so rows a season apart have the same place in it.
    """

    values: Floats
    extras: Mapping[str, Floats] = field(default_factory=dict)
    """Past inputs, aligned with `values`: what was known at each time, NaN before the first publication."""
    framing: Framing = Framing()
    filled: Bools | None = None
    """Which of `values` stand in for a missing row; None if none does."""
    times: Times | None = None
    """On the local clock. Like all that is known ahead, they run on past `values`, to the last target."""
    slots: Ints | None = None
    """The number of each of `times` on the series' schedule."""
    ahead: Mapping[str, Floats] = field(default_factory=dict)
    """Inputs that are known ahead, aligned with `times`. With holidays, one of them counts those in each row."""
    holidays: Holidays | None = None

    def __len__(self) -> int:
        return len(self.values)

    def between(self, start: int, stop: int, last_target: int | None = None) -> "History":
        known, onward = slice(start, stop), slice(start, None if last_target is None else last_target + 1)
        return History(
            self.values[known],
            {name: values[known] for name, values in self.extras.items()},
            self.framing,
            filled=None if self.filled is None else self.filled[known],
            times=None if self.times is None else self.times[onward],
            slots=None if self.slots is None else self.slots[onward],
            ahead={name: values[onward] for name, values in self.ahead.items()},
            holidays=self.holidays,
        )

    @property
    def real_rows(self) -> Ints:
        """Those that were read, and not filled in."""
        return np.arange(len(self)) if self.filled is None else np.flatnonzero(~self.filled)

    def targets(self, origins: Ints, horizon: int) -> Floats:
        """What a forecast from each origin aims at."""
        return totals(self.values, origins + horizon, horizon if self.framing.summed else 1)

    def no_change(self, origins: Ints) -> Floats:
        """The forecast that says "neither up nor down" at each origin."""
        return np.zeros(len(origins)) if self.framing.changes else self.values[origins]


@dataclass(frozen=True)
class Training:
    """A training window. Its targets are `history.values[start:]`; only inputs may reach further back."""

    history: History
    start: int = 0

    @property
    def targets(self) -> Floats:
        return self.history.values[self.start :]

    def origins(self, horizon: int, reach: int = 0) -> Ints:
        """Origins whose target, `horizon` later, is in the window, and that have `reach` earlier values."""
        return np.arange(max(self.start - horizon, reach), len(self.history) - horizon)

    def wanders(self, lags: int) -> bool:
        """Whether a model with so many lags should work on the changes. One without any can carry no memory."""
        if self.history.framing.changes:
            return False
        return traits.wanders(self.targets) if lags else traits.wanders(self.targets, memory=0.5)
