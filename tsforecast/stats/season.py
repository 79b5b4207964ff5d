"""Whether a series has a season, and how many rows long it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.rounding import varies

SEARCHED_VALUES = 20_000
_MOST_SLOTS = 5 * SEARCHED_VALUES
_LONGEST_SEARCHED = 400
_PEAKS_TRIED = 4
_CALENDAR_LEVEL, _SEARCH_LEVEL = 0.01, 1e-4
# Of the one-step variance. A market's faint weekday pattern is no season, however long its history.
_SMALLEST_SHARE = 0.05
_LARGEST_SLIP = 0.02  # of one round


@dataclass(frozen=True)
class SeasonSample:
    """The latest values, standardised, and as logarithms if they are all positive."""

    values: Floats
    slots: Ints
    """They number the values on their schedule, from 0."""

    @classmethod
    def of(cls, values: Floats, slots: Ints | None = None) -> "SeasonSample | None":
        """None if they are too few or too even to have a season. Without `slots`, none is missing."""
        values = values[-SEARCHED_VALUES:]
        slots = np.arange(len(values)) if slots is None else slots[-SEARCHED_VALUES:]
        recent = slots > slots[-1] - _MOST_SLOTS
        values, slots = values[recent], slots[recent] - slots[recent][0]
        if np.sum(np.diff(slots) == 1) < 7 or not varies(np.diff(values)):
            return None
        values = np.log(values) if values.min() > 0 else values
        return cls((values - values.mean()) / values.std(), slots)

    def main_season(self, calendar: Sequence[int]) -> int:
        """In rows, or 1. A length that the `calendar` suggests needs less evidence than any other."""
        suggested = [length for length in calendar if 1 < length <= len(self.values) // 2]
        longest = min(len(self.values) // 4, _LONGEST_SEARCHED)
        return (
            self._best(suggested, _CALENDAR_LEVEL)
            or self._best(_peaks(self.values, self.slots, longest), _SEARCH_LEVEL / longest)
            or 1
        )

    def adds_to(self, length: int, inner: int) -> bool:
        """Whether a season explains more than the shorter one within it, which may be 1."""
        return length <= len(self.values) // 2 and self._passes(length, inner, _CALENDAR_LEVEL)

    def _best(self, lengths: Sequence[int], level: float) -> int | None:
        """Of the lengths whose F-test passes, the one with the lowest BIC."""
        passed = [length for length in lengths if self._passes(length, 1, level)]
        rows = self._count
        return min(passed, key=lambda n: rows * np.log(self._left(n)) + n * np.log(rows), default=None)

    def _passes(self, length: int, inner: int, level: float) -> bool:
        freedom, plain, left = self._count - length - 2, self._left(inner), self._left(length)
        if freedom < 2 or left / freedom > (1 - _SMALLEST_SHARE) * plain / (self._count - inner - 2):
            return False
        from scipy.special import fdtrc

        return bool(
            fdtrc(length - inner, freedom, (plain - left) / (length - inner) / (left / freedom)) < level
        )

    @cached_property
    def _count(self) -> int:
        return int(np.sum(np.diff(self.slots) == 1))

    @cached_property
    def _left(self) -> Callable[[int], float]:
        values, slots, least = self.values, self.slots, 1e-18 * self._count
        return cache(lambda length: max(_unexplained(values, slots, length), least))


def find_season(values: Floats, calendar: Sequence[int] = (), slots: Ints | None = None) -> int:
    """The main season in whole rows, or 1."""
    sample = SeasonSample.of(values, slots)
    return sample.main_season(calendar) if sample else 1


def whole_season(seasons: Sequence[float]) -> int:
    """The main season for those who count whole rows; 1 for none.

    It is the fewest rounds that all but end on a row: 52 for 52.18 weeks, but 25 for a tide of 12.42 hours, which
    would soon be out of step with 12.
    """
    length = seasons[0] if seasons else 1
    spans = (rounds * length for rounds in count(1))
    return next(round(span) for span in spans if abs(span - round(span)) <= _LARGEST_SLIP * length)


def place_means(values: Floats, season: int, slots: Ints | None = None) -> Floats:
    """The mean at each place in the season; NaN where it has no value. Without `slots`, the first value is at 0."""
    places = (np.arange(len(values)) if slots is None else slots) % season
    counts = np.bincount(places, minlength=season)
    return np.bincount(places, values, season) / np.where(counts, counts, np.nan)


def latest_at_place(slots: Ints, season: int, origins: Ints, target_slots: Ints) -> Ints:
    """For each origin, the latest row up to it that has its target's place in the season; -1 if there is none."""
    places, wanted = slots % season, target_slots % season
    by_place = np.argsort(places, kind="stable")
    keys = places[by_place] * len(slots) + by_place
    found = np.searchsorted(keys, wanted * len(slots) + origins, side="right") - 1
    rows = by_place[np.maximum(found, 0)]
    return np.where((found >= 0) & (places[rows] == wanted), rows, -1)


def _unexplained(values: Floats, slots: Ints, season: int) -> float:
    """The squared error of regressing each value on the last, on time, and on its place in the season."""
    rows = np.flatnonzero(np.diff(slots) == 1)  # those that the next row follows without a gap
    places = slots[rows] % season
    target, *inputs = (
        column - place_means(column, season, places)[places]
        for column in (values[rows + 1], values[rows], slots[rows] / slots[rows[-1]])
    )
    design = np.column_stack(inputs)
    errors = target - design @ np.linalg.lstsq(design, target, rcond=1e-10)[0]
    return float(errors @ errors)


def _peaks(values: Floats, slots: Ints, longest: int) -> list[int]:
    """The lags at which the values or their changes are most like themselves, and the divisors of those."""
    peaks: set[int] = set()
    laid_out = np.full(slots[-1] + 1, np.nan)
    laid_out[slots] = values
    for sample in (laid_out, np.diff(laid_out)):
        sample = np.where(np.isnan(sample), np.nanmean(sample), sample)
        likeness = autocorrelation(sample, longest + 1)
        lags = np.arange(2, longest + 1)
        lags = lags[(likeness[lags] > likeness[lags - 1]) & (likeness[lags] >= likeness[lags + 1])]
        lags = lags[likeness[lags] > max(_SMALLEST_SHARE, 3 / np.sqrt(len(sample)))]
        peaks.update(lags[np.argsort(-likeness[lags], kind="stable")[:_PEAKS_TRIED]].tolist())
    return sorted({part for peak in peaks for part in range(2, peak + 1) if peak % part == 0})
