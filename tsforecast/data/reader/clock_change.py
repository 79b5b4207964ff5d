"""The hour that a local clock shows twice when summer time ends."""

import numpy as np
import pandas as pd

from tsforecast.arrays import Bools, Ints, Times
from tsforecast.data.time_units import DAY, HOUR

# The Sundays, as month and day, on which the Americas, Europe and Oceania change their clocks, or once did.
_BACK = ((215, 228), (315, 407), (924, 930), (1024, 1107))
_FORWARD = ((308, 314), (325, 407), (825, 1107))
_LATEST_HOUR = 4
_SHORTEST_SEASON, _LONGEST_SEASON = 90 * DAY, 275 * DAY


def _at_a_change(stamps: Ints, sundays: tuple[tuple[int, int], ...]) -> Bools:
    times = pd.DatetimeIndex((stamps + HOUR).view("datetime64[us]"))  # some change at midnight, to Saturday
    dates = 100 * times.month + times.day
    in_season = np.logical_or.reduce([(first <= dates) & (dates <= last) for first, last in sundays])
    return np.asarray(in_season & (times.day_of_week == 6) & (times.hour <= _LATEST_HOUR + 1))


def repeated_hours(times: Times) -> list[tuple[int, int]]:
    """The first and last repeated stamp of each night whose repeats are just those that a change of clocks makes."""
    if times.dtype.kind != "M":
        return []
    stamps, counts = np.unique(times.view(np.int64), return_counts=True)
    if len(stamps) < 2 or np.median(np.diff(stamps)) > HOUR:
        return []
    repeated, counts = stamps[counts > 1], counts[counts > 1]
    starts = np.flatnonzero(np.diff(repeated, prepend=repeated[:1] - DAY) > DAY // 2)
    if not len(starts):
        return []
    first, last = repeated[starts], np.maximum.reduceat(repeated, starts)
    fits = (last - first < HOUR) & (np.maximum.reduceat(counts, starts) == 2) & _at_a_change(first, _BACK)
    return list(zip(first[fits].tolist(), last[fits].tolist(), strict=True))


def clock_offsets(times: Times, nights: list[tuple[int, int]]) -> Ints | None:
    """How far each local time is ahead of a clock that never changes, and agrees with the latest of them.

    `times` are in the file's order. None if that does not tell the two passes of each of the `nights` apart.
    """
    stamps = times.view(np.int64)
    order = np.argsort(stamps, kind="stable")
    ordered, offsets = stamps[order], np.zeros(len(stamps), np.int64)
    for first, last in nights:
        inside = np.searchsorted(ordered, [first, last + 1])
        near = order[max(inside[0] - 1, 0) : inside[1] + 1]
        if (passes := _passes(stamps, np.arange(near.min(), near.max() + 1))) is None:
            return None
        later = stamps > last
        later[passes[0]], later[passes[1]] = False, True
        offsets -= HOUR * later
    for skipped in _skipped_hours(ordered, [first for first, _ in nights]):
        offsets += HOUR * (stamps > skipped)
    return offsets - offsets[np.argmax(stamps - offsets)]


def _passes(stamps: Ints, rows: Ints) -> tuple[Ints, Ints] | None:
    """The rows before the clock went back and those after, if they run in order of time but for that one step."""
    for direction in (rows, rows[::-1]):
        steps = np.diff(stamps[direction])
        back = np.flatnonzero(steps <= 0)
        if len(back) == 1 and steps[back[0]] > -HOUR:
            return direction[: back[0] + 1], direction[back[0] + 1 :]
    return None


def _skipped_hours(ordered: Ints, nights: list[int]) -> list[int]:
    """The last stamp before the clock went forward, in the months before and after each night that it went back."""
    gaps = np.diff(ordered)
    found = ordered[:-1][gaps == np.median(gaps) + HOUR]
    found = found[_at_a_change(found, _FORWARD)]
    skipped = []
    for before, after in zip([None, *nights], [*nights, None], strict=True):
        near = np.zeros(len(found), bool)
        for apart in ([] if before is None else [found - before]) + (
            [] if after is None else [after - found]
        ):
            near |= (apart > _SHORTEST_SEASON) & (apart < _LONGEST_SEASON)
        skipped += found[near][:1].tolist()
    return skipped
