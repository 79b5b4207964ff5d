"""Expected errors and intervals, from a forecaster's one-step errors and how they add up along the horizon."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Protocol

import numpy as np
from pydantic import Field

from tsforecast.arrays import Floats, Ints, Rows, Steps
from tsforecast.features.history import History
from tsforecast.models.protocol import FittedPath, Forecast, Model
from tsforecast.stats.error_shape import USUAL_SHAPE
from tsforecast.stats.traits import moves_in_proportion

_FADING = 0.1  # the weight of the latest error among the recent ones
_RECENT_SHARE = 0.8  # the rest comes from the whole training window
_SPELL = 40  # a calm or wild spell passes, so this many steps ahead the recent errors count half as much
# The variance of the error in the drift, in multiples of what a steady drift would give: real trends bend.
_FITTED_DRIFT_DOUBT = 3.0
_SMALLEST_SIZE = 0.5  # of the lowest training value
_WIDEST_RATIO = 1.0  # a logarithm


class Forecaster(Protocol):
    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        """As origins by steps. `values` begin where the training values did."""


def ahead(forecaster: Forecaster, values: Floats, first: int, horizon: int = 1) -> Floats:
    """The forecasts at one horizon, from each origin from `first` on."""
    return forecaster.paths(values, np.arange(first, len(values)), (horizon,))[:, 0]


@dataclass(frozen=True)
class Spread:
    """The mean absolute one-step error to expect at each origin."""

    forecaster: Forecaster
    first: int
    """The first origin whose error counts."""
    smallest: float | None
    """If errors are shares of the series' size: the least size that they are taken of."""
    typical: float
    """Over the training window."""
    count: int
    parameters: float

    @classmethod
    def fit(cls, forecaster: Forecaster, values: Floats, parameters: float, first: int = 0) -> "Spread":
        smallest = smallest_size(values)
        errors = error_sizes(values[first + 1 :], ahead(forecaster, values, first)[:-1], smallest)
        return cls(forecaster, first, smallest, float(errors.mean()), len(errors), parameters)

    def at(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        from tsforecast.kernels.smoothing import fading_means

        forecasts = ahead(self.forecaster, values, self.first)[:-1]
        recent = fading_means(
            error_sizes(values[self.first + 1 :], forecasts, self.smallest), self.typical, _FADING
        )
        share = _RECENT_SHARE / (1 + (np.array(steps) - 1) / _SPELL)
        return share * recent[origins - self.first, None] + (1 - share) * self.typical

    def growth(self, responses: Floats, steps: Steps) -> Floats:
        """The error at each step over the fit's one-step error, given the responses to the errors in between.

        An error in the drift adds up in step with the horizon, where shocks add up as its square root.
        """
        sums, squares = (
            np.append(0, np.cumsum(terms))[np.array(steps) - 1] for terms in (responses, responses**2)
        )
        drift = (_FITTED_DRIFT_DOUBT if self.parameters else 1) * sums**2 / self.count
        # Errors out of sample exceed those of the fit, as in Akaike's final prediction error.
        used = min(self.parameters / self.count, 0.8)
        return np.sqrt((1 + used) / (1 - used) * (1 + squares + drift))


def smallest_size(training: Floats) -> float | None:
    """The least size that errors are taken as shares of; None if they are better left in their own units."""
    return _SMALLEST_SIZE * float(training.min()) if moves_in_proportion(training) else None


def error_sizes(actual: Floats, forecasts: Floats, smallest: float | None) -> Floats:
    errors = np.abs(actual - forecasts)
    # Much like a difference of logarithms, but still bounded if a value falls to zero or below.
    return (
        errors
        if smallest is None
        else errors / np.maximum((np.abs(actual) + np.abs(forecasts)) / 2, smallest)
    )


@lru_cache(maxsize=256)
def half_width(level: float, count: int) -> float:
    """In mean absolute errors. Real errors have heavier tails than normal ones, and more so if they are few."""
    from scipy.special import stdtrit

    freedom = USUAL_SHAPE.freedom or math.inf
    few_errors = stdtrit(min(count, freedom), (1 + level) / 2) / stdtrit(freedom, (1 + level) / 2)
    return float(few_errors) * USUAL_SHAPE.quantile((1 + level) / 2) / USUAL_SHAPE.mean_size


@dataclass(frozen=True)
class FittedWithSpread(FittedPath):
    forecaster: Forecaster
    spread: Spread
    growth: Floats
    start: int
    steps: Steps
    level: float
    tables: Mapping[str, Rows]

    def forecast(self, history: History, origins: Ints) -> Forecast:
        values, origins = history.values[self.start : int(origins[-1]) + 1], origins - self.start
        point = self.forecaster.paths(values, origins, self.steps)
        error = self.growth * self.spread.at(values, origins, self.steps)
        width = half_width(self.level, self.spread.count) * error
        if self.spread.smallest is None:
            return Forecast(point, error, lower=point - width, upper=point + width)
        # A forecast that heads for zero is no surer for that.
        size = np.maximum(
            np.maximum(np.abs(point), _SMALLEST_SIZE * np.abs(values[origins, None])), self.spread.smallest
        )
        # The bounds are a ratio apart, as for logarithms, but past that ratio they widen only in a line.
        ratio = np.minimum(width, _WIDEST_RATIO)
        rise = np.expm1(ratio) + np.exp(ratio) * (width - ratio)
        return Forecast(
            point, size * error, lower=point - size * rise / (1 + rise), upper=point + size * rise
        )

    def diagnostics(self) -> Mapping[str, Rows]:
        return self.tables


class IntervalModel(Model):
    """A model that gives intervals of its own."""

    reads_season: ClassVar[bool] = True

    level: float = Field(0.8, ge=0.5, le=0.999)
    """The share of values that the interval should hold."""

    def interval_level(self) -> float:
        return self.level
