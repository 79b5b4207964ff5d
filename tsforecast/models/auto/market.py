"""Whether a series is a price or its returns, which keep their trivial forecast."""

import math
from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.rounding import dust_of, varies
from tsforecast.stats.season import find_season
from tsforecast.stats.traits import moves_in_proportion, wanders

_FEWEST_FOR_A_PRICE = 50
_ENOUGH_TO_TEST = 200
_MEMORY = 0.8  # a short random walk often falls below the usual 0.9
# In standard errors. The question is put in every window of every series, and a market is seldom predictable.
_BEYOND_DOUBT = 4.5
_STRONGEST_MARKET_MEMORY = 0.33  # old stock indices and monthly means come near it
_LAGS = 5


@dataclass(frozen=True)
class Steady:
    """The same forecast at every step."""

    name: str
    constant: float | None = None
    """None stands for the last value."""

    @property
    def parameters(self) -> float:
        return float(bool(self.constant))

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        level = values[origins] if self.constant is None else np.full(len(origins), self.constant)
        return np.repeat(level[:, None], len(steps), axis=1)

    def responses(self, horizon: int) -> Floats:
        return np.full(horizon - 1, float(self.constant is None))


LAST_VALUE = Steady("random_walk")


def market_forecast(values: Floats, season: int, *, changes: bool) -> Steady | None:
    """None if the series has a season, a trend or a memory that no market has."""
    if not varies(values):
        return LAST_VALUE
    long = len(values) >= _ENOUGH_TO_TEST
    # A season that was set by mistake must not cost a market its trivial forecast.
    if 1 < season <= len(values) // 2 and not (long and find_season(values, [season]) == 1):
        return None
    if changes:
        if _surely_remembers(values, 0.0) if long else _seems_to_remember(values):
            return None
        return Steady("mean", float(values.mean())) if _seems_off_zero(values) else Steady("zero", 0.0)
    if len(values) < _FEWEST_FOR_A_PRICE or not wanders(values, _MEMORY):
        return None
    levels = np.log(values) if moves_in_proportion(values) else values
    moves = np.diff(levels)
    if not long:
        return None if _seems_off_zero(moves) or _seems_to_remember(moves) else LAST_VALUE
    drifts = abs(_mean_in_spreads(moves)) * math.sqrt(len(moves)) > _BEYOND_DOUBT
    returns_to_its_mean = _t_statistic(levels[:-1], moves) < -_BEYOND_DOUBT
    return (
        None
        if drifts or returns_to_its_mean or _surely_remembers(moves, _STRONGEST_MARKET_MEMORY)
        else LAST_VALUE
    )


def _t_statistic(cause: Floats, effect: Floats) -> float:
    """Of their covariance, allowing for calm and wild spells."""
    products = (cause - cause.mean()) * (effect - effect.mean())
    return float(products.sum() / (math.sqrt(products @ products) or 1.0))


def _surely_remembers(values: Floats, weakest: float) -> bool:
    return any(
        abs(correlation) > weakest and abs(_t_statistic(values[:-lag], values[lag:])) > _BEYOND_DOUBT
        for lag, correlation in enumerate(autocorrelation(values, _LAGS)[1:], 1)
    )


def _worth_a_parameter(correlation: float, count: int) -> bool:
    """By the Bayesian information criterion, which asks less than a test does."""
    return count * correlation**2 > math.log(count)


def _mean_in_spreads(values: Floats) -> float:
    return float(values.mean() / max(values.std(), dust_of(values)))


def _seems_off_zero(values: Floats) -> bool:
    return _worth_a_parameter(_mean_in_spreads(values), len(values))


def _seems_to_remember(values: Floats) -> bool:
    return _worth_a_parameter(float(autocorrelation(values, 1)[1]), len(values))
