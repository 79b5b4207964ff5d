"""An override for every guess that the reader makes."""

import codecs
from typing import Annotated, Literal

from pydantic import Field, field_validator

from tsforecast.data.calendar import DurationText
from tsforecast.data.series import ReturnUnits
from tsforecast.settings import Settings

Names = str | Annotated[list[str], Field(min_length=1)]


class ReadOptions(Settings):
    column: Names | None = None
    """The value column(s), by name or number from 1; "all" takes every numeric one. Default: the close."""
    time_column: Names | None = None
    """The date column, or the date and time columns; "none" numbers the rows."""
    id_column: Names | None = None
    """In a long file, the column(s) that name each row's series; "none" if there is only one series."""
    series: Names | None = None
    """Which series to keep, each by its name or any of its labels."""
    sheet: str | None = None
    """The sheet of a workbook, the file in a zip archive, or the table in JSON."""
    encoding: str | None = None
    separator: str | None = None
    """One character, or "tab" or "space"."""
    header: int | None = Field(None, ge=0)
    """The line that holds the column names; 0 if there is none."""
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date_format: str | None = None
    """A strptime format such as %d%m%Y, for dates in no usual form."""
    missing: list[str] = Field(default_factory=list)
    """More spellings of a missing value, such as -999."""
    duplicates: Literal["error", "first", "last", "sum", "mean"] = "error"
    """What to do about several values for one time."""
    placeholders: Literal["drop", "keep"] = "drop"
    """Whether values that clearly stand for a missing one, such as -999 or a price of 0, count as missing."""
    total: DurationText | None = None
    """Add up the rows of each day, week, month or other period. A period without rows is 0."""
    units: ReturnUnits | None = None
    """Of a series of returns: percent, fraction or log. By default as the file says, or else fraction."""
    ahead: Names | None = None
    """Columns whose future values are known, such as a promotion. They go on in rows that have no value yet."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            return encoding and "".encode(encoding).decode(encoding) + codecs.lookup(encoding).name
        except (LookupError, UnicodeError):
            raise ValueError(f'"{encoding}" is no known encoding. Try utf-8, utf-16 or cp1252') from None

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str | None) -> str | None:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n' or not separator.isascii()):
            raise ValueError('give one character such as ";", or "tab" or "space"')
        return separator


def as_list(names: str | list[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or [])
