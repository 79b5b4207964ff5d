"""Whether a series has a season, and how many rows long it is."""

from collections.abc import Sequence

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.rounding import varies

_MOST_VALUES = 20_000
_MOST_SLOTS = 5 * _MOST_VALUES
_LONGEST_SEARCHED = 400
_PEAKS_TRIED = 4
_CALENDAR_LEVEL, _SEARCH_LEVEL = 0.01, 1e-4
# Of the one-step variance. A market's faint weekday pattern is no season, however long its history.
_SMALLEST_SHARE = 0.05


def find_season(values: Floats, calendar: Sequence[int] = (), slots: Ints | None = None) -> int:
    """The season in rows, or 1. A length that the `calendar` suggests needs less evidence than any other.

    `slots` number the values on their schedule; by default none is missing.
    """
    values = values[-_MOST_VALUES:]
    slots = np.arange(len(values)) if slots is None else slots[-_MOST_VALUES:]
    recent = slots > slots[-1] - _MOST_SLOTS
    values, slots = values[recent], slots[recent] - slots[recent][0]
    if np.sum(np.diff(slots) == 1) < 7 or not varies(np.diff(values)):
        return 1
    values = np.log(values) if values.min() > 0 else values
    values = (values - values.mean()) / values.std()
    suggested = [length for length in calendar if 1 < length <= len(values) // 2]
    longest = min(len(values) // 4, _LONGEST_SEARCHED)
    return (
        _best(values, slots, suggested, _CALENDAR_LEVEL)
        or _best(values, slots, _peaks(values, slots, longest), _SEARCH_LEVEL / longest)
        or 1
    )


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


def _best(values: Floats, slots: Ints, lengths: Sequence[int], level: float) -> int | None:
    """Of the lengths whose F-test passes, the one with the lowest BIC."""
    if not lengths:
        return None
    count, plain = int(np.sum(np.diff(slots) == 1)), _unexplained(values, slots, 1)
    criteria = {}
    for length in lengths:
        freedom, left = count - length - 2, max(_unexplained(values, slots, length), 1e-18 * count)
        if freedom < 2 or left / freedom > (1 - _SMALLEST_SHARE) * plain / (count - 3):
            continue
        from scipy.special import fdtrc

        if fdtrc(length - 1, freedom, (plain - left) / (length - 1) / (left / freedom)) < level:
            criteria[length] = count * np.log(left) + length * np.log(count)
    return min(criteria, key=criteria.__getitem__, default=None)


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
