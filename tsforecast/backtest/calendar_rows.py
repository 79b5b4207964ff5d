"""A seasonal series with missing rows, laid out with a row for every time that is due.

A model then counts in rows as ever, and still finds December twelve rows after December. What is filled in only
keeps the places: it is never an origin, and never scored.
"""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints, read_only
from tsforecast.data.schedule.kinds import Schedule
from tsforecast.features.filling import seasonally_filled
from tsforecast.features.history import History

_LONGEST_GAP = 2  # in seasons


@dataclass(frozen=True)
class CalendarRows:
    history: History
    positions: Ints
    """Where each row of the original history now lies, up to the last target."""
    training: slice


def has_holes(history: History) -> bool:
    return (
        history.framing.season > 1 and history.slots is not None and bool((np.diff(history.slots) != 1).any())
    )


def laid_out(history: History, training: slice, schedule: Schedule) -> CalendarRows:
    assert history.slots is not None and history.times is not None
    season, gaps = history.framing.season, np.diff(history.slots)
    # A long pause loses whole seasons, which keeps the places and bounds the work.
    longest = max([season, *(int(n) for n in history.framing.seasons if n % season == 0)])
    gaps = np.minimum(gaps, _LONGEST_GAP * longest + gaps % longest)
    positions = np.append(0, np.cumsum(gaps))
    # Of rows that share a position, the first stands for it.
    taken, first_rows = np.unique(positions, return_index=True)
    rows = first_rows[np.searchsorted(taken, np.arange(positions[-1] + 1), side="right") - 1]
    since = np.arange(len(rows)) - positions[rows]
    known = slice(positions[len(history) - 1] + 1)
    training = slice(int(positions[training.start]), int(positions[training.stop - 1]) + 1)

    def carried_on(values: Floats, part: slice) -> Floats:
        return read_only(values[rows[part]])

    slots, filled = history.slots[rows] + since, since[known] > 0
    regular = History(
        read_only(seasonally_filled(history.values[rows[known]], filled, season, training)),
        {name: carried_on(values, known) for name, values in history.extras.items()},
        history.framing,
        filled=filled,
        times=np.where(since > 0, schedule.due(slots).view(history.times.dtype), history.times[rows]),
        slots=slots,
        ahead={name: carried_on(values, slice(None)) for name, values in history.ahead.items()},
        holidays=history.holidays,
    )
    return CalendarRows(regular, positions, training)
