"""A missing row moves no season, whatever forecasts it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import tsforecast
from tsforecast.features.filling import seasonally_filled

# The frequency, the season and the number of rows.
CALENDARS = {
    "monthly": ("MS", 12, 96),
    "daily": ("D", 7, 140),
    "weekday": ("B", 5, 150),
    "hourly": ("h", 24, 480),
}


def seasonal(calendar, seed=0):
    """A history with noise of sd 1, and the noiseless values of it and of the season that follows."""
    frequency, season, count = CALENDARS[calendar]
    rng = np.random.default_rng(seed)
    times = pd.date_range("2015-01-05", periods=count + season, freq=frequency)
    truth = pd.Series(np.resize(100 + 15.0 * rng.permutation(season), len(times)), times)
    return truth[:count] + rng.normal(size=count), truth


def without(history, back):
    return history.drop(history.index[[-row for row in back]])


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("model", ["auto", "ets", "theta", "seasonal_naive", "seasonal_mean"])
@settings(max_examples=4)
@example(back={2, 3, 96}, seed=0)
@given(back=st.sets(st.integers(2, 96), min_size=1, max_size=5), seed=st.integers(0, 99))
def test_the_forecast_for_each_time_stays_within_its_noise(calendar, model, back, seed):
    history, truth = seasonal(calendar, seed)
    found = tsforecast.forecast(without(history, back), steps=CALENDARS[calendar][1], model=model, jobs=1)
    assert found["time"].tolist() == truth.index[len(history) :].tolist()
    assert np.abs(found["forecast"].to_numpy() - truth[len(history) :]).max() < 5
    assert (found["upper"] - found["lower"]).max() < 15


@pytest.mark.parametrize(
    "model", [{"kind": "linear", "lags": list(range(14))}, {"kind": "ar", "order": 14}, "ets"], ids=str
)
def test_a_backtest_across_gaps_scores_only_real_rows_and_gets_each_right(model):
    history, truth = seasonal("daily")
    history = without(history, {5, 20, 21, 22, 33, 70})
    spec = {"data": {"source": history}, "split": {"train": 90, "test": 40}, "path": 3, "models": [model]}
    found = tsforecast.run(spec, jobs=1).forecasts
    found = found[~found["model"].isin(["random_walk", "mean", "drift"])]
    assert found["actual"].tolist() == history[found["time"]].tolist()
    assert np.abs(found["forecast"].to_numpy() - truth[found["time"]]).max() < 5


def test_missing_rows_are_counted_and_many_are_a_warning(tsf):
    history, _ = seasonal("daily")
    without(history, {9, 30}).to_csv("few.csv", index_label="date")
    history.mask(np.arange(140) % 6 == 3).to_csv("many.csv", index_label="date")
    few, many = tsf("forecast", "few.csv"), tsf("forecast", "many.csv")
    assert "2 rows are missing from few" in few.err and "lacks" not in few.out
    assert "many lacks 23 rows, 16%" in many.words


def test_a_markets_holidays_are_no_news(tsf):
    assert "missing" not in tsf("forecast", "sp500", "--backtest", 0).err


def test_a_pause_of_years_keeps_the_places():
    history, truth = seasonal("daily")
    history.index = history.index.where(np.arange(140) >= 100, history.index - pd.Timedelta(weeks=200))
    found = tsforecast.forecast(history, steps=7, model="ets", jobs=1)
    assert np.abs(found["forecast"].to_numpy() - truth[140:]).max() < 5


@pytest.mark.parametrize("multiplies", [False, True])
def test_a_gap_is_filled_in_the_seasons_shape_and_from_nothing_past_its_end(multiplies):
    level, shape = 50 + np.arange(84.0), np.resize([1.0, 3, 2, 1, 5, 2], 84)
    truth = level * shape if multiplies else level + 10 * shape
    missing = np.isin(np.arange(84), [1, 20, 21, 22, 70])
    filled = seasonally_filled(np.where(missing, np.nan, truth), missing, 6, slice(0, 60))
    np.testing.assert_allclose(filled, truth, rtol=0.02)
    other = seasonally_filled(np.where(np.arange(84) > 71, 1e6, truth), missing, 6, slice(0, 60))
    np.testing.assert_array_equal(other[:72], filled[:72])
