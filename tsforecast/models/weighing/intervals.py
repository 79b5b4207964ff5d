"""Expected errors and intervals, from the errors that the same forecaster made at each step before."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.models.smoothing.spread import half_width
from tsforecast.models.weighing.record import Judging, faded

_LIFT = 0.15  # of the mean size: a forecast near zero is not free of error
_GROWTH = 0.5  # the power of the step at which errors grow, until they show otherwise
_ERRORS_OF_THAT_GROWTH = 1.0
_RECENT_SHARE = 0.5
_OPTIMISM = 4.0  # rows; most errors were made on values that the candidates were fitted to
_ERRORS_OF_USUAL_SHAPE = 20
_MARGIN = 1.04  # the future holds surprises that no past error shows
_SKEW, _MOST_SKEW = 0.15, 0.7
_TINY = 1e-100


@dataclass(frozen=True)
class ErrorUnit:
    """Errors of a series that has never been negative grow as the square root of its forecast."""

    lift: float | None

    @classmethod
    def fit(cls, values: Floats) -> "ErrorUnit":
        return cls(_LIFT * float(values.mean()) if values.min() >= 0 and values.any() else None)

    def at(self, points: Floats) -> Floats:
        return np.ones(points.shape) if self.lift is None else np.sqrt(np.abs(points) + self.lift)

    def bounds(self, points: Floats, widths: Floats) -> tuple[Floats, Floats]:
        """They reach further up than down, where the width is a large share of the forecast."""
        if self.lift is None:
            return points - widths, points + widths
        skew = np.minimum(_SKEW * widths / (np.abs(points) + self.lift), _MOST_SKEW)
        return points - (1 - skew) * widths, points + (1 + skew) * widths


def error_sizes(errors: Floats, judging: Judging, rows: Ints, steps: Steps, trained_on: int) -> Floats:
    """The mean absolute error to expect from each of `rows` at each of `steps`.

    `errors` are targets by judged steps, NaN where there is none. A row reads none after its own.
    """
    judged, known, sizes = judging.steps, np.isfinite(errors), np.nan_to_num(np.abs(errors))
    counts, sums = (faded(part, judging.long_memory)[rows] for part in (known, sizes))
    seen = np.log(np.maximum(sums, _TINY) / np.maximum(counts, _TINY))
    logs, independent = seen.copy(), counts / judged
    for column in range(1, len(judged)):
        grown = logs[:, column - 1] + _GROWTH * np.log(judged[column] / judged[column - 1])
        share = independent[:, column] / (independent[:, column] + _ERRORS_OF_THAT_GROWTH)
        logs[:, column] = grown + share * np.maximum(seen[:, column] - grown, logs[:, column - 1] - grown - 1)
    usual = np.exp(np.maximum.accumulate(logs, axis=1))

    # A calm or wild spell shows first in the near steps.
    lately, expected = (
        (faded(part, judging.short_memory)[rows] * weights / judged).sum(axis=1, keepdims=True)
        for part, weights in ((sizes, np.exp(-seen)), (known, 1.0))
    )
    spell = 1 - _RECENT_SHARE + _RECENT_SHARE * lately / np.maximum(expected, _TINY)
    optimism = 1 + _OPTIMISM * np.minimum(usual / usual[:, :1], judged) / trained_on
    found = _MARGIN * usual * spell * optimism
    place = np.interp(steps, judged, np.arange(len(judged)))
    below = place.astype(np.int64)
    above = np.minimum(below + 1, len(judged) - 1)
    return found[:, below] + (place - below) * (found[:, above] - found[:, below])


def width_in_errors(errors: Floats, judging: Judging, level: float) -> float:
    """The half-width that holds `level` of the training `errors`, in mean absolute errors of the same step."""
    known = np.isfinite(errors)
    sizes, ages = np.nan_to_num(np.abs(errors)), np.arange(len(errors))[::-1, None]
    weights = known * 0.5 ** (ages / (2 * judging.long_memory))
    usual = half_width(level, max(int(known[:, 0].sum()), 2))
    if not sizes.any():
        return usual
    counts = weights.sum(axis=0)
    ratios = (sizes * counts / np.maximum((weights * sizes).sum(axis=0), _TINY))[known]
    order = np.argsort(ratios)
    running = np.cumsum(weights[known][order])
    seen = float(ratios[order][np.searchsorted(running, level * running[-1])])
    # A far quantile rests on the few errors beyond it.
    evidence = float((counts / judging.steps).mean()) * (1 - level) / (1 - 0.8)
    return (evidence * seen + _ERRORS_OF_USUAL_SHAPE * usual) / (evidence + _ERRORS_OF_USUAL_SHAPE)
