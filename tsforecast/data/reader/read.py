"""A file to its series, oldest first, with one line that says what was read."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tsforecast.csv_text import unguarded
from tsforecast.data.reader.ahead_columns import ahead_columns, offer, read_inputs, with_inputs
from tsforecast.data.reader.columns import ValueColumns, adjusted_column, is_price, value_columns
from tsforecast.data.reader.events import event_cautions, periods_to_total, totalled
from tsforecast.data.reader.frame import LentGrid
from tsforecast.data.reader.identities import (
    Groups,
    identity_columns,
    key_columns,
    series_rows,
    sole_name,
    splitting_note,
)
from tsforecast.data.reader.labels import near_label_cautions
from tsforecast.data.reader.lending import names_a_frame
from tsforecast.data.reader.numbers import readings
from tsforecast.data.reader.opening import open_table
from tsforecast.data.reader.options import ReadOptions, as_list
from tsforecast.data.reader.placeholders import declared_codes, usable_rows
from tsforecast.data.reader.ranges import read_bounds, with_range
from tsforecast.data.reader.records import Records
from tsforecast.data.reader.remarks import Remarks
from tsforecast.data.reader.repeats import ValueColumn
from tsforecast.data.reader.structure import Kind, Structure
from tsforecast.data.reader.time_columns import own_time, time_columns
from tsforecast.data.reader.units import stated_units
from tsforecast.data.series import Reading, Series
from tsforecast.errors import InputError, listed, shown_path
from tsforecast.messages import Message, data_option

_PACKED = (".gz", ".zip", ".bz2", ".xz")


def source_label(path: Path | None) -> str:
    return "standard input" if path is None else shown_path(path)


def source_name(path: Path | None) -> str:
    if path is None:
        return "stdin"
    if names_a_frame(path):
        return path.name.strip("<>")
    stem = (path.with_suffix("") if path.suffix.lower() in _PACKED else path).stem
    return stem.encode(errors="replace").decode()  # a file's name need not be valid text


def read_file(
    path: Path | None, options: ReadOptions, label: str | None = None, ranges: bool = False
) -> Reading:
    """From standard input if `path` is None. With `ranges`, any highs and lows are read too."""
    table = open_table(path, label or source_label(path), options)
    frame = table.grid if isinstance(table.grid, LentGrid) else None
    time = time_columns(table, options)
    ahead = ahead_columns(table, options, time)
    identities = [column for column in identity_columns(table, options, time) if column not in ahead]
    chosen = _chosen(table, options, time, [*ahead, *identities])
    identities = [column for column in identities if column not in chosen.names]
    times = {c: tuple(time if options.time_column else own_time(table, time, c)) for c in chosen.names}
    remarks = Remarks([table.grid.note])
    found: list[Series] = []
    columns: list[str] = []
    for own in dict.fromkeys(times.values()):
        numeric = [column for column in chosen.names if times[column] == own]
        records = Records(
            table, own, [*identities, *ahead, *numeric], options, [] if chosen.counting else numeric
        )
        groups = series_rows(table, records, identities, options)
        sole = sole_name(table, records, identities) if len(times) == 1 and "" in groups else ""
        inputs = read_inputs(table, records, ahead)
        for column in numeric:
            heading = unguarded(chosen.names[column])
            names = {
                identity: f"{identity} {heading if len(times) > 1 else ''}".strip() for identity in groups
            }
            alone = sole or (heading if frame else source_name(path))
            named = {names[identity] or alone: rows for identity, rows in groups.items()}
            numbers = np.ones(len(records.lines)) if chosen.counting else records.numbers(column)
            values = ValueColumn(table, records, column, numbers, options, remarks)
            units = options.units or stated_units(table, column, values.values)
            made = _totals(values, named) if options.total else _as_they_stand(values, named, ranges)
            for series, name, rows in zip(made, names.values(), named.values(), strict=True):
                if inputs and len(series):
                    series = with_inputs(series, records, inputs, rows, values.values)
                remarks.count(not len(series), "series left out, having no values")
                found += [replace(series, units=units)] if len(series) else []
                columns += [name or heading] if len(series) else []
    if not found:
        raise InputError(
            f'{table.grid.label}: every value in "{listed(chosen.names.values())}" is missing. Check ',
            data_option("column"),
            ".",
        )
    if records.next_table:
        remarks.notes.append(
            Message("another table follows, which ", data_option("header", records.next_table), " reads")
        )
    remarks.notes += [records.stamps.note, chosen.note]
    if not ahead:
        remarks.notes.append(offer(table, records, values.values, list(groups.values())))
    if frame:
        labels = identities if sole or "" not in groups else []
        remarks.notes.append(frame.unread_note([*time, *labels, *chosen.names]))
    remarks.notes += [splitting_note(table, [*time, *chosen.names])] if options.total and "" in groups else []
    remarks.count((0 if frame else table.lines_above) + records.skipped, "line{s} above or below the table")
    remarks.cautions += near_label_cautions([series.name for series in found]) if len(groups) > 1 else []
    headings = list(dict.fromkeys(table.title(column) for column in chosen.names))
    if not (options.column or len(found) > 1 or options.series):
        columns = [source_name(path)] if sole and not frame else []  # as an input, it keeps the file's name
    summary = remarks.after(_summary(table, headings, found))
    return Reading(found, summary, columns, remarks.cautions, adjusted_column(table, list(chosen.names)))


def _chosen(table: Structure, options: ReadOptions, time: list[int], others: list[int]) -> ValueColumns:
    taken = [
        *time,
        *others,
        *([] if as_list(options.id_column) == ["none"] else key_columns(table, time)),
    ]
    numeric = _numeric_columns(table, taken, options)
    if options.total and time and not options.column and all(table.kinds[c] is Kind.TEXT for c in numeric):
        return ValueColumns({time[0]: "rows"}, "with no amounts, each row counts as 1", counting=True)
    return value_columns(table, options, numeric)


def _as_they_stand(values: ValueColumn, groups: Groups, ranges: bool) -> Iterator[Series]:
    table, options, remarks = values.table, values.options, values.remarks
    bounds = read_bounds(table, values.column, values.records.lines, options) if ranges else None
    declared, priced = declared_codes(table), is_price(table, values.column)
    for name, rows in groups.items():
        series, kept = values.series(name, rows)
        usable = (
            usable_rows(series, declared, priced, remarks) if options.placeholders == "drop" else slice(None)
        )
        series = series.take(usable)
        remarks.cautions += [] if priced else event_cautions(series)
        yield (
            with_range(series, *(bound[kept][usable] for bound in bounds))
            if bounds and len(series)
            else series
        )


def _totals(values: ValueColumn, groups: Groups) -> Iterator[Series]:
    table, remarks, every = values.table, values.remarks, values.options.total or ""
    periods = periods_to_total(values.records, every, table.grid.label, len(groups))
    remarks.notes += [f"the rows of each {every} added up", periods.note]
    amounts, times = values.values, values.records.stamps.within_periods
    if values.options.placeholders == "drop" and (declared := declared_codes(table)):
        amounts = np.where(np.isin(amounts, list(declared)), np.nan, amounts)  # any other amount may be real
    for name, rows in groups.items():
        missing = np.isnan(amounts[rows])
        remarks.count(missing.sum(), "missing value{s} left out of the totals")
        yield totalled(name, periods, times, amounts, rows).take(slice(0 if missing.all() else None))


def _summary(table: Structure, headings: list[str], found: list[Series]) -> str:
    first, last = min(found, key=lambda s: s.times[0]), max(found, key=lambda s: s.times[-1])
    what = f'column "{headings[0]}"' if len(headings) == 1 else f"columns {listed(headings, 5)}"
    several = f" in {len(found):,} series" if len(found) > 1 else ""
    span = f"{first.stamp(0)} to {last.stamp(-1)}" if first.dated else "no dates"
    return f"{table.grid.label}: {what}, {sum(map(len, found)):,} values{several}, {span}"


def _numeric_columns(table: Structure, taken: list[int], options: ReadOptions) -> list[int]:
    free = [column for column in range(len(table.kinds)) if column not in taken]
    numeric = [column for column in free if table.kinds[column] is Kind.NUMBER]
    unseen = [column for column in free if table.kinds[column] is Kind.MISSING]
    if unseen and (
        len(numeric) < 2 or options.column or not any(is_price(table, column) for column in numeric)
    ):  # a series may start far down the file
        body = table.grid.body(table.first_line, len(table.kinds), unseen)
        numeric += [c for c in unseen if any(readings(str(cell)) for cell in pd.unique(body.columns[c]))]
    if not numeric and len(table.kinds) == 2:
        return [1]  # so that the error names the line of its first bad value
    return sorted(numeric)
