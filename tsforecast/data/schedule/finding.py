"""Which schedule a series' latest rows keep to. Only times are read, never values."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsforecast.arrays import Bools, Ints
from tsforecast.data.schedule.kinds import (
    LAST_DAY,
    CountedRows,
    DayOfMonth,
    FixedGap,
    Monthly,
    Roll,
    Schedule,
    Weekly,
)
from tsforecast.data.time_units import DAY, HOUR, MINUTE, MONTH, SECOND, WEEK

_RECENT_PERIODS = 36
_RECENT_ROWS, _RECENT_WEEKS, _MOST_ROWS = 200, 12, 200_000
_ROUND_GAPS = np.array(
    [n * unit for unit in (SECOND, MINUTE) for n in (1, 2, 3, 5, 10, 15, 20, 30)]
    + [n * HOUR for n in (1, 2, 3, 4, 6, 8, 12, 24)]
)
_SHORTEST_NIGHT = 4 * HOUR
# Beside the commonest: how rare a time of day, or an hour of the week, may be and still be due.
_RAREST_TIME, _RAREST_HOUR = 0.1, 1 / 3
_MOST_STRAYS = 0.1
_WEEKEND = (2, 3)  # weeks are counted from a Thursday, as 1970 began on one


def counted_rows(times: Ints) -> CountedRows:
    gaps = np.diff(times[-_RECENT_PERIODS:]) if len(times) > 1 else np.ones(1, np.int64)
    return CountedRows(len(times), int(times[-1]), _median(gaps), even=bool((gaps == gaps[0]).all()))


def find_schedule(times: Ints) -> Schedule:
    """Of the schedules that the usual gap suggests, the one that the rows keep to best."""
    rows = counted_rows(times)
    if len(times) < 2 or rows.gap <= 0:
        return rows
    recent = times[-_RECENT_PERIODS:]
    if rows.gap < WEEK - DAY:
        since = min(int(np.searchsorted(times, times[-1] - _RECENT_WEEKS * WEEK)), len(times) - _RECENT_ROWS)
        recent = times[max(since, len(times) - _MOST_ROWS, 0) :]
    gap = _usual_gap(np.diff(recent))
    misfits = [(_misfit(schedule, recent, gap), schedule) for schedule in _candidates(recent, gap)]
    misfit, best = min(misfits, key=lambda pair: pair[0])
    return best if np.isfinite(misfit) else rows


def _median(values: Ints) -> int:
    return int(np.sort(values)[(len(values) - 1) // 2])


def _commonest(values: Ints) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _usual_gap(gaps: Ints) -> int:
    """The commonest; or, where stamps are a little early or late, the round length that they aim at."""
    commonest, median = _commonest(gaps[gaps > 0]), _median(gaps[gaps > 0])
    nearest = int(_ROUND_GAPS[np.abs(_ROUND_GAPS - median).argmin()])
    if median > 2 * DAY:
        return median
    if np.mean(gaps == commonest) >= 0.25:
        return commonest
    return nearest if abs(nearest - median) < 0.1 * nearest else median


def _candidates(times: Ints, gap: int) -> Iterator[Schedule]:
    """The first wins a tie."""
    if gap > WEEK + DAY:
        yield _monthly(times, gap)
    if gap >= SECOND and DAY % gap == 0:
        yield _weekly(times, gap)
        return
    yield FixedGap(gap, _commonest(times % gap))
    if DAY < gap < WEEK - DAY:
        yield _weekly(times, DAY)


def _misfit(schedule: Schedule, times: Ints, gap: int) -> float:
    """How far the rows are from their due times, and how many are missing; infinite if it does not fit at all."""
    slots = schedule.slots(times)
    distances = np.abs(times - schedule.due(slots)) / gap
    if len(times) > 2:
        distances[-1] = 0  # the last period may be unfinished
    missing = float(np.mean(np.diff(slots) > 1))
    strays = (distances > 0.3) | (np.diff(slots, prepend=slots[0] - 1) == 0)
    if strays.mean() > _MOST_STRAYS or missing > (0.5 if gap > DAY else 0.8):
        return np.inf
    return float(np.minimum(distances, 1).mean()) + missing


def _monthly(times: Ints, gap: int) -> Monthly:
    every, per_month = max(1, round(gap / MONTH)), max(1, round(MONTH / gap))
    finished = times[:-1] if len(times) > 2 else times
    dates = (finished // DAY).astype("datetime64[D]")
    months = dates.astype("datetime64[M]").view(np.int64)
    around = np.unique([months - 1, months, months + 1])
    best: tuple[int, list[DayOfMonth]] = -1, []
    for roll, weekdays in _rolls(dates.view(np.int64)):
        # The last day comes first, since it wins a tie: 30 June is more likely a month's end than its 30th.
        days = [DayOfMonth(day, roll, weekdays) for day in (LAST_DAY, *range(1, LAST_DAY))]
        hits = np.array([(dates[:, None] == day.of(around)).any(axis=1) for day in days])
        chosen: list[DayOfMonth] = []
        covered = np.zeros(len(dates), bool)
        for _ in range(per_month):
            place = int((hits & ~covered).sum(axis=1).argmax())
            chosen, covered = [*chosen, days[place]], covered | hits[place]
        if covered.sum() > best[0]:
            best = int(covered.sum()), sorted(chosen, key=lambda day: day.day)
        if covered.all():
            break
    schedule = Monthly(tuple(best[1]), 1, 0, int(times[-1] % DAY), exact=best[0] == len(dates))
    if every == 1:
        return schedule
    return replace(schedule, every=every, first_month=_commonest(schedule.slots(finished) % every))


def _rolls(days: Ints) -> Iterator[tuple[Roll | None, str]]:
    """How a date may have been moved: not at all, off a weekend, or to one day of the week."""
    yield None, "1111100"
    weekdays = set(((days + 3) % 7).tolist())
    masks = ["1111100"] if max(weekdays) < 5 else []
    masks += ["".join("01"[day in weekdays] for day in range(7))] if len(weekdays) == 1 else []
    for mask in masks:
        yield "backward", mask
        yield "forward", mask


def _weekly(times: Ints, gap: int) -> Weekly:
    gaps = np.diff(times)
    phase = int(times[-1] % DAY) if gap == DAY else _commonest(times[-_RECENT_ROWS:] % gap)
    if gap == DAY or np.mean(gaps == gap) < 0.25:
        times = (times - phase + gap // 2) // gap * gap + phase
    if gaps.max() < max(_SHORTEST_NIGHT, gap + 1):
        return Weekly(np.arange(phase, WEEK, gap), DAY // gap, gap)
    times_of_day, counts = np.unique(times % DAY, return_counts=True)
    times_of_day = times_of_day[counts >= _RAREST_TIME * counts.max()]
    marks = (DAY * np.arange(7)[:, None] + times_of_day).ravel()
    return Weekly(marks[_open_hours(times)[marks // HOUR]], len(times_of_day), gap)


def _open_hours(times: Ints) -> Bools:
    """For each hour of the week, whether it usually has a row."""
    hours, week = np.unique(times // HOUR), np.arange(WEEK // HOUR)
    seen = np.bincount(hours % len(week), minlength=len(week))
    chances = (hours[-1] - week) // len(week) - (hours[0] - 1 - week) // len(week)
    share = seen / np.maximum(chances, 1)
    # One absence proves nothing, so until an hour has come round twice only an empty weekend counts as closed.
    weekend = np.isin(week // 24, _WEEKEND)
    likely = ~weekend | seen[weekend].any()
    return np.where((chances < 2) & (seen == 0), likely, share >= _RAREST_HOUR * share.max())
