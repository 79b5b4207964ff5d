"""How a model's past forecasts fared, to stand beside its next one."""

import math
from dataclasses import dataclass

import numpy as np

from tsforecast.backtest.trial import Trial
from tsforecast.stats.intervals import holds
from tsforecast.stats.measures import mean


@dataclass(frozen=True)
class TrackRecord:
    """The model's backtest, over all forecasts and over those in the same cell as this one."""

    forecasts: int
    coverage: float | None
    mae: float | None
    cell_forecasts: int
    cell_coverage: float | None
    cell_mae: float | None
    relative: bool
    """The errors are shares of the value, and not in its units."""


def track_record(
    trial: Trial | None, model: str, cell: float, *, relative: bool, divide: bool
) -> TrackRecord:
    """With `divide`, errors become shares of the actual values. Errors in logarithms already are."""
    track = next((track for track in trial.tracks if track.name == model), None) if trial else None
    if trial is None or track is None or track.point is None:
        return TrackRecord(0, None, None, 0, None, None, relative)
    lower, upper, cells = (
        track.columns.get(name, np.full(len(track.point), np.nan)) for name in ("lower", "upper", "cell")
    )
    held, bounded, alike = holds(trial.actual, lower, upper).astype(float), ~np.isnan(lower), cells == cell
    errors = np.abs(trial.actual - track.point) / (trial.actual if divide else 1)
    return TrackRecord(
        len(errors),
        defined(mean(held[bounded])),
        defined(mean(errors)),
        int(alike.sum()),
        defined(mean(held[bounded & alike])),
        defined(mean(errors[alike])),
        relative,
    )


def defined(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
