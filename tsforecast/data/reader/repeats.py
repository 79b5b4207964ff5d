"""From the rows of one series to one value for each time, oldest first."""

from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.data.reader.clock_change import clock_offsets, repeated_hours
from tsforecast.data.reader.columns import is_price
from tsforecast.data.reader.events import are_amounts, event_cautions
from tsforecast.data.reader.identities import columns_that_split
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.records import Records
from tsforecast.data.reader.remarks import Remarks
from tsforecast.data.reader.structure import Structure
from tsforecast.data.series import Series
from tsforecast.errors import InputError, listed
from tsforecast.messages import Message, data_option

PERIOD_NAMES = {"M": "months", "Q": "quarters", "Y": "years"}  # the finest first
_MANY_REPEATS, _FEWEST_REPEATS = 0.05, 3


@dataclass(frozen=True)
class ValueColumn:
    table: Structure
    records: Records
    column: int
    values: Floats
    """On every row of the records; NaN where missing."""
    options: ReadOptions
    remarks: Remarks

    def series(self, name: str, rows: Ints | slice) -> tuple[Series, Ints | slice]:
        """Also the rows that its values stand in."""
        rows, period = self._finest(rows)
        series = self._as_written(name, rows, period)
        stamps = series.times.view(np.int64)
        if (stamps[1:] > stamps[:-1]).all() and not np.isnan(series.values).any():
            return series, rows
        present = ~np.isnan(series.values)
        self.remarks.count((~present).sum(), "missing value{s} dropped")
        rows = np.arange(len(self.values))[rows] if isinstance(rows, slice) else rows
        series, rows = self._with_both_hours(series.take(present)), rows[present]
        steps = np.diff(series.times.view(np.int64))
        if (steps > 0).all():
            return series, rows
        self.remarks.count(min((steps > 0).sum(), (steps < 0).sum()), "row{s} out of order sorted")
        order = np.argsort(series.times.view(np.int64), kind="stable")
        return self._one_per_time(series.take(order), rows[order])

    def _as_written(self, name: str, rows: Ints | slice, period: str | None) -> Series:
        stamps = self.records.stamps
        offsets = None if stamps.offsets is None else stamps.offsets[rows]
        return Series(name, stamps.times[rows], self.values[rows], period=period, offsets=offsets)

    def _finest(self, rows: Ints | slice) -> tuple[Ints | slice, str | None]:
        """Of years, quarters and months in one series, the rows of the shortest period."""
        stamps = self.records.stamps
        if stamps.periods is None:
            return rows, stamps.period
        rows = np.arange(len(self.values))[rows] if isinstance(rows, slice) else rows
        found = set(stamps.periods[rows][~np.isnan(self.values[rows])].tolist()) or {stamps.periods[rows[0]]}
        finest, *coarser = (period for period in PERIOD_NAMES if period in found)
        if coarser:
            self.remarks.notes.append(
                f"the {PERIOD_NAMES[finest]} were taken, and the "
                f"{' and '.join(map(PERIOD_NAMES.__getitem__, coarser))} among them left out"
            )
        return rows[stamps.periods[rows] == finest], finest

    def _with_both_hours(self, series: Series) -> Series:
        if self.options.duplicates != "error" or series.offsets is not None:
            return series
        steps = np.diff(series.times.view(np.int64))
        nights = [] if (steps > 0).all() or (steps < 0).all() else repeated_hours(series.times)
        if not nights or (offsets := clock_offsets(series.times, nights)) is None:
            return series
        self.remarks.notes.append(
            "the hour that repeats when summer time ends was kept twice, so all times are on the clock of the last row"
        )
        return replace(
            series, times=series.times - offsets.view("timedelta64[us]"), offsets=offsets, unfolded=True
        )

    def _one_per_time(self, series: Series, rows: Ints) -> tuple[Series, Ints]:
        rule, repeated = self.options.duplicates, series.times[1:] == series.times[:-1]
        starts = np.flatnonzero(np.append(True, ~repeated))
        if rule in ("sum", "mean"):
            done = "added to" if rule == "sum" else "averaged with"
            self.remarks.count(repeated.sum(), f"row{{s}} {done} another for the same time")
            sums = np.add.reduceat(series.values, starts)
            values = sums if rule == "sum" else sums / np.diff(starts, append=len(series))
            return replace(series.take(starts), values=values), rows[starts]
        conflicting = repeated & (series.values[1:] != series.values[:-1])
        if conflicting.any() and rule == "error":
            raise self._conflict(series, rows, np.flatnonzero(conflicting))
        self.remarks.count((repeated & ~conflicting).sum(), "repeated row{s} collapsed")
        self.remarks.count(
            conflicting.sum(),
            f"{'later' if rule == 'first' else 'earlier'} value{{s}} for the same time dropped",
        )
        kept = starts if rule == "first" else np.append(starts[1:], len(series)) - 1
        return series.take(kept), rows[kept]

    def _conflict(self, series: Series, rows: Ints, conflicts: Ints) -> InputError:
        row = int(conflicts[0])
        first, second = series.values[row : row + 2].tolist()
        return InputError(
            f"{self.records.place(rows[row + 1])}: {series.take(slice(row, row + 1)).stamp(0)} has two values, "
            f"{first:.15g} (line {self.records.lines[rows[row]]}) and {second:.15g}. ",
            self._advice(series, conflicts),
        )

    def _advice(self, series: Series, conflicts: Ints) -> Message:
        """The remedy that fits the reason for which times repeat."""
        last, added, mean = (data_option("duplicates", rule) for rule in ("last", "sum", "mean"))
        stamp = series.times.view(np.int64)[conflicts[0]]
        if any(start <= stamp <= end for start, end in repeated_hours(series.times)):
            return Message(
                "That hour comes twice when summer time ends, and the order of the rows does not tell which came "
                "first. Export the times with their UTC offsets, or pass ",
                mean,
                " for one value in place of the two.",
            )
        many = len(conflicts) >= max(_MANY_REPEATS * len(series), _FEWEST_REPEATS)
        if many and (
            titles := list(map(self.table.title, columns_that_split(self.table, self.records, self.column)))
        ):
            several = Message(data_option("id_column"), f" with each of {listed(titles)}")
            split = data_option("id_column", titles[0]) if len(titles) == 1 else several
            return Message(
                "The file holds several series. Pass ",
                split,
                " to tell them apart, or ",
                added,
                " to add them up.",
            )
        distinct = series.take(np.append(True, series.times[1:] > series.times[:-1]))
        if not many and not event_cautions(distinct):
            return Message(
                "If the later row corrects the earlier, pass ",
                last,
                " (or first); if both count, pass ",
                added,
                ".",
            )
        if is_price(self.table, self.column) and not are_amounts(series.values):
            return Message("The rows look like trades. Pass ", last, " for the last price at each time.")
        if not are_amounts(series.values):
            return Message(
                "The rows look like repeated readings. Pass ",
                mean,
                " for their mean; or ",
                added,
                " if they are amounts.",
            )
        return Message(
            "The rows look like orders or events. Pass ",
            Message(data_option("total", "day"), " (or week or month)")
            if series.dated and not series.period
            else added,
            " to add them up; or ",
            mean,
            " if they are readings of one quantity.",
        )
