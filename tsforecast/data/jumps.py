"""A warning of share splits that a price has not been adjusted for."""

import numpy as np

from tsforecast.data.market_like import looks_like_a_market
from tsforecast.data.series import Series
from tsforecast.errors import Caution
from tsforecast.stats.traits import wanders

_SPLITS = np.log([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100])
_DAYS_OWN_MOVE = 0.06
_USUAL_STEPS = 12
_NEIGHBOURS = 20


def jump_cautions(series: Series, adjusted: str) -> list[Caution]:
    """A split cannot always be told from a crash, so the values stay as they are."""
    values = series.values
    if series.synthetic or len(values) < 2 * _NEIGHBOURS or not values.min() > 0:
        return []
    steps = np.abs(np.diff(np.log(values)))
    large = np.flatnonzero(steps > _SPLITS[0] - _DAYS_OWN_MOVE)
    if not 0 < len(large) < len(values) / _NEIGHBOURS or not wanders(values):
        return []
    rows = [
        row + 1
        for row in large[np.abs(steps[large, None] - _SPLITS).min(axis=1) < _DAYS_OWN_MOVE].tolist()
        if steps[row] > _USUAL_STEPS * np.quantile(steps[max(0, row - _NEIGHBOURS) : row + _NEIGHBOURS], 0.75)
    ]
    if not rows or not looks_like_a_market(series):
        return []
    row, more = rows[0], f", and so {len(rows) - 1} more time(s)" if len(rows) > 1 else ""
    remedy = (
        f'Read the column "{adjusted}" instead.' if adjusted else "Use adjusted prices, or start after it."
    )
    message = (
        f"{series.name} goes from {values[row - 1]:g} to {values[row]:g} on {series.stamp(row)}{more}. "
        f"If that is a share split, it is no market move. {remedy}"
    )
    return [Caution("jump", message, series.name, float(values[row] / values[row - 1]))]
