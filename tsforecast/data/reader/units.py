"""What a file itself says of the units of a column of returns."""

import re

from tsforecast.arrays import Floats
from tsforecast.data.reader.numbers import readings
from tsforecast.data.reader.structure import Structure
from tsforecast.data.reader.vocabulary import plain
from tsforecast.data.series import ReturnUnits

_PER_CENT = re.compile(r"%|\bper ?cent\b", re.IGNORECASE)
_LOG_RETURN = re.compile(r"\b(log|ln) ?(ret|rets|return|returns)\b")


def stated_units(table: Structure, column: int, values: Floats) -> ReturnUnits | None:
    if not (values < 0).any():  # a rate, or the price of a bond
        return None
    numbers = [cell for cell in table.cells(column) if readings(cell)]
    if any("%" in cell for cell in numbers):
        return "percent"
    headings = " ".join(row[column] for row in table.headings)
    # Under a heading with that sign, a spreadsheet shows 5% and holds 0.05.
    if _PER_CENT.search(headings) and table.grid.separator:
        return "percent"
    return "log" if _LOG_RETURN.search(plain(headings)) else None
