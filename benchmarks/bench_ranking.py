"""How often `ranks` and `pays` fire without skill, and how often a small skill is found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from benchmarks.bench_overall import each_seed
from benchmarks.harness import Measurement
from tsforecast.backtest.trading_terms import Ranking
from tsforecast.backtest.trial import Question, Track, Trial
from tsforecast.data.series import Series
from tsforecast.scores import ranking

_SD = 0.02


def ranking_of(returns, forecasts, horizon=1, terms=None, summed=True):
    """The tables for arrays of times by series. Row t of a forecast aims at row t; NaN returns are rows not there."""
    question, drafts = Question(summed=summed, ranking=terms or Ranking(cost=0)), []
    for column in range(returns.shape[1]):
        times = np.flatnonzero(~np.isnan(returns[:, column]))
        series = Series(f"s{column}", times, returns[times, column], units="fraction")
        targets = np.arange(horizon, len(times))
        tracks = [Track(name, {"point": one[times[targets], column]}) for name, one in forecasts.items()]
        ones = np.ones(len(targets))
        trial = Trial(series, horizon, targets, ones.astype(int), ones, True, ones, tracks, question=question)
        drafts += ranking.tables(trial)["ranking"]
    return ranking.ranking_tables(drafts)


def _by_mean(rng, shape):
    trait = rng.normal(size=shape[1])
    return 0.3 * trait + rng.normal(size=shape), trait


def _by_volatility(rng, shape):
    trait = rng.normal(size=shape[1])
    return 0.1 + np.exp(0.5 * trait) * rng.standard_t(4, shape) / 2, trait


def _by_skew(rng, shape):
    trait = rng.uniform(-1, 1, shape[1])
    return -np.sign(trait) * (rng.gamma(1 / trait**2, trait**2, shape) - 1) / np.abs(trait), trait


def _by_exposure(rng, shape):
    trait = rng.normal(size=shape[1])
    calm = np.exp(0.1 * pd.Series(rng.normal(size=shape[0])).ewm(alpha=0.03).mean().to_numpy() * 30)
    factor = 0.2 + np.minimum(calm, 4) * rng.normal(size=shape[0])
    return 0.5 * ((1 + 0.5 * trait) * factor[:, None] + rng.normal(size=shape)), trait


def _slow(rng, shape):
    return (
        pd.DataFrame(rng.normal(size=(shape[0] + 200, shape[1]))).ewm(alpha=0.02).mean().to_numpy()[200:] * 10
    )


def _past_mean(rows):
    def forecast(rng, returns, trait, horizon):
        past = pd.DataFrame(returns).rolling(rows, min_periods=1).mean()
        return past.shift(horizon).fillna(0).to_numpy()

    return forecast


DIFFERENCES = {"mean": _by_mean, "volatility": _by_volatility, "skew": _by_skew, "exposure": _by_exposure}
FORECASTS = {
    "noise": lambda rng, returns, trait, horizon: rng.normal(size=returns.shape),
    "the trait and noise": lambda rng, returns, trait, horizon: trait + rng.normal(size=returns.shape),
    "the trait and slow noise": lambda rng, returns, trait, horizon: trait + _slow(rng, returns.shape),
    "the trait times a slow guess": lambda rng, returns, trait, horizon: (
        trait * (0.5 + _slow(rng, (len(returns), 1)))
    ),
    "the mean of the last 12": _past_mean(12),
    "the mean of all the past": _past_mean(10**6),
    "against the mean of all the past": lambda *given: -_past_mean(10**6)(*given),
}


@dataclass(frozen=True)
class World:
    difference: Callable
    times: int = 300
    series: int = 20
    horizon: int = 1
    ragged: bool = False

    def rows(self, seed):
        """One for each of `FORECASTS`."""
        rng = np.random.default_rng(seed)
        returns, trait = self.difference(rng, (self.times, self.series))
        if self.ragged:  # the worst leave early, and the best come late
            time, place = np.arange(self.times)[:, None] / self.times, trait.argsort().argsort() / self.series
            returns = np.where((time > 0.3 + 2 * place) | (time < 2 * place - 1.3), np.nan, returns)
        forecasts = {name: make(rng, returns, trait, self.horizon) for name, make in FORECASTS.items()}
        return ranking_of(_SD * returns, forecasts, self.horizon)["ranking"]


def with_skill(seed, correlation=0.03, shape=(501, 50)):
    rng = np.random.default_rng(seed)
    forecast, noise = rng.normal(size=(2, *shape))
    returns = correlation * forecast + np.sqrt(1 - correlation**2) * noise + rng.normal(size=(shape[0], 1))
    return ranking_of(_SD * returns, {"skilled": forecast})["ranking"][0]


def _false_claims(what: str, world: World) -> Iterator[Measurement]:
    runs = each_seed(world.rows)
    for claim, p_value in (("ranks", "p_uncorrected"), ("pays", "pays_p_uncorrected")):
        alone = 100 * np.mean([[row[p_value] < 0.05 for row in rows] for rows in runs], axis=0)
        together = 100 * np.mean([any(row[claim] for row in rows) for rows in runs])
        detail = (
            f"{[*FORECASTS][alone.argmax()]}; mean {alone.mean():.1f}; any of all, corrected: {together:g}"
        )
        yield Measurement(f"`{claim}`, {what}", alone.max(), "%", at_most=7, detail=detail)


def measure() -> Iterator[Measurement]:
    found = each_seed(with_skill)
    yield Measurement(
        "`ranks`, with a true correlation of 0.03 among 50 series over 500 times",
        100 * np.mean([row["ranks"] for row in found]),
        "%",
        at_least=90,
        detail=f"`pays` at no cost: {100 * np.mean([row['pays'] for row in found]):g}",
    )
    for name, difference in DIFFERENCES.items():
        yield from _false_claims(f"series differ in {name}", World(difference))
    means = World(_by_mean)
    yield from _false_claims("in mean, and come and go", replace(means, ragged=True))
    yield from _false_claims("in mean; 5 series, 60 times", replace(means, times=60, series=5))
    yield from _false_claims("in exposure; totals over 5 rows", World(_by_exposure, horizon=5))
