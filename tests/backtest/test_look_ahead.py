"""Every registered model, and every option that fits anything, under the forced look-ahead test."""

from dataclasses import replace

import numpy as np
import pytest

from tsforecast.backtest.look_ahead import force_look_ahead
from tsforecast.backtest.trial import Question
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.features.derived import TRANSFORMATIONS
from tsforecast.models import trivial
from tsforecast.models.protocol import Forecast
from tsforecast.models.registry import MODELS
from tsforecast.trust.backdrop import Backdrop

KINDS = [kind for kind in MODELS if kind != "chronos"]  # which needs an extra: see tests/models/chronos
QUICK = {
    "selective": {"n1": 4, "n2": 2},
    "backprop": {"epochs": 20},
    "python": {"class": "sklearn.neighbors.KNeighborsRegressor"},
}
TRANSFORMS = [{"series": "other", "window": 2}, *({"derive": [name]} for name in TRANSFORMATIONS)]
OPTIONS = [
    ("ar", {"outliers": {"method": "stdo"}}),
    ("ar", {"outliers": {"method": "mfo"}}),
    ("ar", {"retrain": "on_change"}),
    ("ar", {"retrain": "never"}),
    ("ar", {"trust": {"quantiles": [0.01, 0.5, 0.95]}}),
    ("garch", {"errors": "t", "quantiles": [0.01]}),
    ("combine", {"weights": "past", "trust": True}),
    ("linear", {"ridge": 2, "inputs": TRANSFORMS}),
    ("garch", {"asymmetric": True}),
    ("wavelet", {"aim": "next"}),
    ("pmrs", {"neighbours": 3, "weights": "fitted", "cap": 0.9}),
    ("selective", {"lags": "auto", "cells": 3, "outliers": {"method": "mfo"}}),
    ("selective", {"recent_errors": 2, "specialist_rounds": 1, "tune": {"hidden": [2, 3]}}),
    ("backprop", {"target": "direction"}),
    ("ran", {"scaling": "tanh", "pca": 2, "max_correlation": 0.95, "inputs": TRANSFORMS}),
    ("ran", {"scaling": "linear", "lags": [0, 1, 2, 3], "select": 2}),
]


def finding(kind, options, horizon, summed=False, every=1, gaps=False):
    rng = np.random.default_rng(3)
    prices = Series("prices", np.arange(330), 100 + rng.normal(size=330).cumsum())
    data = replace(
        prices, extras={"other": rng.normal(size=330)}, season=7 if kind.startswith("seasonal") else None
    )
    model = MODELS[kind].model_validate(QUICK.get(kind, {}) | options)
    margins = np.exp(rng.exponential(0.01, (2, 330)))
    data = replace(data, high=data.values * margins[0], low=data.values / margins[1])
    members = [MODELS["ar"](), MODELS["line"]()] if kind == "combine" else []
    if gaps:
        days = np.delete(np.arange(340), [3, 40, 41, 200, 250, 255, 270, 271, 299, 320])
        data = replace(data, times=days.astype("datetime64[D]").astype("datetime64[us]"), season=7)
    if summed:
        data = replace(data, values=np.diff(data.values, prepend=100), differenced=1)
    steps = horizon if isinstance(horizon, tuple) else (horizon,)
    windows = Split(train=250, test=40, every=every).windows(data, steps)
    return force_look_ahead(data, model, windows, 1, members, Question(summed=summed))


@pytest.mark.parametrize(
    ("kind", "options", "horizon"),
    [
        *((kind, {}, horizon) for kind in KINDS for horizon in (1, 4)),
        *((kind, {"trust": True}, 4) for kind in KINDS),  # the test of paths has its first step
        *((kind, options, horizon) for kind, options in OPTIONS for horizon in (1, 4)),
    ],
    ids=str,
)
def test_later_data_changes_nothing(kind, options, horizon):
    found = finding(kind, options, horizon)
    assert found.passed, found.message


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("ar", {"outliers": {"method": "mfo", "form": "paper"}}),
        ("mean", {"outliers": {"method": "stdo", "form": "paper", "threshold": 1.0}}),
    ],
)
def test_the_papers_peeks_are_caught_and_declared(kind, options):
    assert "looks ahead" in finding(kind, options, 1).message
    assert MODELS[kind].model_validate(options).peeks


@pytest.mark.parametrize("kind", sorted({*KINDS} - {"exponential"}))
def test_totals_read_nothing_later(kind):
    found = finding(
        kind, {"trust": True} | ({"recent_errors": 2} if kind == "selective" else {}), 3, summed=True
    )
    assert found.passed, found.message


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("every", "gaps"), [(3, False), (1, True)])
def test_a_path_reads_nothing_later_even_across_gaps(kind, every, gaps):
    found = finding(kind, {"trust": True}, (1, 2, 3), every=every, gaps=gaps)
    assert found.passed, found.message


def test_a_peek_at_only_the_last_step_of_a_path_would_be_caught(monkeypatch):
    def peeking(self, history, origins):
        point = np.zeros((len(origins), 3))
        point[:, -1] = history.values[-1]
        return Forecast(point)

    monkeypatch.setattr(trivial._Constant, "forecast", peeking)
    assert "looks ahead" in finding("zero", {}, (1, 2, 3)).message


def test_a_peek_at_tomorrows_range_would_be_caught(monkeypatch):
    monkeypatch.setattr(
        Backdrop, "ranges", property(lambda self: np.roll(np.log(self.series.high / self.series.low), -1))
    )
    assert "looks ahead" in finding("ar", {"trust": True}, 1).message
