"""What is known of a row before its value is: long seasons, holidays and inputs ahead, as groups of columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Ints, Times
from tsforecast.features.holidays import Holidays

_HARMONIC_BANDS = (0, 1, 3, 7, 15, 30)
_DAYS_AROUND = 4
_FEWEST_LEVELS_TO_BEND = 10
_BENDS = (0.25, 0.5, 0.75, 0.9)  # quantiles
_MONDAY, _FRIDAY = 0, 4

ORDINARY, NEAR_HOLIDAY, HOLIDAY = range(3)


class Known(NamedTuple):
    """About consecutive rows, which begin where the training values do and may reach past the last value."""

    slots: Ints
    times: Times | None = None
    """On the local clock."""
    holidays: Holidays | None = None
    inputs: Mapping[str, Floats] = {}


class Columns(NamedTuple):
    matrix: Floats
    group: Ints
    """For each column. Those of a group are shrunk alike."""
    day_kind: Ints
    """For each row: `ORDINARY`, `NEAR_HOLIDAY` or `HOLIDAY`."""


@dataclass(frozen=True)
class _Input:
    mean: float
    spread: float
    lowest: float
    highest: float
    bends: Floats

    @classmethod
    def fit(cls, values: Floats) -> "_Input":
        low, high = float(values.min()), float(values.max())
        bends = (
            np.quantile(values, _BENDS) if len(np.unique(values)) > _FEWEST_LEVELS_TO_BEND else np.zeros(0)
        )
        # Nothing was learnt of values far outside the training range.
        return cls(float(values.mean()), float(values.std()), 2 * low - high, 2 * high - low, bends)

    def groups(self, values: Floats) -> Iterator[Floats]:
        values = np.where(np.isnan(values), self.mean, values).clip(self.lowest, self.highest)[:, None]
        yield (values - self.mean) / self.spread
        yield np.maximum(values - self.bends, 0) / self.spread


@dataclass(frozen=True)
class _DayOff:
    """How the week's most unusual day differs from each other one, hour by hour. A holiday is often like it."""

    clock: Ints
    """The times of day that have rows."""
    differences: Floats
    """Weekdays by times of day."""

    @classmethod
    def fit(cls, values: Floats, times: Times) -> "_DayOff":
        weekdays, of_day = _weekday_and_time(times)
        clock, hours = np.unique(of_day, return_inverse=True)
        cells, size = weekdays * len(clock) + hours, 7 * len(clock)
        counts = np.bincount(cells, minlength=size).reshape(7, -1)
        sums = np.bincount(cells, values, size).reshape(7, -1)
        means = np.where(counts, sums / np.maximum(counts, 1), sums.sum(axis=0) / counts.sum(axis=0))
        differences = means[np.abs(means - np.median(means, axis=0)).sum(axis=1).argmax()] - means
        return cls(clock, differences / (np.sqrt(np.mean(differences**2)) or 1.0))

    def at(self, times: Times) -> Floats:
        weekdays, of_day = _weekday_and_time(times)
        hours = np.searchsorted(self.clock, of_day).clip(max=len(self.clock) - 1)
        return self.differences[weekdays, hours][:, None]


@dataclass(frozen=True)
class Regressors:
    waves: Sequence[float]
    """The seasons, in rows, that are described by sines and cosines."""
    inputs: Mapping[str, _Input]
    day_off: _DayOff | None

    @classmethod
    def fit(cls, values: Floats, waves: Sequence[float], known: Known) -> "Regressors":
        seen = {name: column[: len(values)] for name, column in known.inputs.items()}
        seen = {name: column[~np.isnan(column)] for name, column in seen.items()}
        inputs = {name: _Input.fit(column) for name, column in seen.items() if len(column) and np.ptp(column)}
        day_off = None
        if known.holidays and known.holidays.row_days == 1 and known.times is not None:
            times = known.times[: len(values)]
            ordinary = known.holidays.counts(times) == 0
            day_off = _DayOff.fit(values[ordinary], times[ordinary]) if ordinary.any() else None
        return cls(waves, inputs, day_off)

    def columns(self, known: Known) -> Columns:
        groups = [group for length in self.waves for group in _wave_groups(length, known.slots)]
        for name, fitted in self.inputs.items():
            groups += fitted.groups(known.inputs[name])
        day_kind = np.full(len(known.slots), ORDINARY)
        if known.holidays and known.times is not None:
            of_holidays, day_kind = self._holiday_groups(known.holidays, known.times)
            groups += of_holidays
        widths = [group.shape[1] for group in groups]
        matrix = np.hstack([np.zeros((len(known.slots), 0)), *groups])
        return Columns(matrix, np.repeat(np.arange(len(groups)), widths), day_kind)

    def _holiday_groups(self, holidays: Holidays, times: Times) -> tuple[list[Floats], Ints]:
        """Effects that all holidays share, and then each one's own, which few years can only hint at."""
        on, eve, morrow = (holidays.by_name(times, later) for later in (0, 1, -1))
        if self.day_off is None:
            return [on.sum(axis=1, keepdims=True), on, np.hstack([eve, morrow])], np.full(len(on), ORDINARY)
        holiday, weekday = _any(on), _weekday_and_time(times)[0][:, None]
        further = range(2, _DAYS_AROUND + 1)
        before = (1 - holiday) * (eve + sum(holidays.by_name(times, later) for later in further))
        after = (1 - holiday) * (morrow + sum(holidays.by_name(times, -later) for later in further))
        eve, morrow = (1 - holiday) * eve, (1 - holiday) * morrow
        bridge = _any(eve) * (weekday == _MONDAY) + _any(morrow) * (weekday == _FRIDAY)
        near = np.hstack([_any(eve), _any(morrow), bridge, _any(before), _any(after)])
        around, like_day_off = np.hstack([before, after]), self.day_off.at(times)
        shared = [holiday, holiday * like_day_off, near, near * like_day_off]
        own = [on, on * like_day_off, np.hstack([eve, morrow]), around, around * like_day_off]
        day_kind = np.select([holiday[:, 0] > 0, near.any(axis=1)], [HOLIDAY, NEAR_HOLIDAY], ORDINARY)
        return shared + own, day_kind


def _any(counts: Floats) -> Floats:
    return np.minimum(counts.sum(axis=1, keepdims=True), 1)


def _weekday_and_time(times: Times) -> tuple[Ints, Ints]:
    days = times.astype("datetime64[D]")
    return (days.view(np.int64) + 3) % 7, (times - days).view(np.int64)


def _wave_groups(length: float, slots: Ints) -> Iterator[Floats]:
    """Slow waves are usually the stronger, so each band of harmonics is a group."""
    harmonics = np.arange(1, min(int(length / 2), _HARMONIC_BANDS[-1]) + 1)
    angles = 2 * np.pi / length * (slots % length)[:, None] * harmonics
    for first, stop in pairwise(_HARMONIC_BANDS):
        yield np.hstack([np.sin(angles[:, first:stop]), np.cos(angles[:, first:stop])])
