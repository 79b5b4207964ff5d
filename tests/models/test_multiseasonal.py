from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.tsa.seasonal import MSTL

from tsforecast.backtest.jobs import history_of
from tsforecast.backtest.look_ahead import force_look_ahead
from tsforecast.backtest.windows import Split
from tsforecast.data.holidays import holidays_around
from tsforecast.data.series import Series
from tsforecast.features.history import Framing, History, Training
from tsforecast.models.auto import Auto
from tsforecast.models.linear import Linear
from tsforecast.models.multiseasonal import Multiseasonal

BOTH = pytest.mark.parametrize("model", [Auto(), Multiseasonal()], ids=lambda model: model.kind)
WEEK = np.array([100.0, 105, 110, 110, 130, 70, 40])


def path(model, history, train, steps):
    fitted = model.fit_path(Training(history.between(0, train)), tuple(range(1, steps + 1)), None)
    found = fitted.forecast(history.between(0, train), np.array([train - 1]))
    return found.with_each(lambda values: values[0])


def plain(values, *seasons):
    return History(np.asarray(values, float), framing=Framing(seasons=seasons))


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def shop(count):
    """From a Monday. A holiday is like a Sunday, and a promotion adds 30."""
    days = pd.date_range("2021-01-04", periods=count).to_numpy("datetime64[us]")
    promo = (noise(count, 1) > 1).astype(float)
    truth = np.where(holidays_around("US", days).counts(days), WEEK[6], np.resize(WEEK, count)) + 30 * promo
    return Series("shop", days, truth + 3 * noise(count), ahead={"promo": promo}, holidays="US"), truth


@BOTH
def test_a_day_and_a_week_are_forecast_as_well_as_mstl_finds_them(model):
    hours = np.arange(1848)
    truth = 50 + 20 * np.sin(hours * np.pi / 12) * np.where(hours % 168 < 120, 1, 0.3)
    values = truth + 2 * noise(1848)
    parts = MSTL(values[:1680], periods=(24, 168), iterate=1).fit()
    reference = parts.trend[-1] + parts.seasonal[-168:].sum(axis=1)
    found = path(model, plain(values, 24, 168), 1680, 168)
    assert np.abs(found.point - truth[1680:]).mean() < np.abs(reference - truth[1680:]).mean() < 1.5
    assert np.mean((found.lower < values[1680:]) & (values[1680:] < found.upper)) == pytest.approx(
        0.8, abs=0.1
    )


@BOTH
def test_a_year_of_weeks_keeps_its_place_over_many_years(model):
    truth = 100 + 30 * np.sin(np.arange(852) * 2 * np.pi * 7 / 365.25) ** 5
    found = path(model, plain(truth + noise(852), 365.25 / 7), 800, 52)
    assert np.abs(found.point - truth[800:]).mean() < 0.6


@BOTH
def test_holidays_and_promotions_are_learnt_and_holidays_widen_the_interval(model):
    series, truth = shop(735)  # the path holds Christmas and the New Year
    history = history_of(series, Framing(seasons=(7,)))
    found = path(model, history, 707, 28)
    assert np.abs(found.point - truth[707:]).max() < 10  # a holiday takes away up to 90
    sure = found.expected_error / np.sqrt(found.point + 15)
    holiday = history.ahead["holidays"][707:] > 0
    assert holiday.sum() == 4 and sure[holiday].mean() > sure[~holiday].mean()


def test_the_interval_holds_on_holidays_that_differ_from_year_to_year():
    held = []
    for seed in range(12):
        series, _ = shop(735)
        holiday = holidays_around("US", series.times).counts(series.times) > 0
        series = replace(series, values=series.values + 100 + 8 * holiday * noise(735, 10 + seed))
        found = path(Auto(), history_of(series, Framing(seasons=(7,))), 600, 135)
        held += [((found.lower < series.values[600:]) & (series.values[600:] < found.upper))[holiday[600:]]]
    assert 0.6 < np.mean(held) < 0.95


@pytest.mark.parametrize("shift", [0.3, 1.6])
@pytest.mark.parametrize(("model", "refitted"), [(Auto(), True), (Auto(), False), (Multiseasonal(), True)])
def test_a_shift_in_level_is_followed_within_three_seasons(model, shift, refitted):
    truth = np.resize(WEEK, 735) * np.where(np.arange(735) < 700, 1, shift)
    history, train = plain(truth * (1 + 0.03 * noise(735))[:735], 7), 721 if refitted else 600
    fitted = model.fit_path(Training(history.between(0, train)), tuple(range(1, 15)), None)
    found = fitted.forecast(history.between(0, 721), np.array([720])).point[0]
    assert np.abs(found / truth[721:] - 1).mean() < 0.12


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(5, 200), st.sampled_from([(), (7,), (12,)]), st.integers(0, 3))
def test_lumpy_short_and_tiny_values_stay_near_their_history(seed, count, seasons, kind):
    rng = np.random.default_rng(seed)
    values = rng.exponential(size=count)
    values = [values, values**2 * 1e-9, values * (rng.random(count) < 0.2), np.round(values * 3)][kind]
    found = path(Auto(), plain(values, *seasons), count, min(count, 12))
    assert np.all(np.abs(found.point - values.mean()) <= 2 * np.ptp(values) + 1e-30)
    assert np.all((found.lower <= found.point) & (found.point <= found.upper))


@BOTH
def test_units_do_not_matter(model):
    values = np.resize(WEEK, 600) + 5 * noise(600)
    small, large = (path(model, plain(values * unit, 7), 600, 7) for unit in (2.0**-30, 2.0**30))
    assert large.upper == pytest.approx(small.upper * 2.0**60)


@pytest.mark.parametrize(
    "model",
    [Auto(), Multiseasonal(), Linear(inputs=[{"series": "promo", "window": 2}, {"series": "holidays"}])],
    ids=lambda model: model.kind,
)
@pytest.mark.parametrize("missing", [[], [100, 470, 471, 490]])
def test_with_holidays_and_inputs_ahead_later_values_change_nothing(model, missing):
    series = shop(540)[0].take(np.delete(np.arange(540), missing))
    found = force_look_ahead(series, model, Split(train=460, test=30).windows(series, (1, 2, 3, 9)), 1)
    assert found.passed, found.message
