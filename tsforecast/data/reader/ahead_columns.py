"""The columns of a table that are known ahead, and so go on past its last value."""

from dataclasses import replace

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.csv_text import unguarded
from tsforecast.data.reader.columns import named
from tsforecast.data.reader.labels import labels_in
from tsforecast.data.reader.numbers import is_missing
from tsforecast.data.reader.options import ReadOptions, as_list
from tsforecast.data.reader.records import Records
from tsforecast.data.reader.structure import Kind, Structure
from tsforecast.data.series import Series
from tsforecast.errors import InputError, listed
from tsforecast.messages import Message, Part, data_option

_MOST_LABELS = 30
_NO_YES = ({"false", "true"}, {"no", "yes"}, {"n", "y"})
_MOST_OFFERED = 20


def ahead_columns(table: Structure, options: ReadOptions, time: list[int]) -> list[int]:
    columns = list(dict.fromkeys(named(table, name)[0] for name in as_list(options.ahead)))
    values = [column for name in as_list(options.column) if name != "all" for column in named(table, name)]
    for column in set(columns) & {*time, *values}:
        role = "times" if column in time else "values to forecast"
        raise InputError(
            f'{table.grid.label}: "{table.title(column)}" holds the {role}, so ',
            data_option("ahead"),
            " cannot name it. Name another column.",
        )
    return columns


def read_inputs(table: Structure, records: Records, columns: list[int]) -> dict[str, Floats]:
    """By name, on every row. A column of labels gives a switch for each but the commonest."""
    inputs: dict[str, Floats] = {}
    for column in columns:
        title = unguarded(table.title(column))
        if table.kinds[column] is Kind.TEXT:
            inputs |= _switches(records.texts(column), title, table.grid.label)
        else:
            inputs[title] = records.numbers(column)
    return inputs


def _switches(cells: np.ndarray, title: str, label: str) -> dict[str, Floats]:
    codes, labels = labels_in(cells)
    words = np.array([text.casefold() for text in labels])
    for pair in _NO_YES:
        if set(words) - {""} <= pair:
            return {title: np.where(words == "", np.nan, words == max(pair))[codes]}
    if len(labels) > _MOST_LABELS:
        raise InputError(
            f'{label}: "{title}" has {len(labels):,} different labels, and an input known ahead can have '
            f"{_MOST_LABELS}. Group them, or leave it out of ",
            data_option("ahead"),
            ".",
        )
    usual = int(np.bincount(codes).argmax())
    # A blank says "no event" only where most rows are blank.
    unknown = (labels[codes] == "") & (labels[usual] != "")
    return {
        f"{title}={text}": np.where(unknown, np.nan, codes == code)
        for code, text in enumerate(labels)
        if text and (code != usual or len(labels) == 1)
    }


def with_inputs(
    series: Series, records: Records, inputs: dict[str, Floats], rows: Ints | slice, values: Floats
) -> Series:
    """Each input has the mean of the series' `rows` at each local time."""
    times, ahead = records.stamps.local[rows], {}
    if "sum" in series.applied:  # the periods that are still to come were added up as zero
        series = series.take(series.times <= times[~np.isnan(values[rows])].max())
    for name, column in inputs.items():
        present = ~np.isnan(column[rows])
        if not present.any():
            raise InputError(
                f'The input "{name}" has no value for {series.name}. Fill it in, or leave it out.'
            )
        distinct, which = np.unique(times[present], return_inverse=True)
        means = np.bincount(which, column[rows][present]) / np.bincount(which)
        ahead[name] = Series(name, distinct, means, period=records.stamps.period)
    return replace(series, plans=ahead)


def offer(table: Structure, records: Records, values: Floats, groups: list[Ints | slice]) -> Part:
    """A note on the columns that go on after the values of the first series have ended."""
    rows = groups[0]
    own = np.arange(len(values))[rows] if np.isnan(values[rows]).any() else np.zeros(0, np.int64)
    others = [column for column in table.of_kind(Kind.NUMBER) if column not in records.time]
    if not len(own) or not others or len(others) > _MOST_OFFERED:
        return ""
    times = records.stamps.times[own]
    blank = np.isnan(values[own])
    later = own[times > times[~blank].max()] if not blank.all() else own[:0]
    if len(later) < 2:  # one row is more likely a value that is late
        return ""
    texts = records.other_texts(others)
    titles = [
        table.title(column)
        for column in others
        if not any(is_missing(str(cell).strip()) for cell in texts[column][later])
        and (len(groups) == 1 or len(set(texts[column][own])) > 1)  # not a series' number
    ]
    if not titles:
        return ""
    return Message(
        f"{len(later):,} later rows have {listed(titles, 5)} but no value: if that is known in advance, pass ",
        data_option("ahead", titles[0]),
    )
