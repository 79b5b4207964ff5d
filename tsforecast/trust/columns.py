"""`trust`: expected errors, cells, intervals and quantiles around any model's point forecasts."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tsforecast.arrays import Floats, Ints, latest_rows
from tsforecast.models.protocol import Trust, quantile_column
from tsforecast.trust.backdrop import Backdrop
from tsforecast.trust.conformal import upper_bounds
from tsforecast.trust.expected_error import expected_errors
from tsforecast.trust.horizon import expected_errors_ahead, overlap_of

_CELL_WINDOW = 1000
_FEWEST_FOR_CELLS = 10


@dataclass(frozen=True)
class Past:
    """Out-of-sample forecasts, with NaN for a failed one, and for an actual value that is still to come."""

    targets: Ints
    actual: Floats
    point: Floats
    no_change: Floats


def trust_columns(past: Past, horizon: int, trust: Trust, backdrop: Backdrop) -> dict[str, Floats]:
    """Each forecast gets only the errors of targets at or before its origin."""
    made = np.flatnonzero(~np.isnan(past.point))
    names = ["expected_error", "cell", "lower", "upper", *map(quantile_column, trust.quantiles)]
    columns = {name: np.full(len(past.point), np.nan) for name in names}
    if not len(made):
        return columns
    stream = made[latest_rows(past.targets[made])]  # where windows overlap, each target once
    targets, point = past.targets[stream], past.point[stream]
    sizes = backdrop.sizes(point, targets - horizon)
    errors = backdrop.measured(past.actual[stream] - point, sizes)
    latest = np.searchsorted(targets, targets - horizon, side="right") - 1
    ranges, overlap = backdrop.ranges if trust.range else None, 1.0
    if horizon == 1:
        moves = np.abs(point - past.no_change[stream]) / sizes
        widths = None if ranges is None else np.append(ranges, np.nan)[targets]  # the last may be to come
        expected = expected_errors(errors, latest, moves, widths)
    else:
        spacing = np.maximum(np.diff(targets[:2]).max(initial=1), 1)  # forecasts made elsewhere may be sparse
        overlap = max(1.0, overlap_of(backdrop, horizon) / spacing)
        expected = expected_errors_ahead(
            backdrop, horizon, targets - horizon, errors, latest, overlap, with_ranges=ranges is not None
        )
    scores = np.divide(errors, expected, out=np.full(len(errors), np.nan), where=expected > 0)
    rows = np.searchsorted(targets, past.targets[made])

    @cache
    def offsets(share: float) -> Floats:
        sign = 1 if share >= 0.5 else -1
        bounds = sign * upper_bounds(sign * scores, latest, min(share, 1 - share), overlap)
        return backdrop.restored(expected * bounds, sizes)[rows]

    columns["expected_error"][made] = (expected * sizes)[rows]
    columns["cell"][made] = _cells(expected, trust.cells)[rows]
    # A biased model can have both bounds on one side; the interval still holds its forecast.
    columns["lower"][made] = past.point[made] + np.minimum(offsets(round((1 - trust.level) / 2, 12)), 0)
    columns["upper"][made] = past.point[made] + np.maximum(offsets(round((1 + trust.level) / 2, 12)), 0)
    # Each quantile adapts alone, so sorting keeps them from crossing.
    for share, offset in zip(
        trust.quantiles, np.sort([offsets(q) for q in trust.quantiles], axis=0), strict=True
    ):
        columns[quantile_column(share)][made] = past.point[made] + offset
    return columns


def _cells(expected: Floats, cells: int) -> Floats:
    """By rank among the recent expected errors."""
    from tsforecast.kernels.trust import recent_cells

    ordered, places = np.unique(expected, return_inverse=True)
    return recent_cells(ordered, places, _CELL_WINDOW, _FEWEST_FOR_CELLS, cells)
