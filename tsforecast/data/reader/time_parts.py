"""A time that is spread over several columns, joined into the text of a date and the text of a clock time."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.dates import written_date
from tsforecast.data.reader.numbers import bare

MARKED_HOUR = r"(\d{1,6})(?:\.0)?(?: ?(?:[*XxABab]|DST))?"
"""Digits, and perhaps the mark of the hour that repeats when summer time ends."""


def date_and_clock(
    columns: Sequence[np.ndarray], names: Sequence[str]
) -> tuple[np.ndarray, np.ndarray | None]:
    """From a date, or a year with its part and perhaps a day; and then a clock time, or an hour, minute and second."""
    if len(columns) == 1:
        return _texts(columns[0]) if columns[0].dtype.kind == "f" else columns[0], None
    first = columns[0] if columns[0].dtype.kind == "M" else _texts(columns[0])
    in_parts = re.fullmatch(r"\d{4}", str(first[0])) or words.plain(names[0]) in words.YEAR
    rest = [_texts(cells) for cells in columns[1:]]
    if in_parts or (len(rest) > 1 and words.plain(names[1]) in words.MONTH):
        unit = words.plain(names[1])
        mark = "Q" if unit in words.QUARTER else "W" if unit in words.WEEK else ""
        parts = np.array([mark * part.isdigit() + part for part in rest[0].tolist()], dtype=object)
        first, rest = first + "-" + parts + ("-" + rest[1] if len(rest) > 1 else ""), rest[2:]
    return first, _clocks(first, rest) if rest else None


def _texts(cells: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = (bare(str(cell)).removesuffix(".0") for cell in distinct.tolist())
    return np.array(list(texts), dtype=object)[codes]


def _clocks(dates: np.ndarray, parts: list[np.ndarray]) -> np.ndarray:
    codes, distinct = pd.factorize(parts[0])
    matches = [re.fullmatch(MARKED_HOUR, text) for text in distinct]
    digits = [match[1] for match in matches if match]
    if len(digits) < len(distinct):
        return parts[0]
    width = max(map(len, digits))  # a spreadsheet drops the leading zeros
    if width > 2:
        padded = [text.zfill(6 if width > 4 else 4).ljust(6, "0") for text in digits]
        return np.array([f"{text[:2]}:{text[2:4]}:{text[4:]}" for text in padded], dtype=object)[codes]
    hours = _on_the_clock(np.array(digits, dtype=np.int64)[codes], dates)
    rest = [[text.zfill(2) for text in part.tolist()] for part in parts[1:3]]
    rest += [["00"] * len(hours)] * (2 - len(rest))
    return np.array([f"{h:02}:{m}:{s}" for h, m, s in zip(hours.tolist(), *rest, strict=True)], dtype=object)


def _on_the_clock(hours: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """Where hours run from 1 to 24, the day on which summer time ends has a 25th.

    American grids put that right after the hour that it repeats. European ones count on to 25, and in spring to 23.
    """
    extra = np.flatnonzero(hours[1:] == 25) + 1
    if not len(extra):
        return hours
    if (hours[extra - 1] <= 3).all():
        hours[extra] = hours[extra - 1]
        return hours
    date = written_date(str(dates[extra[0]]))
    if date and any(month == 11 for _, month, _ in date.ways.values()):  # American, and sorted by the hour
        return np.where(hours == 25, 2, hours)
    days = pd.Series(hours).groupby(pd.factorize(dates)[0])
    latest, count = days.transform("max").to_numpy(), days.transform("nunique").to_numpy()
    whole_day = (latest == count) & (dates != dates[0]) & (dates != dates[-1])
    return hours - ((latest == 25) & (hours > 3)) + (whole_day & (latest == 23) & (hours > 2))
