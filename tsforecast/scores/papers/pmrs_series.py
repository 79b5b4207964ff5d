"""Tables 1 and 2, which describe the series themselves."""

from collections.abc import Sequence

import numpy as np

from tsforecast.arrays import Floats, Row, Rows, Scalar
from tsforecast.data.series import Series
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.measures import correlation

MOST_CORRELATED = 50
"""Table 2 grows with the square of the number of series, so it stops at this many."""


def series_tables(all_series: Sequence[Series]) -> dict[str, Rows]:
    return {
        "pmrs_1_statistics": [_statistics(series) for series in all_series],
        "pmrs_2_correlations": _correlations(all_series[:MOST_CORRELATED]),
    }


def correlation_column(name: str) -> str:
    """The column of Table 2 for a series, which must not take the name of a key."""
    return f"{name} (series)" if name in ("series", "model", "horizon", "case") else name


def _levels(series: Series) -> Floats:
    return series.values if series.levels is None else series.levels


def _statistics(series: Series) -> Row:
    levels = _levels(series)
    return {
        "series": series.name,
        "min": float(levels.min()),
        "max": float(levels.max()),
        "mean": float(levels.mean()),
        "sd": float(levels.std(ddof=1)) if len(levels) > 1 else None,
        "size": len(levels),
        "r_levels": _lag_one(levels),
        "r_changes": _lag_one(np.diff(levels)),
        "r_series": _lag_one(series.values),
    }


def _lag_one(values: Floats) -> float | None:
    return float(autocorrelation(values, 1)[1]) if len(values) > 2 else None


def _correlations(all_series: Sequence[Series]) -> Rows:
    rows: list[dict[str, Scalar]] = [{"series": series.name} for series in all_series]
    for index, first in enumerate(all_series):
        for other, second in enumerate(all_series[: index + 1]):
            found = _correlation_of_changes(first, second)
            rows[index][correlation_column(second.name)] = found
            rows[other][correlation_column(first.name)] = found
    return rows


def _correlation_of_changes(first: Series, second: Series) -> float | None:
    """Changes run between the times that both series have, so that each pair spans the same days."""
    if first.dated != second.dated:
        return None
    shared, here, there = np.intersect1d(first.times, second.times, return_indices=True)
    if len(shared) < 4:
        return None
    return correlation(np.diff(_levels(first)[here]), np.diff(_levels(second)[there]))
