from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from tsforecast.backtest.look_ahead import force_look_ahead
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.errors import FitError
from tsforecast.features.history import Framing, History, Training
from tsforecast.models.autoregression import AR
from tsforecast.models.pmrs import PMRS


def fitted(model, values, train, horizon=1, start=0, changes=False):
    return model.fit(
        Training(History(values[:train], framing=Framing(changes=changes)), start),
        horizon,
        np.random.default_rng(0),
    )


def forecast(model, values, train, horizon=1, start=0, changes=False):
    origins = np.arange(train - 1, len(values) - horizon)
    seen = values if model.look_ahead() else values[: origins[-1] + 1]
    return fitted(model, values, train, horizon, start, changes).forecast(
        History(seen, framing=Framing(changes=changes)), origins
    )


def rmse(found, values):
    return np.sqrt(np.mean((found.point - values[-len(found.point) :]) ** 2))


def walk(length, seed=0):
    return 100 + np.cumsum(np.random.default_rng(seed).standard_normal(length))


def henon(length):
    values = [0.1, 0.1]
    for _ in range(length + 98):
        values.append(1 - 1.4 * values[-1] ** 2 + 0.3 * values[-2])
    return np.array(values[100:])


def by_the_book(values, origin, k, horizon, neighbours, start):
    """The method in exact arithmetic: the forecast, and the memory of the nearest match."""

    def pattern(end):
        return [values[i] - values[i - 1] for i in range(end - k + 1, end + 1)]

    now = pattern(origin)
    ends = range(max(k, start - horizon), origin - horizon + 1)
    alike = [end for end in ends if [step >= 0 for step in pattern(end)] == [step >= 0 for step in now]]
    alike.sort(key=lambda end: (sum(abs(a - b) for a, b in zip(now, pattern(end), strict=True)), -end))
    if not alike:
        return float(values[origin]), 0
    moves = []
    for end in alike[:neighbours]:
        ratios = [a / b for a, b in zip(now, pattern(end), strict=True) if b] or [1]
        moves.append(sum(ratios) / len(ratios) * (values[end + horizon] - values[end]))
    return float(values[origin] + sum(moves) / len(moves)), origin - alike[0]


@given(
    seed=st.integers(0, 10**6),
    tick=st.sampled_from(["0.05", "0.0001", "0.015625", "25"]),
    traded=st.sampled_from([0.2, 1.0]),
    k=st.integers(1, 5),
    horizon=st.integers(1, 3),
    neighbours=st.integers(1, 4),
    start=st.sampled_from([0, 40]),
)
def test_tick_sized_prices_get_the_forecasts_of_exact_arithmetic(
    seed, tick, traded, k, horizon, neighbours, start
):
    rng = np.random.default_rng(seed)
    ticks = 20_000 + np.cumsum(rng.integers(-4, 5, 120) * (rng.random(120) < traded))
    exact = [int(count) * Fraction(tick) for count in ticks]
    found = forecast(PMRS(k=k, neighbours=neighbours), np.array(exact, dtype=float), 105, horizon, start)
    points, memories = zip(
        *(by_the_book(exact, origin, k, horizon, neighbours, start) for origin in range(104, 120 - horizon)),
        strict=True,
    )
    np.testing.assert_array_equal(found.details["memory"], memories)
    np.testing.assert_allclose(found.point, points, rtol=1e-12)


def test_the_step_that_followed_is_scaled_by_the_mean_ratio():
    # The last steps, +2 and -6, match +1 and -2, after which the series fell by 4.
    values = np.cumsum([50.0, 1, 1, 1, -2, -4, -1, -1, -1, -1, -1, 2, -6, 0])
    found = forecast(PMRS(k=2), values, len(values) - 1)
    assert found.details["beta"] == [2.5]
    assert found.details["memory"] == [8]
    assert found.point == [values[-2] - 10]


def test_a_shape_never_seen_forecasts_no_change():
    found = forecast(PMRS(k=2, neighbours=3), np.array([*range(20), 15.0, 0]), 21)
    assert (found.point, found.details["memory"]) == ([15], [0])
    assert np.isfinite(found.expected_error).all()


@pytest.mark.parametrize("horizon", [1, 3, 20])
@pytest.mark.parametrize("model", [PMRS(), PMRS(k=3, neighbours=4, cap=1.0)])
def test_a_periodic_series_is_continued_exactly(model, horizon):
    values = np.resize([3.0, 1, 4, 1, 5, 9, 2, 6, 6, 6, 5], 300)
    np.testing.assert_array_equal(forecast(model, values, 200, horizon).point, values[199 + horizon :])


def test_a_sine_on_a_trend_is_continued_from_its_latest_period():
    values = np.sin(np.arange(400) * np.pi / 6) + 0.01 * np.arange(400)
    found = forecast(PMRS(), values, 300)
    np.testing.assert_allclose(found.point, values[300:], atol=1e-12)
    assert set(found.details["memory"]) == {12}
    assert set(found.details["k"]) == {2}


def test_it_beats_ar_on_the_henon_map():
    values = henon(2000)
    assert rmse(forecast(PMRS(), values, 1800), values) < 0.3 * rmse(forecast(AR(), values, 1800), values)


def test_rounding_dust_is_no_step():
    prices = 2000 + np.cumsum(np.random.default_rng(0).integers(-3, 4, 600)) / 10
    values = np.diff(prices, 2)
    steps = np.abs(np.diff(values))
    assert ((steps > 0) & (steps < 1e-9)).any()
    assert np.abs(forecast(PMRS(k=3), values, 300).details["beta"]).max() < 30


@pytest.mark.parametrize("scale", [1e-8, 1e12])
def test_the_scale_of_the_data_does_not_matter(scale):
    model, values = PMRS(neighbours=3, cap=0.9), walk(400)
    plain, scaled = forecast(model, values, 300), forecast(model, values * scale, 300)
    np.testing.assert_allclose(scaled.point / scale, plain.point, rtol=1e-9)
    np.testing.assert_allclose(scaled.expected_error / scale, plain.expected_error, rtol=1e-6)


@pytest.mark.parametrize("level", [0.0, 0.1, 1e12])
def test_a_constant_series_stays_constant(level):
    found = forecast(PMRS(neighbours=3, weights="fitted", cap=0.9), np.full(60, level), 40)
    assert set(found.point) == {level}
    assert set(found.expected_error) == {0}


def test_a_short_window_is_refused_with_a_remedy():
    with pytest.raises(FitError, match=r"raise split\.train or lower k"):
        fitted(PMRS(), walk(12), 12)


@pytest.mark.parametrize("horizon", [1, 4])
def test_a_forecast_ignores_later_data_and_other_origins(horizon):
    values = walk(500).round(1)
    rule = fitted(PMRS(neighbours=9, cap=0.95, weights="fitted"), values, 300, horizon)
    whole = rule.forecast(History(values), np.arange(299, 500))
    overwritten = History(np.concatenate([values[:351], 1e9 * walk(149, seed=1)]))
    for origins in (np.arange(350, 500), np.array([350])):
        other = rule.forecast(overwritten, origins)
        for column in ("point", "expected_error", "cell"):
            assert getattr(other, column)[0] == getattr(whole, column)[51]


def test_k_is_the_best_on_the_last_quarter_of_the_training_window():
    values = walk(505)
    errors = {k: rmse(forecast(PMRS(k=k), values[:405], 305), values[:405]) for k in range(2, 6)}
    assert PMRS().look_ahead() is None
    assert set(forecast(PMRS(), values, 405).details["k"]) == {min(errors, key=errors.get)}


@pytest.mark.parametrize("criterion", ["rmse", "mae", "direction"])
def test_k_chosen_on_the_test_window_is_the_best_there_and_says_so(criterion):
    values = walk(500, seed=3)
    last, actual = values[399:-1], values[400:]
    loss = {
        "rmse": lambda point: np.mean((point - actual) ** 2),
        "mae": lambda point: np.mean(np.abs(point - actual)),
        "direction": lambda point: np.mean(np.sign(point - last) != np.sign(actual - last)),
    }[criterion]
    model = PMRS(k={"chosen_on": "test"}, choose_by=criterion)
    assert "test data" in model.look_ahead()
    assert loss(forecast(model, values, 400).point) == min(
        loss(forecast(PMRS(k=k), values, 400).point) for k in range(2, 6)
    )


def test_without_hindsight_k_falls_back_on_the_training_window():
    values, origins = walk(300), np.array([299])
    peeking, honest = (fitted(PMRS(k={"chosen_on": on}), values, 300) for on in ("test", "training"))
    assert peeking.forecast(History(values), origins).point == honest.forecast(History(values), origins).point


def test_fitted_weights_favour_the_step_that_matters():
    # Three interleaved logistic maps: the next step depends on the oldest of the last three alone.
    steps = [0.2, 0.37, 0.61]
    for _ in range(1500):
        steps.append(3.9 * steps[-3] * (1 - steps[-3]))
    values = np.cumsum(np.array(steps) + 5)
    model = PMRS(k=3, weights="fitted")
    oldest, *others = (row["weight"] for row in fitted(model, values, 1200).diagnostics()["pmrs_weights"])
    assert oldest > max(others)
    assert rmse(forecast(model, values, 1200), values) < rmse(forecast(PMRS(k=3), values, 1200), values)


@pytest.mark.parametrize("changes", [False, True])
def test_caps_are_quantiles_of_the_training_changes(changes):
    values = np.diff(walk(601)) if changes else walk(600)
    no_change = np.zeros(600) if changes else values
    low, high = np.quantile(values[3:400] - no_change[2:399], [0.1, 0.9])
    free, capped = (
        forecast(PMRS(k=2, cap=cap), values, 400, changes=changes).point - no_change[399:-1]
        for cap in (None, 0.8)
    )
    assert free.min() < low < high < free.max()
    np.testing.assert_allclose(capped, np.clip(free, low, high), atol=1e-12)


def test_several_neighbours_give_a_calibrated_error_and_ordered_cells():
    rng = np.random.default_rng(0)
    values = np.cumsum(np.repeat(rng.choice([1.0, 5.0], 200), 25) * rng.standard_normal(5000))
    model = PMRS(k=3, neighbours=10, cap=1.0, cells=3)
    found = forecast(model, values, 4000)
    errors = np.abs(found.point - values[4000:])
    assert found.expected_error.mean() == pytest.approx(errors.mean(), rel=0.15)
    assert np.corrcoef(found.expected_error, errors)[0, 1] > 0.3
    by_cell = [errors[found.cell == cell].mean() for cell in range(1, model.cell_count() + 1)]
    assert by_cell == sorted(by_cell)


@pytest.mark.parametrize(("k", "horizon", "neighbours"), [(1, 1, 3), (2, 3, 8), (4, 1, 12)])
def test_extrapolation_is_a_regression_on_the_neighbours(k, horizon, neighbours):
    values = walk(140)
    patterns = {end: np.diff(values[end - k : end + 1]) for end in range(k, len(values))}
    model = PMRS(k=k, neighbours=neighbours)
    expected = forecast(model, values, 100, horizon).point  # which stands where too few are found
    for place, origin in enumerate(range(99, len(values) - horizon)):
        now = patterns[origin]
        alike = [end for end in range(k, origin - horizon + 1) if ((patterns[end] < 0) == (now < 0)).all()]
        ends = np.array(sorted(alike, key=lambda end: np.abs(patterns[end] - now).sum())[:neighbours])
        if len(ends) >= k + 2:
            design = [[1, *patterns[end]] for end in ends]
            plane = np.linalg.lstsq(design, values[ends + horizon] - values[ends], rcond=None)[0]
            expected[place] = values[origin] + plane @ [1, *now]
    found = forecast(model.model_copy(update={"extrapolate": True}), values, 100, horizon)
    np.testing.assert_allclose(found.point, expected, atol=1e-4)


def test_extrapolation_beats_averaging_on_the_henon_map():
    values = henon(2000)
    averaged, extrapolated = (
        rmse(forecast(PMRS(k=3, neighbours=10, extrapolate=on), values, 1800), values) for on in (False, True)
    )
    assert extrapolated < 0.5 * averaged


@pytest.mark.parametrize("period", [[3.0, 1, 4, 1, 5, 9, 2, 6, 6, 6, 5], [0.1]])
def test_extrapolation_from_equal_neighbours_is_exact(period):
    values = np.resize(period, 300)
    found = forecast(PMRS(k=3, neighbours=6, extrapolate=True), values, 200)
    np.testing.assert_array_equal(found.point, values[200:])


@pytest.mark.parametrize("horizon", [1, 4])
def test_extrapolation_does_not_look_ahead(horizon):
    series = Series("walk", np.arange(330), walk(330))
    windows = Split(train=250, test=40).windows(series, (horizon,))
    found = force_look_ahead(series, PMRS(neighbours=12, extrapolate=True, cap=0.9), windows, seed=1)
    assert found.passed, found.message


def test_extrapolation_needs_more_neighbours_than_a_plane_has_coefficients():
    with pytest.raises(ValidationError, match="at least 7 neighbours"):
        PMRS(neighbours=6, extrapolate=True)


def test_one_neighbour_has_no_spread():
    found = forecast(PMRS(), walk(100), 80)
    assert (found.expected_error, found.cell, PMRS().cell_count()) == (None, None, None)


@pytest.mark.parametrize("settings", [{"k": 0}, {"k": {"min": 5, "max": 2}}, {"cap": 0.0}, {"neighbours": 0}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        PMRS(**settings)
