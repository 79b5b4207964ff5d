"""Which rows of a long table belong to which series."""

import re

import numpy as np
import pandas as pd

from tsforecast.arrays import Ints
from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.columns import headed, named
from tsforecast.data.reader.labels import Labels, labels_in, tidy
from tsforecast.data.reader.numbers import bare
from tsforecast.data.reader.options import ReadOptions, as_list
from tsforecast.data.reader.records import Records
from tsforecast.data.reader.structure import Kind, Structure
from tsforecast.errors import InputError, choices_hint, listed
from tsforecast.messages import Message, Part, data_option

JOINER = " / "
_MOST_TEXT_COLUMNS = 40
_REPEATING = 0.3
_SPARSEST = 0.25
_SAMPLED_ROWS = 3000

Groups = dict[str, Ints | slice]
"""The rows of each series, by its name."""


def identity_columns(table: Structure, options: ReadOptions, time: list[int]) -> list[int]:
    """The columns that might name each row's series."""
    if wanted := as_list(options.id_column):
        return [] if wanted == ["none"] else [named(table, name)[0] for name in wanted]
    if options.total and not options.series:  # an order has many labels, and none is the obvious one
        return [*table.grid.label_columns] or headed(table, words.SERIES)[:1]
    texts = [column for column, kind in enumerate(table.kinds) if kind is Kind.TEXT and time]
    found = [*table.grid.label_columns, *key_columns(table, time), *texts[:_MOST_TEXT_COLUMNS]]
    if table.grid.time_column is not None:
        found += range(table.grid.time_column)
    return [column for column in dict.fromkeys(found) if column not in time]


def key_columns(table: Structure, time: list[int]) -> list[int]:
    """Those whose heading says that they hold labels, though these may be numbers."""
    times = [tuple(row[column] for column in time) for row in table.sample]

    def is_key(column: int) -> bool:
        name = words.plain(table.names[column])
        if name.endswith(" id") or name not in words.KEYS:
            return name.endswith(" id") and _is_whole(table, column)
        # "store" may as well head the sales in stores, which neither stay the same nor share their times.
        return _is_whole(table, column) and (
            len(set(table.cells(column))) == 1 or len(set(times)) < len(times) / 2
        )

    numbers = [column for column in table.of_kind(Kind.NUMBER) if column not in time]
    keys = list(filter(is_key, numbers)) if time else []
    if keys == numbers:  # then one that is no id holds the values
        keys = [column for column in keys if words.plain(table.names[column]) not in words.KEYS]
    return [*headed(table, words.IDENTITY), *keys]


def _is_whole(table: Structure, column: int) -> bool:
    return all(bare(cell).isdecimal() for cell in table.cells(column))


def sole_name(table: Structure, records: Records, candidates: list[int]) -> str:
    """The one id of a long table. Beside a vendor's bars, a ticker leaves the series its file's name."""
    one_value = len({*table.of_kind(Kind.NUMBER)} - {*candidates, *records.time}) == 1
    columns = headed(table, words.SERIES) + (headed(table, words.IDENTITY | words.KEYS) if one_value else [])
    names = (labels_in(records.texts(column))[1] for column in columns if column in candidates)
    return next((str(found[0]) for found in names if len(found) == 1), "")


def splitting_note(table: Structure, taken: list[int]) -> Part:
    """For totals: the columns whose labels recur in the first rows."""
    rows = [cells for _, cells in table.grid.head(_SAMPLED_ROWS, table.first_line)]
    fewest = 1 if len(rows) == _SAMPLED_ROWS else 2  # further down, there may be more
    titles = [
        table.title(column)
        for column, name in enumerate(map(words.plain, table.names))
        if column not in taken
        and (table.kinds[column] is Kind.TEXT or name in words.KEYS | words.IDENTITY or name.endswith(" id"))
        and fewest <= len({cells[column] for cells in rows if column < len(cells)}) <= len(rows) / 3
    ]
    return Message(data_option("id_column"), f" could split them by {listed(titles, 10)}") if titles else ""


def columns_that_split(table: Structure, records: Records, value: int) -> list[int]:
    """The fewest columns, numbers too, that leave each series one row for nearly each time; none if there are none."""
    candidates = [
        column
        for column, kind in enumerate(table.kinds)
        if column not in (value, *records.time) and (kind is Kind.TEXT or _is_whole(table, column))
    ][:_MOST_TEXT_COLUMNS]
    times = _time_ranks(records)
    codes = (
        {c: labels_in(cells)[0] for c, cells in records.other_texts(candidates).items()} if candidates else {}
    )
    columns = [column for column in codes if 0 < codes[column].max() < len(times) / 3]

    def split(chosen: list[int]) -> bool:
        return bool(_combined([times, *(codes[column] for column in chosen)]).max() + 1 >= 0.99 * len(times))

    if not split(columns):
        return []
    # Counts and flags are tried first, and known labels last, since those that are left name the series.
    keys = headed(table, words.KEYS | words.IDENTITY)
    for column in sorted(columns, key=lambda c: (c in keys, table.kinds[c] is Kind.TEXT, -codes[c].max())):
        if split(rest := [other for other in columns if other != column]):
            columns = rest
    return (
        columns if columns and _density(_combined([codes[column] for column in columns]), times) > 0.6 else []
    )


def _time_ranks(records: Records) -> Ints:
    """A year and its first quarter begin together, and are different times."""
    stamps = records.stamps
    keys = stamps.times.view(np.int64)
    if stamps.periods is not None:
        keys = keys + pd.factorize(stamps.periods)[0] * (int(np.ptp(keys)) + 1)
    return pd.factorize(keys, sort=True)[0]


def _density(series: Ints, times: Ints) -> float:
    """The share of the table's times at which a series has a row, from its first to its last. Orders have few."""
    spans = pd.Series(times).groupby(series).agg(["min", "max"])
    return float(len(times) / (spans["max"] - spans["min"] + 1).sum())


def series_rows(table: Structure, records: Records, candidates: list[int], options: ReadOptions) -> Groups:
    """By name; the one name "" if the table holds a single series."""
    labels = {column: labels_in(records.texts(column)) for column in candidates}
    columns = _naming_columns(table, records, labels, options)
    if not options.id_column and (frequency := _frequency_column(records, labels, columns)) is not None:
        columns = sorted([*columns, frequency])
    if not columns:
        if options.series:
            raise InputError(
                f"{table.grid.label} has no column that names series. Pass ",
                data_option("id_column"),
                ", or leave out ",
                data_option("series"),
                ".",
            )
        return {"": slice(None)}
    codes = _combined([labels[column][0] for column in columns])
    groups: dict[str, Ints] = {}
    for rows in np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]):
        name = JOINER.join(
            filter(None, (labels[column][1][labels[column][0][rows[0]]] for column in columns))
        )
        if not name or name in groups:
            raise InputError(
                f'{records.place(rows[0])}: column "{table.title(columns[0])}" names no series here. '
                "Fill it in, or pass ",
                data_option("id_column", "none"),
                ".",
            )
        groups[name] = rows
    if not options.series:
        return dict(groups)
    return {
        name: groups[name]
        for wanted in as_list(options.series)
        for name in _matching(wanted, groups, labels, table)
    }


def _frequency_column(records: Records, labels: dict[int, Labels], naming: list[int]) -> int | None:
    """The column that says whether a row is a year, a quarter or a month, unless the names already do."""
    if records.stamps.periods is None:
        return None
    periods = pd.factorize(records.stamps.periods)[0]

    def tell(columns: list[int]) -> bool:
        codes = _combined([labels[column][0] for column in columns])
        return bool(_combined([codes, periods]).max() == codes.max())

    found = (c for c, (_, names) in labels.items() if len(names) == periods.max() + 1 and tell([c]))
    return None if naming and tell(naming) else next(found, None)


def _combined(columns: list[Ints]) -> Ints:
    codes = columns[0]
    for other in columns[1:]:
        codes = pd.factorize(codes * (other.max() + 1) + other)[0]
    return codes


def _naming_columns(
    table: Structure, records: Records, labels: dict[int, Labels], options: ReadOptions
) -> list[int]:
    varying = [column for column, (_, names) in labels.items() if len(names) > 1]
    if given := list(labels if options.id_column else table.grid.label_columns):
        kept = [column for column in given if column in varying]
        return kept or (given[:1] if options.id_column or options.series else [])
    if not varying:
        return list(labels)[:1] if options.series else []
    if options.total:
        wanted = set(map(tidy, as_list(options.series)))
        holding = [column for column in varying if wanted & set(map(tidy, labels[column][1]))]
        return (holding or varying)[:1]
    times = _time_ranks(records)

    def repeats(columns: list[int]) -> int:
        return int(len(times) - _combined([times, *(labels[column][0] for column in columns)]).max() - 1)

    def count(columns: list[int]) -> int:
        return int(_combined([labels[column][0] for column in columns]).max() + 1) if columns else 1

    def dense(columns: list[int]) -> bool:
        """No order's number, and no customer who orders now and then."""
        series = _combined([labels[column][0] for column in columns])
        return count(columns) < len(times) / 1.5 and _density(series, times) > _SPARSEST

    plain, fewest = repeats([]), repeats(varying)
    for column in varying:
        # It must tell series apart, and be no row number, weekday or remark.
        if column in headed(table, words.IDENTITY):
            names = count([column]) < len(times) / 1.5 or (plain and count([column]) < len(times))
        else:
            names = plain >= _REPEATING * len(times) and repeats([column]) < plain / 10 and dense([column])
        if names and repeats([column]) - fewest <= len(times) / 100:
            return [column]
    if plain >= _REPEATING * len(times) and fewest < plain / 10:
        columns = [column for column in sorted(varying) if count([column]) < len(times) / 1.5]
        for column in reversed(columns):  # a flag or a remark only cuts a series into pieces
            rest = [other for other in columns if other != column]
            if repeats(rest) == repeats(columns) and count(rest) < count(columns):
                columns = rest
        if columns and repeats(columns) < plain / 10 and dense(columns):
            return columns
    by_name = [
        column
        for column in varying
        if column in headed(table, words.IDENTITY) and count([column]) < len(times) / 1.5
    ]
    return (by_name or (varying if options.series else []))[:1]


def _matching(wanted: str, groups: dict[str, Ints], labels: dict[int, Labels], table: Structure) -> list[str]:
    """By the whole name; else by one label; else by a code within one, or a label without its footnote marks."""
    if exact := [wanted] if wanted in groups else [name for name in groups if tidy(name) == tidy(wanted)]:
        return exact
    own = {name: [names[codes[rows[0]]] for codes, names in labels.values()] for name, rows in groups.items()}
    loose = {
        name: {
            tidy(part).casefold()
            for label in found
            for part in (label, *label.split(","), re.sub(r"( \d+)+$", "", label))
        }
        for name, found in own.items()
    }
    parts = {tidy(part).casefold() for part in wanted.split(JOINER)}
    matches = [name for name in groups if wanted in own[name]] or [
        name for name in groups if parts <= loose[name]
    ]
    if not matches:
        choices = [
            *groups,
            *dict.fromkeys(label for found in own.values() for label in found if label not in groups),
        ]
        raise InputError(f'{table.grid.label} has no series "{wanted}". {choices_hint(wanted, choices)}')
    return matches
