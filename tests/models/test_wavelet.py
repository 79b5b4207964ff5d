from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.stats import binom, norm

from benchmarks.bench_wavelet import generate
from tsforecast.backtest.look_ahead import force_look_ahead
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.wavelet import Wavelet
from tsforecast.models.wavelet.band import band_rank, median_band
from tsforecast.models.wavelet.training import plane_slope

VALUES, SPREADS = generate(3000, np.random.default_rng(0))
PRICES = 500 + np.random.default_rng(1).standard_normal(3000).cumsum()


def learn(model, values, train, horizon=1):
    return model.fit(Training(History(values[:train])), horizon, np.random.default_rng(0))


def predict(model, values, train, horizon=1):
    origins = np.arange(train - 1, len(values) - horizon)
    return learn(model, values, train, horizon).forecast(History(values), origins)


def held(forecast, values):
    actual = values[-len(forecast.point) :]
    return np.mean((forecast.lower <= actual) & (actual <= forecast.upper))


@given(st.integers(1, 9), st.integers(0, 1000), st.floats(0.01, 10))
def test_all_the_vertices_give_the_true_gradient_of_a_quadratic(size, seed, radius):
    rng = np.random.default_rng(seed)
    curvature, (slope, centre) = rng.standard_normal((size, size)), rng.standard_normal((2, size))
    signs = np.array(list(product([-1.0, 1.0], repeat=size)))
    costs = np.array([point @ curvature @ point + slope @ point + 7 for point in centre + radius * signs])
    expected = (curvature + curvature.T) @ centre + slope
    np.testing.assert_allclose(plane_slope(signs, costs, radius), expected, atol=1e-7)


def test_a_lopsided_choice_of_vertices_still_gives_the_slope_of_a_plane():
    signs = np.where(np.random.default_rng(0).random((30, 4)) < 0.8, 1.0, -1.0)
    signs[:, 3] = 1
    np.testing.assert_allclose(plane_slope(signs, 1000 + signs @ [1, -2, 3, 4], 1), [1, -2, 3, 0], atol=1e-6)


def test_the_papers_band_runs_from_the_third_to_the_seventh_of_nine():
    band = median_band(np.array([9.0, 1, 8, 2, 7, 3, 6, 4, 5, 0]), np.array([8, 9]), 9, 0.8)
    assert (band.lower.tolist(), band.upper.tolist()) == ([3, 2], [7, 6])


@given(st.integers(2, 1000), st.sampled_from([0.6, 0.8, 0.95, 0.999]))
def test_the_band_is_the_narrowest_with_enough_confidence(window, level):
    rank = band_rank(window, level)
    assert 2 * binom.cdf(rank - 1, window, 0.5) <= 1 - level < 2 * binom.cdf(rank, window, 0.5)


def test_a_window_too_short_for_the_level_names_one_that_will_do():
    with pytest.raises(ValidationError, match="Raise window to 11"):
        Wavelet(level=0.999)
    assert held(predict(Wavelet(level=0.999, aim="next", evaluations=2000), VALUES, 2000), VALUES) > 0.99


@pytest.mark.parametrize("gradient", ["genetic", "differences"])
def test_training_recovers_a_known_phi_within_its_budget(gradient):
    fitted = learn(Wavelet(aim="next", p=1, q=2, gradient=gradient), VALUES, 2000)
    found = fitted.forecast(History(VALUES), np.arange(1999, 2999))
    phi = (found.upper - found.point) / norm.ppf(0.9)
    assert np.corrcoef(phi, SPREADS[2000:])[0, 1] > 0.9
    assert np.mean(np.abs(phi / SPREADS[2000:] - 1)) < 0.15
    assert fitted.net.mean.weights == pytest.approx([0.3], abs=0.06)
    heights = [row["phi"] for row in fitted.diagnostics()["wavelet_phi"]]
    assert max(heights) == pytest.approx(1.7, abs=0.25) and max(heights[0], heights[-1]) < 0.9
    assert 19_500 < fitted.diagnostics()["wavelet_fit"][0]["evaluations"] <= 20_000


@pytest.mark.parametrize("horizon", [1, 5])
def test_only_the_net_that_aims_at_the_next_value_holds_it_at_the_nominal_rate(horizon):
    assert held(predict(Wavelet(aim="next"), PRICES, 1500, horizon), PRICES) == pytest.approx(0.8, abs=0.06)
    assert held(predict(Wavelet(), PRICES, 1500, horizon), PRICES) < 0.5


@pytest.mark.parametrize(
    ("settings", "train", "lags"),
    [
        ({}, 100, 8),
        ({"window": 21}, 200, 20),
        ({"window": 21}, 61, 10),
        ({"aim": "next"}, 100, 5),
        ({"p": 5}, 100, 5),
    ],
)
def test_the_mean_reads_the_known_values_of_the_band_unless_told_otherwise(settings, train, lags):
    fitted = learn(Wavelet(evaluations=2000, **settings), PRICES, train)
    assert len(fitted.net.mean.weights) == fitted.diagnostics()["wavelet_fit"][0]["p"] == lags


def test_the_default_lags_follow_the_band_more_closely_than_five():
    band = median_band(PRICES, np.arange(500, 3000), 9, 0.8)
    auto, five = (predict(Wavelet(p=p, evaluations=2000), PRICES, 500) for p in ("auto", 5))
    assert band.distance(auto) < 0.9 * band.distance(five)


def test_choosing_the_lags_reads_no_later_data():
    data = Series("prices", np.arange(120), PRICES[:120])
    windows = Split(train=60, test=30).windows(data, (2,))
    found = force_look_ahead(data, Wavelet(window=21, evaluations=2000), windows, seed=1)
    assert found.passed, found.message


def test_the_reported_fit_is_the_cost_that_training_lowered():
    fitted = learn(Wavelet(), PRICES, 100)
    (row,) = fitted.diagnostics()["wavelet_fit"]
    origins = np.arange(8, 99)
    band = median_band(PRICES, origins + 1, 9, 0.8)
    design = np.column_stack([np.ones(91), *(PRICES[origins - lag] for lag in range(8))])
    middle_error = np.linalg.lstsq(design, (band.lower + band.upper) / 2)[1][0] / 91
    at_the_start = middle_error + np.var((band.upper - band.lower) / 2)
    assert row["cost_ratio"] < 0.95
    assert row["band_rmse"] ** 2 == pytest.approx(row["cost_ratio"] * at_the_start)


@pytest.mark.parametrize("aim", ["median", "next"])
@pytest.mark.parametrize("scale", [2.0**-27, 2.0**40])
def test_the_band_follows_the_scale_of_the_data(aim, scale):
    model = Wavelet(aim=aim, evaluations=2000)
    found = predict(model, PRICES[:200] * scale, 150).upper / scale
    np.testing.assert_allclose(found, predict(model, PRICES[:200], 150).upper)


@pytest.mark.parametrize("aim", ["median", "next"])
def test_wild_later_values_change_no_earlier_band_and_still_get_one(aim):
    model, wild = Wavelet(aim=aim, evaluations=2000), np.append(PRICES[:170], 1e12 * VALUES[2:32])
    calm, found = predict(model, PRICES[:200], 150, 3), predict(model, wild, 150, 3)
    assert found.upper[:21].tolist() == calm.upper[:21].tolist()
    assert (found.upper > found.lower).all()


@given(
    st.sampled_from(["median", "next"]),
    st.integers(0, 3),
    st.sampled_from([2, 16]),
    st.lists(st.sampled_from([0.0, 0.0, 0.0, 0.25, -0.25, 30.0]), min_size=60, max_size=60),
)
def test_tied_and_jumpy_prices_give_an_ordered_band_or_a_reason(aim, p, functions, ticks):
    try:
        found = predict(Wavelet(aim=aim, p=p, functions=functions, evaluations=2000), np.cumsum(ticks), 50)
    except FitError as error:
        assert "no width to learn" in str(error)
    else:
        assert np.isfinite(found.upper).all() and (found.lower <= found.upper).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [(np.full(100, 0.1), "no width to learn"), (PRICES[:25], "20 weights.*there are 16")],
)
def test_a_window_with_nothing_to_learn_is_refused(values, message):
    for aim in ("median", "next"):
        with pytest.raises(FitError, match=message):
            learn(Wavelet(aim=aim), values, len(values))
