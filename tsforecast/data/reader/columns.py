"""Which columns hold the values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.frame import LentGrid
from tsforecast.data.reader.numbers import bare, decimal_evidence, to_number
from tsforecast.data.reader.options import ReadOptions, as_list
from tsforecast.data.reader.structure import Kind, Structure
from tsforecast.data.reader.vocabulary import plain
from tsforecast.errors import InputError, choices_hint, listed
from tsforecast.messages import data_option


@dataclass(frozen=True)
class ValueColumns:
    names: dict[int, str]
    note: str = ""
    counting: bool = False
    """Whether the rows are events without amounts, which are only counted."""


def named(table: Structure, wanted: str) -> list[int]:
    """The columns with this heading, in any of the header rows; or the one with this number."""
    tests: list[Callable[[str], bool]] = [
        lambda name: name == wanted,
        lambda name: name.casefold() == wanted.strip().casefold(),
        lambda name: plain(name) == plain(wanted) != "",
    ]
    for matches in tests:
        for row in table.headings:
            if found := [column for column, name in enumerate(row) if matches(name)]:
                return found
    if wanted.isdecimal() and 1 <= int(wanted) <= len(table.kinds):
        return [int(wanted) - 1]
    titles = [table.title(column) for column in range(len(table.kinds))]
    raise InputError(f'{table.grid.label} has no column "{wanted}". {choices_hint(wanted, titles)}')


def headed(table: Structure, vocabulary: frozenset[str]) -> list[int]:
    return [column for column, name in enumerate(table.names) if plain(name) in vocabulary]


def value_columns(table: Structure, options: ReadOptions, candidates: Sequence[int]) -> ValueColumns:
    """`candidates` are the columns that hold numbers and are neither times nor names."""
    wanted = as_list(options.column)
    if wanted == ["all"] and "all" not in table.names:
        return ValueColumns(_told_apart(table, candidates))
    if wanted:
        return ValueColumns(
            _told_apart(table, [c for name in wanted for c in _price_among(table, named(table, name))])
        )
    if isinstance(table.grid, LentGrid) and table.grid.lone_column is not None:
        return ValueColumns(_told_apart(table, [table.grid.lone_column]))
    by_heading = _price_columns(
        table, [c for c, kind in enumerate(table.kinds) if c in candidates or kind is Kind.TEXT]
    )
    if by_heading and len({plain(table.names[column]) for column in by_heading}) == 1:
        note = f'"{adjusted}" is there too' if (adjusted := adjusted_column(table, by_heading)) else ""
        return ValueColumns(_told_apart(table, by_heading), note)
    rest = [
        c
        for c in candidates
        if not (plain(table.names[c]) in ("", *words.POSITION) and _counts_rows(table, c))
        and not (options.time_column and plain(table.names[c]) in ("date", "datetime", "timestamp"))
    ]
    if len(rest or candidates) == 1:
        return ValueColumns(_told_apart(table, rest or candidates))
    if not table.headings and is_bars(table, rest):
        return ValueColumns(_told_apart(table, rest[3:4]), "the columns look like open, high, low and close")
    if isinstance(table.grid, LentGrid):
        numbers = {*rest, *headed(table, words.IDENTITY)}  # in a wide frame, ID is Idaho
        if wide := [column for column in table.grid.series_columns if column in numbers]:
            return ValueColumns(_told_apart(table, wide))
    if not candidates:
        raise InputError(
            f"{table.grid.label} has no column of numbers. Pass ",
            data_option("column"),
            ", or check ",
            data_option("separator"),
            ".",
        )
    raise InputError(
        f"{table.grid.label} has no one obvious column of values. Pass ",
        data_option("column"),
        f" with one or more of: {listed((table.title(column) for column in by_heading or rest), 50)}; or ",
        data_option("column", "all"),
        ".",
    )


def is_price(table: Structure, column: int) -> bool:
    """Whether any of its headings names it as one."""
    names = (set(plain(row[column]).split()) | {plain(row[column])} for row in table.headings)
    return any(
        name & (words.CLOSE | words.LAST | {"adjclose"}) and not name & words.NOT_THE_CLOSE for name in names
    )


def adjusted_column(table: Structure, chosen: Sequence[int]) -> str:
    """The heading of the adjusted prices, unless those are the ones chosen."""
    adjusted = [name for name in table.names if set(plain(name).split()) & words.ADJUSTED]
    closes = [name for name in adjusted if set(plain(name).split()) & {*words.CLOSE, "adjclose"}] or adjusted
    return closes[0] if closes and table.names[chosen[0]] not in adjusted else ""


def _price_among(table: Structure, columns: list[int]) -> list[int]:
    """A ticker heads its open, high, low and close alike."""
    return (
        columns if len({table.names[c] for c in columns}) == 1 else _price_columns(table, columns) or columns
    )


def _is_market(table: Structure, columns: Sequence[int]) -> bool:
    """Whether the headings are those of quotes: an open, a high and a low, or little but prices and volumes."""
    names = [plain(name) for name in table.names]
    quoted = {word for name in names for word in name.split() if word in words.QUOTED}
    if len(quoted) > 1 or (words.HIGH.intersection(names) and words.LOW.intersection(names)):
        return True
    usual = words.BESIDE_A_PRICE | words.ADJUSTED | {"close"}
    others = [
        names[c]
        for c in columns
        if table.kinds[c] is not Kind.TEXT and _bare_heading(names[c]) not in words.LAST
    ]
    return all(name in ("", *words.POSITION) or set(name.split()) & usual for name in others)


def _bare_heading(name: str) -> str:
    return " ".join(word for word in name.split() if word not in words.CURRENCIES and not word.isdigit())


def _price_columns(table: Structure, columns: Sequence[int]) -> list[int]:
    """The columns of the best rank that any has: the close, the last price, an adjusted close, a value.

    A word inside a longer heading, or a bare "price", counts only among a market's headings.
    """
    initials, market = {"o", "h", "l"} <= set(map(plain, table.names)), _is_market(table, columns)

    def rank(column: int) -> int | None:
        name, text = _bare_heading(plain(table.names[column])), table.kinds[column] is Kind.TEXT
        tokens = set(name.split())
        adjusted = bool(tokens & words.ADJUSTED)
        close = (
            bool(tokens & words.CLOSE)
            and not tokens & words.NOT_THE_CLOSE
            and (market or adjusted)
            and not text
        )
        ranks = (
            name in words.CLOSE or (name == "c" and initials),
            close and not adjusted,
            name in words.LAST and (market or name not in words.PRICE),
            close or (name == "adjclose" and not text),
            plain(table.names[column]) in words.VALUE,
        )
        return ranks.index(True) if any(ranks) else None

    ranked = {column: found for column in columns if (found := rank(column)) is not None}
    return [column for column, found in ranked.items() if found == min(ranked.values())]


def _told_apart(table: Structure, columns: Sequence[int]) -> dict[int, str]:
    """Each column's name, from the first header row, or pair of rows, in which no two are alike."""
    columns = list(dict.fromkeys(columns))
    rows = [[table.title(column) for column in columns]]
    for heading in table.headings[1:]:
        merged = [next((name for name in heading[column::-1] if name), "") for column in columns]
        rows += [merged, [f"{above} {name}" for above, name in zip(merged, rows[0], strict=True)]]
    for names in rows:
        if len(set(names)) == len(columns):
            return dict(zip(columns, names, strict=True))
    twice = next(name for name in rows[0] if rows[0].count(name) > 1)
    numbers = listed(column + 1 for column in columns if table.title(column) == twice)
    raise InputError(
        f'{table.grid.label} has several columns called "{twice}". Pass ',
        data_option("column"),
        f" with one of: {numbers}.",
    )


def _counts_rows(table: Structure, column: int) -> bool:
    if not all(bare(cell).isdecimal() for cell in table.cells(column)):
        return False
    return bool((np.abs(np.diff([float(bare(cell)) for cell in table.cells(column)])) == 1).all())


def is_bars(table: Structure, columns: Sequence[int]) -> bool:
    if len(columns) < 4:
        return False
    decimal = decimal_evidence(cell for row in table.sample for cell in row) or "."
    bars = np.array(
        [[to_number(row[column], decimal) for column in columns[:4]] for row in table.sample], dtype=float
    )
    bars = bars[~np.isnan(bars).any(axis=1)]
    return (
        len(bars) > 0 and np.mean((bars[:, 1] == bars.max(axis=1)) & (bars[:, 2] == bars.min(axis=1))) >= 0.9
    )
