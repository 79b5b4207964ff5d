"""Numbers that stand for a missing value: rows of nines, and a price of 0 on a day without trade."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Bools, Floats
from tsforecast.data.reader.remarks import Remarks
from tsforecast.data.reader.structure import Structure
from tsforecast.data.series import Series
from tsforecast.errors import Caution
from tsforecast.messages import Message, data_option
from tsforecast.stats.traits import moves_in_proportion, wanders

_NINES = re.compile(r"-99+(\.9+)?|999+(\.9+)?|99\.9+")
_DOUBTFUL_GAP, _CLEAR_GAP = 3, 10  # in standard deviations of the other values
_STEPS_TO_ZERO = 20
_FEWEST_VALUES = 10


class Placeholder(NamedTuple):
    value: float
    rows: Bools
    clear: bool


def declared_codes(table: Structure) -> set[float]:
    """The numbers that the text above the table names as marks of a missing value."""
    if not table.lines_above:
        return set()
    lines = (
        " ".join(cells) for line, cells in table.grid.head(table.lines_above + 2) if line < table.first_line
    )
    remarks = (text for text in lines if re.search(r"missing|no ?data|fill.?value|fehl", text, re.IGNORECASE))
    return {
        float(code) for text in remarks for code in re.findall(r"(?<![\d.])(?:-\d{2,}|9{3,})(?:\.\d+)?", text)
    }


def usable_rows(series: Series, declared: Collection[float], priced: bool, remarks: Remarks) -> Bools | slice:
    """All but the clear placeholders. Doubtful values stay, with a warning."""
    found = find_placeholders(series.values, declared, priced)
    for value, rows, clear in found:
        if clear:
            remedy = Message(" (", data_option("placeholders", "keep"), " leaves them)")
            remarks.count(rows.sum(), f"value{{s}} of {value:.12g} taken as missing", remedy)
            continue
        message = (
            f"{series.name} is {value:.12g} on {rows.sum():,} row(s), first on {series.stamp(int(rows.argmax()))}, "
            "and otherwise far from that."
        )
        remedy = Message("If it marks a missing value, pass ", data_option("missing", f"{value:.12g}"), ".")
        remarks.cautions.append(Caution("placeholder", message, series.name, value, remedy))
    dropped = [rows for _, rows, clear in found if clear]
    return ~np.logical_or.reduce(dropped) if dropped else slice(None)


def find_placeholders(values: Floats, declared: Collection[float], priced: bool) -> list[Placeholder]:
    """`priced` says that the column is headed as a price."""
    found = [Placeholder(code, rows, True) for code in sorted(declared) if (rows := values == code).any()]
    rest = values[~np.isin(values, list(declared))] if found else values
    codes = []
    while len(rest) and (
        ends := [end for end in (rest.min(), rest.max()) if _NINES.fullmatch(f"{end:.12g}")]
    ):
        codes.append(float(ends[0]))
        rest = rest[rest != ends[0]]
    for code in codes if len(rest) > 1 else ():
        gap, rows = max(rest.min() - code, code - rest.max()) / (rest.std() or 1e-300), values == code
        # A count or a capped reading can truly be 999; hardly anything is truly -999.
        clear = (gap > _CLEAR_GAP and (code < 0 or code > 1000)) or (code < 0 and rows.sum() > 1)
        found += [Placeholder(code, rows, bool(clear))] if gap > _DOUBTFUL_GAP else []
    if not priced:  # a count is truly 0 before the first case, and after the last
        rest = np.trim_zeros(rest)
    if len(rest) and rest.min() == 0 and _zeros_are_abrupt(rest):
        found.append(Placeholder(0.0, values == 0, priced))
    return found


def _zeros_are_abrupt(values: Floats) -> bool:
    """Whether the other values move like a price, and never come near zero."""
    others = values[values > 0]
    if len(others) < _FEWEST_VALUES or not moves_in_proportion(others):
        return False
    steps = np.abs(np.diff(np.log(others), prepend=np.log(others[0])))
    before_zero = np.cumsum(values > 0)[values == 0] - 1
    if (others == others.round()).all() and others[np.maximum(before_zero, 0)].min() < _STEPS_TO_ZERO:
        return False  # a small count
    # A rate that eases down to zero halves on its way there.
    usual = max(
        steps.mean(), np.median(steps[before_zero[before_zero >= 0]]) / 2 if before_zero[-1] >= 0 else 0
    )
    return bool(usual * _STEPS_TO_ZERO < 1 or (wanders(others) and usual * _STEPS_TO_ZERO < 3))
