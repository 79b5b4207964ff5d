import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.signal import lfilter
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.forecasting.theta import ThetaModel

from tests.one_step import OneStep
from tsforecast.errors import FitError
from tsforecast.features.history import Framing, History, Training
from tsforecast.models.auto import Auto
from tsforecast.models.smoothing import ETS, Theta

KINDS = pytest.mark.parametrize("model", [ETS(), Theta(), Auto()], ids=lambda model: model.kind)
FORMS = [
    ETS(error=error, trend=trend, damped=damped, seasonal=seasonal)
    for error in ("additive", "multiplicative")
    for trend, damped in ((False, False), (True, False), (True, True))
    for seasonal in ("none", "additive", "multiplicative")
]


def sales(count=96, season=4, seed=0):
    """A level, a trend and a season that all move."""
    rng = np.random.default_rng(seed)
    level = 100 + (0.8 + rng.normal(0, 0.1, count).cumsum() + rng.normal(0, 1.5, count)).cumsum()
    strength = 0.2 + rng.normal(0, 0.01, count).cumsum()
    return level * (
        1 + strength * np.sin(1 + 2 * np.pi * np.arange(count) / season) + rng.normal(0, 0.02, count)
    )


def fit(model, values, season=1, horizon=1):
    return OneStep(model, Training(History(values, framing=Framing(seasons=(season,)))), horizon)


def forecast(model, values, train, season=1, horizon=1):
    """From the last training value and each one after it."""
    fitted = fit(model, values[:train], season, horizon)
    return fitted.forecast(
        History(values, framing=Framing(seasons=(season,))), np.arange(train - 1, len(values))
    )


def path(model, values, season, steps):
    return [forecast(model, values, len(values), season, h).point[0] for h in range(1, steps + 1)]


def reference(model, values, **start):
    return ETSModel(
        pd.Series(values),
        error=model.error,
        trend="add" if model.trend else None,
        damped_trend=model.damped,
        seasonal=None if model.seasonal == "none" else model.seasonal,
        seasonal_periods=4,
        **start,
    )


def form_name(model):
    return f"{model.error}-{model.trend}-{model.damped}-{model.seasonal}"


@pytest.mark.parametrize("model", FORMS, ids=form_name)
def test_the_same_parameters_give_statsmodels_forecasts_through_the_test_window(model):
    values = sales()
    ours = fit(model, values[:80], 4).forecaster.members[0]
    seasonal = model.seasonal != "none"
    start = {"initial_level": ours.level, "initial_trend": ours.trend if model.trend else None}
    start["initial_seasonal"] = ours.terms if seasonal else None
    rates = [ours.alpha, *[ours.beta] * model.trend, *[ours.gamma] * seasonal, *[ours.phi] * model.damped]
    theirs = reference(model, values, initialization_method="known", **start).smooth(rates)
    assert forecast(model, values, 80, 4).point[:-1] == pytest.approx(theirs.fittedvalues[80:], rel=1e-9)
    far = [forecast(model, values, 80, 4, horizon).point[-1] for horizon in range(1, 10)]
    assert far == pytest.approx(theirs.forecast(9).tolist(), rel=1e-9)


@pytest.mark.parametrize("model", FORMS, ids=form_name)
def test_the_optimum_is_about_as_good_as_statsmodels(model):
    values = sales(seed=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = reference(model, values).fit(disp=False).llf
    assert theirs - 0.5 < fit(model, values, 4).diagnostics()["ets"][0]["log_likelihood"] < theirs + 5


@pytest.mark.parametrize("season", [1, 4, 7])
def test_theta_equals_statsmodels(season):
    values = sales(season=season)
    theirs = ThetaModel(pd.Series(values), period=season, deseasonalize=season > 1, use_test=False).fit()
    row = fit(Theta(), values, season).diagnostics()["theta"][0]
    assert row["slope"] == pytest.approx(theirs.params["b0"])
    # Their smoothing starts from the first value, and ours from an estimate.
    assert path(Theta(), values, season, 9) == pytest.approx(theirs.forecast(9).tolist(), rel=2e-3)


def test_theta_sets_the_share_of_the_slope():
    line = 5 + 2.0 * np.arange(40)
    slopes = [np.diff(path(Theta(theta=theta), line, 1, 2))[0] for theta in (1.0, 2.0, 4.0, "auto")]
    assert slopes == pytest.approx([0, 1, 1.5, 2], abs=0.01)


def test_the_search_finds_the_form():
    rng, time = np.random.default_rng(0), np.arange(120)
    wave, noise = np.sin(2 * np.pi * time / 12), rng.normal(size=120)
    series = {"A,N,N": noise, "A,A,N": time - 9 + noise, "A,N,A": 5 * wave + noise}
    series["M,A,M"] = (20 + time) * (1 + 0.4 * wave) * (1 + 0.02 * noise)
    assert [fit(ETS(), values, 12).diagnostics()["ets"][0]["form"] for values in series.values()] == [*series]


@KINDS
def test_a_long_season_is_continued(model):
    rng = np.random.default_rng(0)
    truth = np.tile(rng.uniform(50, 100, 168), 7)
    found = forecast(model, truth + rng.normal(size=len(truth)), 1000, 168, 30)
    assert np.abs(found.point[:-30] - truth[1029:]).mean() < 0.8


@KINDS
@pytest.mark.parametrize("horizon", [1, 5])
def test_with_a_season_later_data_changes_no_bit(model, horizon):
    values = sales(season=12)
    whole = forecast(model, values, 72, 12, horizon)
    for known in (72, 73, 85):
        overwritten = np.concatenate([values[:known], -3 * values[known:]])
        for other in (overwritten, values[:known]):
            found = forecast(model, other, 72, 12, horizon)
            for name in ("point", "expected_error", "lower", "upper"):
                assert np.array_equal(getattr(found, name)[: known - 71], getattr(whole, name)[: known - 71])


@pytest.mark.parametrize("model", [ETS(error="multiplicative", seasonal="multiplicative"), Theta(), Auto()])
@pytest.mark.parametrize("fall", [0.0, 1e-9, -50.0])
def test_a_multiplicative_form_survives_a_fall_to_zero_and_recovers(model, fall):
    values = sales(160)
    values[80:100] = fall
    found = forecast(model, values, 80, 4)
    assert np.abs(found.point).max() < 2 * values.max()
    assert np.all(
        (found.lower < found.point) & (found.point < found.upper) & (found.upper < 10 * values.max())
    )
    assert found.point[-13:-1] == pytest.approx(values[-12:], rel=0.25)


@KINDS
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_intervals_hold_their_level_on_short_series(model, level):
    held, model = [], model.model_copy(update={"level": level})
    for seed in range(120):
        values = sales(32, seed=seed)
        for horizon in (1, 4, 8):
            found = forecast(model, values[:24], 24, 4, horizon)
            held.append(found.lower[0] <= values[23 + horizon] <= found.upper[0])
    assert np.mean(held) == pytest.approx(level, abs=0.08) and model.interval_level() == level


@KINDS
@given(
    steps=st.lists(st.integers(-20, 20), min_size=6, max_size=70),
    summed=st.booleans(),
    offset=st.sampled_from([0.0, 21.0, 1e9]),
    season=st.sampled_from([1, 2, 4, 12]),
    horizon=st.integers(1, 30),
    power=st.integers(-60, 60),
)
def test_any_series_gets_ordered_bounds_in_any_units(model, steps, summed, offset, season, horizon, power):
    values = offset + (np.cumsum(steps) if summed else np.array(steps))
    found = forecast(model, values, len(values) - 2, season, horizon)
    assert np.isfinite([found.lower, found.upper, found.expected_error]).all()
    assert np.all((found.lower <= found.point) & (found.point <= found.upper))
    scaled = forecast(model, values * 2.0**power, len(values) - 2, season, horizon)
    assert scaled.point / 2.0**power == pytest.approx(found.point, abs=1e-6 * (1 + np.ptp(values)))


@KINDS
@pytest.mark.parametrize("value", [0.0, 0.1, -7.3])
def test_a_constant_is_continued_exactly(model, value):
    found = forecast(model, np.full(30, value), 28, horizon=3)
    assert {*found.point, *found.lower, *found.upper} == {value}


@pytest.mark.parametrize(
    ("model", "values", "season", "message"),
    [
        (ETS(), sales(3), 1, "needs 4 training values"),
        (ETS(damped=True), sales(5), 1, "needs 6 training values"),
        (ETS(error="multiplicative"), sales() - 150, 1, "set error: additive"),
        (ETS(seasonal="additive"), sales(), 1, "has no season"),
        (Theta(seasonal="additive"), sales(20), 12, "needs 24 training values"),
        (Theta(seasonal="multiplicative"), sales() - 150, 4, "set seasonal: additive"),
    ],
)
def test_a_form_that_cannot_be_fitted_says_why(model, values, season, message):
    with pytest.raises(FitError, match=message):
        fit(model, values, season)


def test_damping_needs_a_trend():
    with pytest.raises(ValidationError, match="no trend to damp"):
        ETS(trend=False, damped=True)


@pytest.mark.parametrize("model", [ETS(), Theta()])
def test_one_busy_night_does_not_multiply_the_next_day(model):
    day = np.where(np.arange(24) < 5, 3.0, 300.0)
    shocks = lfilter([1], [1, -0.9], 0.1 * np.random.default_rng(0).normal(size=483))
    values = np.resize(day, 483) * np.exp(shocks)
    values[-1] *= 5
    history = History(values, framing=Framing(seasons=(24,)))
    fitted = model.fit_path(Training(history.between(0, 480)), tuple(range(1, 25)), None)
    assert fitted.forecast(history, np.array([482])).point.max() < values.max()
