"""Holidays as a model sees them: plain dates, known for the past and the future alike."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints, Times

HOLIDAYS_INPUT = "holidays"
"""The input known ahead that counts the holidays in each row."""


@dataclass(frozen=True)
class Holidays:
    days: tuple[int, ...]
    """Since 1970-01-01."""
    names: tuple[str, ...]
    """One for each day."""
    row_days: int = 1
    """The days that a row covers, from its date on."""

    def by_name(self, times: Times, rows_later: int = 0) -> Floats:
        """How often each holiday, a column, falls in each row; or in the row that many later. Times are local.

        For rows faster than daily, the row is its whole day.
        """
        names, which = np.unique(self.names, return_inverse=True)
        days = np.array(self.days, np.int64)
        firsts, where = np.unique(times.astype("datetime64[D]"), return_inverse=True)
        start, stop = (self._edges(firsts, rows_later + edge) for edge in (0, 1))
        counts = np.zeros((len(firsts), len(names)))
        for name in range(len(names)):
            own = days[which == name]
            counts[:, name] = np.searchsorted(own, stop) - np.searchsorted(own, start)
        return counts[where]

    def counts(self, times: Times) -> Floats:
        return self.by_name(times).sum(axis=1)

    def _edges(self, days: Times, rows_later: int) -> Ints:
        months = round(self.row_days / 30.4)
        if months and self.row_days != 28:  # a month is its calendar month, whichever day dates it
            return (days.astype("datetime64[M]") + months * rows_later).astype("datetime64[D]").view(np.int64)
        return days.view(np.int64) + self.row_days * rows_later
