import warnings

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from tests.one_step import OneStep
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.arma import ARMA

VALUES = 5 + lfilter([1, 0.5], [1, -0.6], np.random.default_rng(3).standard_normal(260))
ORIGINS = np.arange(199, 260)


def trained(model, values=VALUES, horizon=1, start=0):
    return OneStep(model, Training(History(values[:200]), start), horizon)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("p", "q", "horizon"), [(1, 1, 1), (1, 1, 6), (2, 0, 3), (0, 2, 2), (0, 2, 3), (0, 0, 1)]
)
def test_estimates_and_forecasts_equal_those_of_statsmodels(p, q, horizon):
    fitted = trained(ARMA(p=p, q=q), horizon=horizon, start=30)
    parameters = [fitted.mean, *fitted.autoregressive, *fitted.moving_average]
    np.testing.assert_allclose(
        parameters, ARIMA(VALUES[30:200], order=(p, 0, q)).fit().params[:-1], atol=1e-3
    )
    found = fitted.forecast(History(VALUES), ORIGINS).point
    for origin in (199, 200, 259):
        reference = ARIMA(VALUES[30 : origin + 1], order=(p, 0, q)).filter([*parameters, 1.0])
        assert found[origin - 199] == pytest.approx(reference.forecast(horizon)[-1], abs=1e-9)


def test_the_coefficients_table_has_the_intercept_and_both_kinds_of_weight():
    fitted = trained(ARMA())
    (row,) = fitted.diagnostics()["coefficients"]
    assert (row["ar1"], row["ma1"]) == pytest.approx((0.6, 0.5), abs=0.12)
    assert row["intercept"] == pytest.approx(fitted.mean * (1 - row["ar1"]))


@pytest.mark.parametrize(("shift", "scale"), [(0, 1e-8), (0, 1e12), (1e9, 1)])
def test_forecasts_follow_the_units_of_the_data(shift, scale):
    moved = shift + scale * VALUES
    found = trained(ARMA(), moved).forecast(History(moved), ORIGINS).point
    expected = trained(ARMA()).forecast(History(VALUES), ORIGINS).point
    np.testing.assert_allclose((found - shift) / scale, expected, atol=1e-4)


def test_later_data_leaves_a_forecast_untouched():
    fitted = trained(ARMA(p=2, q=2), horizon=3)
    together = fitted.forecast(History(VALUES), ORIGINS).point
    for origin in (199, 230):
        alone = fitted.forecast(History(VALUES[: origin + 1]), np.array([origin])).point
        assert alone[0] == together[origin - 199]


def test_a_price_fits_without_a_warning():
    prices = 100 + np.cumsum(VALUES - 5)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = trained(ARMA(p=2, q=2), prices).forecast(History(prices), ORIGINS[:-1]).point
    assert not caught
    assert np.std(found - prices[200:]) < np.std(np.diff(prices[199:]))


def test_a_constant_window_forecasts_its_value():
    flat = np.full(260, 0.1)
    assert set(trained(ARMA(), flat).forecast(History(flat), ORIGINS).point) == {0.1}


def test_a_short_window_is_refused():
    with pytest.raises(FitError, match="at least 8 training values, and there are 5"):
        trained(ARMA(), start=195)


def test_an_optimiser_that_does_not_converge_is_a_failed_fit(monkeypatch):
    real = ARIMA.fit

    def hurried(self, start, method_kwargs, **options):
        return real(self, start, method_kwargs=method_kwargs | {"maxiter": 1}, **options)

    monkeypatch.setattr(ARIMA, "fit", hurried)
    with pytest.raises(FitError, match="did not converge"):
        trained(ARMA())
