import numpy as np
import pytest
from scipy.signal import lfilter

import tsforecast
from tests.one_step import OneStep
from tsforecast.features.history import Framing, History, Training
from tsforecast.models.auto import Auto


def run(values, train=None, horizon=1, seed=0, changes=False, season=1):
    """What was chosen, and the forecasts from the last training value on."""
    train, history = (
        train or len(values),
        History(np.asarray(values, float), framing=Framing(changes, (season,) * (season > 1))),
    )
    fitted = OneStep(Auto(), Training(history.between(0, train)), horizon, seed)
    (row,) = fitted.diagnostics()["auto"]
    return row["chosen"], fitted.forecast(history, np.arange(train - 1, len(values)))


def prices(count, seed=0):
    return 100 * np.exp(np.random.default_rng(seed).normal(0, 0.01, count).cumsum())


@pytest.mark.parametrize(("count", "share"), [(100, 0.8), (300, 0.96)])
def test_random_walks_keep_the_trivial_forecast(count, share):
    assert np.mean([run(prices(count, seed))[0] == "random_walk" for seed in range(100)]) >= share


@pytest.mark.parametrize("horizon", [1, 16])
@pytest.mark.parametrize("season", [1, 5])
def test_a_price_gets_its_last_value_and_a_true_interval_even_with_a_false_season(horizon, season):
    values = prices(6000)
    chosen, found = run(values, 1000, horizon, season=season)
    assert chosen == "random_walk" and np.array_equal(found.point, values[999:])
    later = values[999 + horizon :]
    held = (found.lower[:-horizon] <= later) & (later <= found.upper[:-horizon])
    assert held.mean() == pytest.approx(0.8, abs=0.05)
    assert np.mean(found.expected_error / found.point) == pytest.approx(0.008 * horizon**0.5, rel=0.1)


def test_a_long_steady_rise_is_no_price_and_its_path_never_falls_back():
    values = 100 * np.exp(np.random.default_rng(0).normal(0.002, 0.003, 400).cumsum())
    path = [run(values, horizon=horizon)[1].point[-1] for horizon in (1, 6, 18, 60, 300)]
    assert np.all(np.diff([values[-1], *path]) > 0)


def test_a_price_index_with_a_faint_season_is_not_held_back_by_last_year():
    rng = np.random.default_rng(0)
    growth = np.where(np.arange(324) < 300, 0.002, 0.008) + rng.normal(0, 0.001, 324)
    index = 100 * np.exp(growth.cumsum() + 0.003 * np.sin(np.arange(324) * np.pi / 6))
    forecasts = run(index[:-1], 300, season=12)[1].point
    assert np.abs(index[300:] - forecasts).mean() < 0.6 * np.abs(np.diff(index[299:])).mean()


def test_returns_get_zero_or_their_mean():
    returns = np.random.default_rng(1).normal(size=500)
    assert (found := run(returns, changes=True))[0] == "zero" and found[1].point[0] == 0
    assert (found := run(returns + 0.5, changes=True))[0] == "mean"
    assert found[1].point[0] == pytest.approx(returns.mean() + 0.5)


@pytest.mark.parametrize("offset", [0, 500])
@pytest.mark.parametrize("horizon", [1, 4, 25])
@pytest.mark.parametrize("season", [1, 19])
def test_a_noisy_wave_is_left_to_an_autoregression(offset, horizon, season):
    wave = offset + 10 * np.sin(np.arange(700) / 3)
    noisy = wave + np.random.default_rng(0).normal(0, 0.1, 700)
    chosen, found = run(noisy[:-horizon], 400, horizon, season=season)
    assert chosen == "ar" and np.abs(found.point - wave[399 + horizon :]).mean() < 0.2
    later = noisy[399 + horizon :]
    assert np.mean((found.lower <= later) & (later <= found.upper)) == pytest.approx(0.8, abs=0.1)


def test_chaos_is_left_to_its_analogues():
    values = tsforecast.read("henon").to_numpy()[:500]
    chosen, found = run(values[:-1], 400)
    assert chosen == "analogues" and np.abs(found.point - values[400:]).mean() < 0.1


@pytest.mark.parametrize(("memory", "price"), [(0.2, True), (0.7, False)])
def test_changes_may_have_a_little_memory_and_still_be_a_price(memory, price):
    shocks = np.random.default_rng(0).normal(size=1001)
    assert (run(500 + (shocks[1:] + memory * shocks[:-1]).cumsum())[0] == "random_walk") == price


def test_far_ahead_a_series_that_is_pulled_to_its_mean_is_forecast_there():
    values = 100 + lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=900))
    assert (run(values, 300, horizon=12)[1].point - 100).std() < 0.3 * values.std()


def test_a_short_seasonal_series_gets_the_combination_and_a_fan_as_wide_as_its_noise():
    time = np.arange(66)
    truth = (100 + time) * (1 + 0.2 * np.sin(2 * np.pi * time / 12))
    values = truth[:48] * np.random.default_rng(0).normal(1, 0.02, 48)
    names, path = zip(*(run(values, horizon=horizon, season=12) for horizon in range(1, 19)), strict=True)
    assert set(names) == {"ets+theta+drift"}
    assert [found.point[0] for found in path] == pytest.approx(truth[48:], rel=0.05)
    widths = np.array([(found.upper[0] - found.lower[0]) / found.point[0] for found in path])
    assert np.all((widths > 0.03) & (widths < 0.15))


@pytest.mark.parametrize(
    "values",
    [
        [3, 1, 4, 1],
        [-5, -7, -6, -9],
        [0, 0, 0, 2],
        [0, 0, 3, 0, 0, 0, 1, 0, 0, 2] * 3,
        [1e-6, 1e3, 2, 1e6, 1],
    ],
    ids=str,
)
def test_awkward_series_get_a_forecast_and_an_interval(values):
    found = run(values, horizon=2, season=12)[1]
    assert found.lower[0] < found.point[0] < found.upper[0]
    assert abs(found.point[0] - np.mean(values)) < 2 * np.ptp(values)
