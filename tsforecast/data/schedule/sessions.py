"""A market's sessions move by an hour twice a year, if their times are in UTC and the file does not say so."""

import numpy as np

from tsforecast.arrays import Ints
from tsforecast.data.time_units import DAY, HOUR, WEEK

_PARTS = 48  # a day is a mask with a bit for each half-hour that has a row
_WHOLE_DAY = (1 << _PARTS) - 1
_SHIFTS = np.array([0, -1, 1])
_SUNDAY = 3 * DAY  # clocks change at weekends


def session_offsets(times: Ints) -> Ints | None:
    """What to add to each time for the sessions to keep the same hours; None if they already do."""
    starts = np.flatnonzero(np.diff(times // DAY, prepend=times[0] // DAY - 1))
    masks = np.bitwise_or.reduceat(1 << (times % DAY // (DAY // _PARTS)), starts)
    distinct, counts = np.unique(masks, return_counts=True)
    usual = int(distinct[counts.argmax()])
    moved = np.array([_later(usual, hours) for hours in _SHIFTS.tolist()])
    if len(starts) == len(times) or moved[0] == moved[1]:
        return None
    matches = masks[:, None] == moved
    matches[-1] = masks[-1] == moved & ((1 << int(masks[-1]).bit_length()) - 1)  # it may still be open
    if matches.any(axis=1).mean() < 0.5 or not matches[:, 1:].any():
        return None
    weeks = np.unique((times[starts] - _SUNDAY) // WEEK, return_inverse=True)[1]
    votes = np.zeros((weeks[-1] + 1, len(_SHIFTS)))
    np.add.at(votes, weeks, matches & (matches.sum(axis=1) == 1)[:, None])
    decided = votes.any(axis=1)
    latest = np.maximum.accumulate(np.where(decided, np.arange(len(votes)), decided.argmax()))
    shifts = _SHIFTS[votes.argmax(axis=1)][latest][weeks]
    return np.repeat(-HOUR * shifts, np.diff(starts, append=len(times)))


def _later(mask: int, hours: int) -> int:
    bits = 2 * hours % _PARTS
    return (mask << bits | mask >> (_PARTS - bits)) & _WHOLE_DAY
