"""How often the warnings about markets and about events fire where they should, and where they should not."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Measurement
from benchmarks.markets import daily_markets
from tsforecast.arrays import Floats, Times
from tsforecast.data.blocks import DataBlock, Loader
from tsforecast.data.jumps import jump_cautions
from tsforecast.data.reader.events import event_cautions
from tsforecast.data.series import Series
from tsforecast.data.steps import Resample
from tsforecast.scores.preparation import preparation_cautions

SEEDS = 200
Draw = Callable[[np.random.Generator], Series]


def _series(values: Floats, every: str | Times) -> Series:
    times = pd.date_range("1995", periods=len(values), freq=every) if isinstance(every, str) else every
    return Series("x", np.asarray(times, "datetime64[us]"), values)


def _price(rng: np.random.Generator, rows: int, step: float) -> Floats:
    return 100 * np.exp((step * rng.standard_t(4, rows) / np.sqrt(2)).cumsum())


def _memory(rng: np.random.Generator, rows: int, keep: float) -> Floats:
    """An AR(1) of variance 1."""
    return np.asarray(
        pd.Series(rng.normal(size=rows + 200)).ewm(alpha=1 - keep).mean()[200:]
        * np.sqrt((1 + keep) / (1 - keep))
    )


def _wave(rows: int, length: float) -> Floats:
    return np.sin(2 * np.pi * np.arange(rows) / length)


def _averaged(rng: np.random.Generator) -> Series:
    return _series(_price(rng, 400 * 21, rng.uniform(0.004, 0.02)).reshape(-1, 21).mean(axis=1), "MS")


def _bouncing(rng: np.random.Generator) -> Series:
    return _series(_price(rng, 2000, 0.001) * (1 + 0.0006 * rng.choice([-1, 1], 2000)), "min")


def _split(rng: np.random.Generator) -> Series:
    return _series(_price(rng, 1000, rng.uniform(0.008, 0.03)) * np.where(np.arange(1000) < 500, 2, 1), "B")


def _employment(rng: np.random.Generator) -> Series:
    growth = 0.001 + 0.001 * _memory(rng, 400, 0.9) + rng.uniform(0.0005, 0.003) * rng.normal(size=400)
    return _series(5000 * np.exp(growth.cumsum()), "MS")


def _hourly_load(rng: np.random.Generator) -> Series:
    load = (
        0.2 * _wave(3000, 24)
        + 0.1 * _memory(rng, 3000, 0.99)
        + rng.uniform(0.01, 0.05) * rng.normal(size=3000)
    )
    return _series(900 * np.exp(load) * np.where(np.arange(3000) == 1234, 0.5, 1), "h")


def _daily_demand(rng: np.random.Generator) -> Series:
    demand = 0.4 * _wave(1000, 365) + 0.03 * _wave(1000, 7) + rng.uniform(0.02, 0.12) * rng.normal(size=1000)
    return _series(900 * np.exp(demand), "D")


def _weekly_load(rng: np.random.Generator) -> Series:
    load = 0.2 * _wave(2800, 365.25) + rng.uniform(0.02, 0.06) * _memory(rng, 2800, 0.8)
    return Resample(every="week", how="mean").apply(_series(900 * np.exp(load), "D"))


def _arrivals(rng: np.random.Generator, rows: int) -> Times:
    return np.datetime64("2020", "us") + rng.exponential(3.6e9, rows).cumsum().astype("timedelta64[us]")


def _orders(rng: np.random.Generator) -> Series:
    return _series(rng.lognormal(3, 1, 100), _arrivals(rng, 100))


def _trades(rng: np.random.Generator) -> Series:
    return _series(_price(rng, 100, 0.001), _arrivals(rng, 100))


def _gappy_sales(rng: np.random.Generator) -> Series:
    days = pd.bdate_range("2020", periods=125).to_numpy()
    return _series(rng.lognormal(3, 1, 100), np.sort(rng.choice(days, 100, replace=False)))


def _kinds(series: Series) -> set[str]:
    """As if no season had been found, which is the harder case."""
    found = preparation_cautions(series, changes=False) + jump_cautions(series, "") + event_cautions(series)
    return {caution.kind for caution in found}


MARKET = {"averaging", "bounce", "jump"}
DUE: dict[str, tuple[Draw, set[str]]] = {
    "`averaging` on 400 monthly means of a price": (_averaged, {"averaging"}),
    "`bounce` on 2,000 trades with a lag-1 autocorrelation of -0.2": (_bouncing, {"bounce"}),
    "`jump` on a two-for-one split": (_split, {"jump"}),
    "`events` on 100 orders": (_orders, {"events"}),
}
UNDUE: dict[str, tuple[Draw, set[str]]] = {
    "A market's warning on employment": (_employment, MARKET),
    "A market's warning on hourly load with an outage": (_hourly_load, MARKET),
    "A market's warning on daily demand": (_daily_demand, MARKET),
    "A market's warning on weekly means of load": (_weekly_load, MARKET),
    "`events` on 100 trades of one share": (_trades, {"events"}),
    "`events` on weekdays' sales with a fifth missing": (_gappy_sales, {"events"}),
}


def rate(draw: Draw, kinds: set[str], seeds: int = SEEDS) -> float:
    return 100 * float(
        np.mean([bool(_kinds(draw(np.random.default_rng(seed))) & kinds) for seed in range(seeds)])
    )


def measure() -> Iterator[Measurement]:
    for what, case in DUE.items():
        yield Measurement(what, rate(*case), "%", at_least=80)
    for what, case in UNDUE.items():
        yield Measurement(what, rate(*case), "%", at_most=5)
    if folder := os.environ.get("TSF_MARKET_DATA"):
        means = [Resample(every="month", how="mean").apply(series) for series in daily_markets()]
        tasks = Loader().load([DataBlock(source=str(Path(folder, "tasks/*/train.csv")))], seed=1).series
        warned = 100 * float(np.mean(["averaging" in _kinds(series) for series in means]))
        yield Measurement(
            "`averaging` on monthly means of real markets",
            warned,
            "%",
            at_least=80,
            detail=f"of {len(means)}",
        )
        warned = 100 * float(np.mean([bool(_kinds(series) & {*MARKET, "events"}) for series in tasks]))
        yield Measurement(
            "Any of these on real demand, traffic and employment",
            warned,
            "%",
            at_most=5,
            detail=f"of {len(tasks)}",
        )
