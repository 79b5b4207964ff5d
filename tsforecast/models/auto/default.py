"""What forecasts a series unless a challenger does better: a trivial forecast, or a mean of smoothers."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.models.smoothing.decomposition import (
    adjusted,
    has_two_seasons,
    seasonal_terms,
    straight_line,
    usual_seasonal,
)
from tsforecast.models.smoothing.ets import Fixed, ranked_forms
from tsforecast.models.smoothing.smoother import Blend, Form, Smoother
from tsforecast.models.smoothing.spread import ahead
from tsforecast.models.smoothing.theta import credible_slope
from tsforecast.models.smoothing.window import Sample
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.rounding import dust_of, varies
from tsforecast.stats.season import find_season
from tsforecast.stats.traits import moves_in_proportion, wanders

_FEWEST_FOR_A_PRICE = 50
_ENOUGH_TO_TEST = 200
_SUREST_MARKET_DRIFT = 5.0  # standard errors; a price index or a population lies far beyond
_MEMORY = 0.8  # a short random walk often falls below the usual 0.9

_ETS_WEIGHT, _THETA_WEIGHT, _DRIFT_WEIGHT = 0.4, 0.4, 0.2
# Akaike's weights have 2 here. They trust the best form too much, since it was judged only one step ahead.
_AICC_SCALE = 8.0
_SLIGHTEST_FORM = 0.02  # of the best one's weight
_CLEARLY_SMALLER = 0.7


@dataclass(frozen=True)
class Steady:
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


class Default(NamedTuple):
    name: str
    forecaster: Steady | Blend


def default_for(sample: Sample) -> Default:
    values = sample.values
    season = sample.season if has_two_seasons(values, sample.season) else 1
    if not varies(values):
        return Default("random_walk", Steady())
    trivial = _trivial_default(values, sample.changes)
    # A season found by chance in an earlier window must not cost a market its trivial forecast for good.
    if trivial and (season == 1 or (len(values) >= _ENOUGH_TO_TEST and find_season(values, [season]) == 1)):
        return trivial
    return Default("ets+theta+drift", _combination(values, season))


def _trivial_default(values: Floats, changes: bool) -> Default | None:
    # On a short window no test could overturn a trivial forecast, so any plain pattern rules it out.
    testable = len(values) >= _ENOUGH_TO_TEST
    if changes:
        if not testable and _has_memory(values):
            return None
        return (
            Default("mean", Steady(float(values.mean())))
            if _has_mean(values)
            else Default("zero", Steady(0.0))
        )
    if len(values) < _FEWEST_FOR_A_PRICE or not wanders(values, _MEMORY):
        return None
    moves = np.diff(np.log(values) if moves_in_proportion(values) else values)
    could_be_a_market = abs(_mean_in_spreads(moves)) * math.sqrt(len(moves)) < _SUREST_MARKET_DRIFT
    if (testable and wanders(values) and could_be_a_market) or not (_has_mean(moves) or _has_memory(moves)):
        return Default("random_walk", Steady())
    return None


def _beyond_chance(correlation: float, count: int) -> bool:
    """Whether an effect is worth one parameter by the Bayesian information criterion."""
    return count * correlation**2 > math.log(count)


def _mean_in_spreads(values: Floats) -> float:
    return float(values.mean() / max(values.std(), dust_of(values)))


def _has_mean(values: Floats) -> bool:
    return _beyond_chance(_mean_in_spreads(values), len(values))


def _has_memory(values: Floats) -> bool:
    return _beyond_chance(float(autocorrelation(values, 1)[1]), len(values))


def _combination(values: Floats, season: int) -> Blend:
    ranked = ranked_forms(values, season, Fixed())
    support = np.exp(-np.array([one.aicc - ranked[0].aicc for one in ranked]) / _AICC_SCALE)
    support = support[support > _SLIGHTEST_FORM]
    forms = [one.smoother for one in ranked[: len(support)]]

    # The theta method, but with a season that may move: the best form without a trend, and a fixed slope.
    level = next(one.smoother for one in ranked if not one.smoother.form.trend)
    seasonal = usual_seasonal(values, season)
    slope = straight_line(adjusted(values, seasonal_terms(values, season, seasonal), seasonal))[1]
    theta = level.with_drift(credible_slope(slope, level, values))

    weights = [*(_ETS_WEIGHT * support / support.sum()).tolist(), _THETA_WEIGHT, _DRIFT_WEIGHT]
    return Blend([*forms, theta, _naive_with_drift(values, season)], weights)


def _naive_with_drift(values: Floats, season: int) -> Smoother:
    """The latest value at the target's place in the season, plus the mean growth since then.

    Where the level moves far more than the season, as in a price index, that value is stale. The last value, with the
    usual seasonal change, then takes its place.
    """
    drift = float((values[season:] - values[:-season]).mean()) / season
    if season == 1:
        return Smoother(Form(), 1.0, 0.0, 0.0, 1.0, float(values[0]), 0.0, np.zeros(1), 0).with_drift(drift)
    form, terms = Form(seasonal="additive"), seasonal_terms(values, season, "additive")
    first_season = values[:season] - drift * np.arange(season)
    last_season = Smoother(form, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, first_season, season).with_drift(drift)
    last_value = Smoother(
        form, 1.0, 0.0, 0.0, 1.0, float(values[0] - terms[0]), 0.0, terms, season
    ).with_drift(drift)

    def error(smoother: Smoother) -> float:
        return float(np.abs(ahead(Blend([smoother]), values[:-1], season - 1) - values[season:]).mean())

    return last_value if error(last_value) < _CLEARLY_SMALLER * error(last_season) else last_season
