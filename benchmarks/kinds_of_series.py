"""Kinds of target for the grid of false claims, and forecasts that are drawn apart from them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from tsforecast.arrays import Floats
from tsforecast.backtest.external import running_baselines
from tsforecast.backtest.trial import Track, Trial
from tsforecast.data.season import season_of
from tsforecast.data.series import Series
from tsforecast.models.trivial import trivial_kinds
from tsforecast.stats.traits import looks_like_changes

Rng = np.random.Generator
Draw = Callable[[Rng, int], Floats]

HISTORY = 120
_SETTLING = 300


def garch(rng: Rng, count: int) -> Floats:
    shocks, variance, values = rng.standard_t(6, count) / np.sqrt(1.5), 1.0, []
    for shock in shocks.tolist():
        values.append(variance**0.5 * shock)
        variance = 0.01 + 0.09 * values[-1] ** 2 + 0.9 * variance
    return np.array(values)


def normal(rng: Rng, count: int) -> Floats:
    return rng.normal(size=count)


def persistent(values: Floats, autocorrelation: float) -> Floats:
    return lfilter([1], [1, -autocorrelation], values)


def reverting(autocorrelation: float) -> Draw:
    """An AR(1) with unit variance."""
    size = np.sqrt(1 - autocorrelation**2)
    return lambda rng, count: size * persistent(normal(rng, count + _SETTLING), autocorrelation)[_SETTLING:]


def _filtered(above: list[float], below: list[float]) -> Draw:
    return lambda rng, count: lfilter(above, below, normal(rng, count + _SETTLING))[_SETTLING:]


def _spells(rng: Rng, count: int, usual_length: int) -> Floats:
    """A level that is drawn anew now and then."""
    return normal(rng, count + 1)[np.cumsum(rng.random(count) < 1 / usual_length)]


def _season(rng: Rng, count: int) -> Floats:
    return np.resize(2 * normal(rng, 12), count)


TARGETS: dict[str, Draw] = {
    "white noise": normal,
    "GARCH changes with drift": lambda rng, n: 0.05 + garch(rng, n),
    "AR(.5)": reverting(0.5),
    "AR(.9)": reverting(0.9),
    "AR(.99)": reverting(0.99),
    "a price": lambda rng, n: 100 * np.exp(np.cumsum(0.0005 + 0.01 * garch(rng, n))),
    "skewed volatility": lambda rng, n: np.exp(0.6 * reverting(0.95)(rng, n) + 0.4 * normal(rng, n)),
    "small counts": lambda rng, n: rng.poisson(np.exp(0.7 * reverting(0.9)(rng, n))).astype(float),
    "regimes in noise": lambda rng, n: 0.6 * _spells(rng, n, 50) + normal(rng, n),
    "breaks in drift": lambda rng, n: 1000 + np.cumsum(0.4 * _spells(rng, n, 100) + normal(rng, n)),
    "a season on AR(.8)": lambda rng, n: 20 + _season(rng, n) + reverting(0.8)(rng, n),
    "a season that drifts": lambda rng, n: (
        20 + _season(rng, n) + _filtered([1], [1, *[0] * 11, -0.8])(rng, n)
    ),
    "a cycle": _filtered([1], [1, -1.7, 0.9]),
    "overlapping sums of 20": _filtered([1] * 20, [1]),
}


def forecasts_apart(target: Draw, rng: Rng, history: Floats, count: int) -> dict[str, Floats]:
    """Four kinds, at the level of the `history`. They know nothing of the `count` targets that follow it."""
    level, size = history.mean(), history.std()
    return {
        "constant": np.full(count, level),
        "slow": level + 0.3 * size * reverting(0.98)(rng, count),
        "quick": level + 0.3 * size * normal(rng, count),
        "another draw": target(rng, len(history) + count)[len(history) :],
    }


def trial_of(series: Series, horizon: int, forecasts: dict[str, Floats]) -> Trial:
    """Of the values after the `HISTORY`, with the trivial forecasters that `tsf score` would add."""
    values, targets = series.values, np.arange(HISTORY, len(series))
    changes, season = looks_like_changes(values[:HISTORY]), season_of(series, slice(HISTORY))
    trial = Trial(
        series,
        horizon,
        targets,
        case=np.ones(len(targets), np.int64),
        last=values[targets - horizon],
        changes=changes,
        naive_error=np.ones(len(targets)),
        tracks=[Track(name, {"point": point}) for name, point in forecasts.items()],
        season=season,
    )
    trivial = running_baselines(trial, trivial_kinds(values[:HISTORY], changes, season))
    return replace(trial, tracks=[*trial.tracks, *trivial])
