"""A whole `tsforecast.run` of a scikit-learn regressor, against a plain loop over the same fits."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import tsforecast
from benchmarks.harness import Measurement, seconds_in_turn

TRAIN, LAGS, ROWS = 1000, 5, 6000


def plain_loop(estimator: Any, values: np.ndarray, test: int) -> np.ndarray:
    lags = np.column_stack([np.roll(values, lag + 1) for lag in range(LAGS)])
    forecasts = []
    for stop in range(TRAIN, len(values), test):
        rows = slice(max(stop - TRAIN, LAGS), stop)
        forecasts.append(clone(estimator).fit(lags[rows], values[rows]).predict(lags[stop : stop + test]))
    return np.concatenate(forecasts)


def walk_forward(estimator: Any, values: np.ndarray, test: int) -> np.ndarray:
    model = {"name": "mine", "object": estimator, "lags": list(range(LAGS))}
    result = tsforecast.run({"models": [model], "split": {"train": TRAIN, "test": test}}, data=values, jobs=1)
    return result.forecasts.query("model == 'mine'")["forecast"].to_numpy()


def measure() -> Iterator[Measurement]:
    values = np.random.default_rng(0).normal(size=ROWS)
    ridge = make_pipeline(StandardScaler(), Ridge())
    assert np.allclose(walk_forward(ridge, values, 250), plain_loop(ridge, values, 250))
    for name, estimator, test, target in (
        ("gradient boosting", HistGradientBoostingRegressor(), 250, 1.3),
        ("a forest of 20 trees", RandomForestRegressor(20), 250, 1.3),
        ("a ridge pipeline", ridge, 5, 1.3),
        ("a ridge pipeline", ridge, 250, None),
    ):
        ours, theirs = seconds_in_turn(
            *(partial(way, estimator, values, test) for way in (walk_forward, plain_loop)), rounds=3
        )
        yield Measurement(
            f"{(ROWS - TRAIN) // test:,} fits of {name}, against a plain loop",
            ours / theirs,
            "× the time",
            at_most=target,
            detail=f"{ours:.2f} s against {theirs:.2f} s",
        )
