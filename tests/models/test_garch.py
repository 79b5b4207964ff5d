import numpy as np
import pytest
from arch import arch_model
from arch.univariate import ARX
from scipy.signal import lfilter
from scipy.stats import norm

from tsforecast.data.volatility import ALPHA, BETA, OMEGA, garch
from tsforecast.errors import FitError
from tsforecast.features.history import Framing, History, Training
from tsforecast.models.garch import Garch

DRAWN = garch(6000, np.random.default_rng(1))
RETURNS = lfilter([1], [1, -0.3], DRAWN.values[:800])
FIELDS = ("point", "expected_error", "cell", "lower", "upper")


def backtested(model, values, train=600, horizon=1, start=0):
    fitted = model.fit(Training(History(values[:train]), start), horizon, np.random.default_rng(0))
    forecast = fitted.forecast(History(values), np.arange(train - 1, len(values) - horizon))
    return forecast, fitted.diagnostics()["garch"][0]


def test_the_generator_gives_the_volatility_that_made_each_value():
    values, variances = DRAWN.values, DRAWN.truth["volatility"] ** 2
    np.testing.assert_allclose(variances[1:], OMEGA + ALPHA * values[:-1] ** 2 + BETA * variances[:-1])
    assert np.mean(values**2 / variances) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("asymmetric", "order", "horizon"), [(False, 1, 1), (True, 2, 7), (True, 0, 3)])
def test_forecasts_and_their_variance_equal_those_of_arch(asymmetric, order, horizon):
    found, row = backtested(Garch(asymmetric=asymmetric, order=order, level=0.9), RETURNS, horizon=horizon)
    names = ["intercept", *(f"ar{lag + 1}" for lag in range(order)), "omega", "alpha"]
    parameters = [row[name] for name in (*names, *["gamma"] * asymmetric, "beta")]
    reference = arch_model(RETURNS, mean="AR", lags=order, o=int(asymmetric))
    np.testing.assert_allclose(parameters, reference.fit(last_obs=600, disp="off").params, atol=2e-3)

    expected = reference.fix(parameters).forecast(horizon=horizon, start=599)
    mean, variance = (table.to_numpy()[:-horizon, -1] for table in (expected.mean, expected.variance))
    np.testing.assert_allclose(found.point, mean, atol=1e-12)
    np.testing.assert_allclose([found.lower, found.upper], norm.interval(0.9, mean, np.sqrt(variance)))
    np.testing.assert_allclose(found.expected_error, np.sqrt(variance * 2 / np.pi))


def test_the_true_volatility_is_tracked_and_sorted_into_even_cells():
    found, _ = backtested(Garch(cells=3), DRAWN.values, train=3000)
    actual, truth = DRAWN.values[3000:], DRAWN.truth["volatility"][3000:]
    assert np.corrcoef(found.expected_error, truth)[0, 1] > 0.99
    assert np.mean((found.lower < actual) & (actual < found.upper)) == pytest.approx(0.8, abs=0.02)
    assert np.bincount(found.cell)[1:] / 3000 == pytest.approx([1 / 3] * 3, abs=0.1)
    assert truth[found.cell == 1].mean() < truth[found.cell == 2].mean() < truth[found.cell == 3].mean()


def test_a_price_is_modelled_by_its_changes():
    prices = 1000 + np.append(0, RETURNS).cumsum()
    on_prices, row = backtested(Garch(), prices, train=601)
    on_changes, other = backtested(Garch(), RETURNS)
    assert row["differenced"] and not other["differenced"]
    np.testing.assert_allclose(on_prices.point - prices[600:-1], on_changes.point, atol=1e-4)
    np.testing.assert_allclose(on_prices.expected_error, on_changes.expected_error, rtol=1e-3)


def test_the_error_of_a_price_sums_the_lasting_effect_of_every_shock():
    found, row = backtested(Garch(), 1000 + np.append(0, RETURNS).cumsum(), train=601, horizon=10)
    parameters = [row[name] for name in ("intercept", "ar1", "omega", "alpha", "beta")]
    changes = arch_model(RETURNS, mean="AR", lags=1).fix(parameters).forecast(horizon=10, start=599)
    effects = (1 - row["ar1"] ** np.arange(10, 0, -1)) / (1 - row["ar1"])
    variance = changes.residual_variance.to_numpy()[:-10] @ effects**2
    np.testing.assert_allclose(found.expected_error, np.sqrt(variance * 2 / np.pi))


@pytest.mark.parametrize("scale", [1e-8, 1e12])
def test_forecasts_follow_the_scale_of_the_data(scale):
    found, expected = backtested(Garch(), RETURNS * scale)[0], backtested(Garch(), RETURNS)[0]
    np.testing.assert_allclose(found.upper / scale, expected.upper, atol=1e-3)


@pytest.mark.parametrize("values", [RETURNS, 1000 + RETURNS.cumsum()], ids=["returns", "prices"])
def test_a_later_crash_leaves_earlier_forecasts_untouched(values):
    crashed = np.append(values[:650], np.full(150, -1e9))
    model = Garch(asymmetric=True)
    calm, wild = (backtested(model, series, horizon=4, start=560)[0] for series in (values, crashed))
    for field in FIELDS:
        assert getattr(calm, field)[:51].tolist() == getattr(wild, field)[:51].tolist()
    assert wild.expected_error[51] > 1e6


@pytest.mark.parametrize(
    ("values", "train", "message"),
    [
        (np.full(100, 0.1), 50, "no variance to model"),
        (0.1 * np.arange(100), 50, "no variance to model"),
        (RETURNS, 15, "at least 21 training targets"),
    ],
)
def test_a_window_with_nothing_to_learn_is_refused(values, train, message):
    with pytest.raises(FitError, match=message):
        backtested(Garch(), values, train)


def test_the_optimiser_starts_again_before_the_fit_fails(monkeypatch):
    real, expected = ARX.fit, backtested(Garch(asymmetric=True), RETURNS)[1]

    def hurried(self, starting_values, **options):
        iterations = 1 if starting_values is None else patience
        return real(self, starting_values=starting_values, options={"maxiter": iterations}, **options)

    monkeypatch.setattr(ARX, "fit", hurried)
    patience = 100
    assert backtested(Garch(asymmetric=True), RETURNS)[1] == pytest.approx(expected, abs=2e-3)
    patience = 1
    with pytest.raises(FitError, match="did not converge"):
        backtested(Garch(), RETURNS)


def test_the_interval_of_a_total_is_that_of_simulated_paths():
    from tsforecast.data.sources import generate

    values, rng = generate("garch", 1500, 3).values, np.random.default_rng(0)
    values = values + 0.3 * np.roll(values, 1)
    history = History(values, framing=Framing(changes=True, summed=True))
    fitted = Garch(asymmetric=True).fit(Training(history), 20, rng)
    step, law = fitted.spread.mean.step, fitted.spread.variance
    shocks = values[1:] - step.on_values(values, np.arange(len(values) - 1))
    variance, last, total = law.path(shocks)[-1], values[-1], 0
    for shock in rng.normal(size=(20, 100_000)):
        shock *= np.sqrt(variance)
        last = step.intercept + step.weights[0] * last + shock
        total, variance = (
            total + last,
            law.omega + (law.alpha + law.gamma * (shock < 0)) * shock**2 + law.beta * variance,
        )
    found = fitted.forecast(history, np.array([len(values) - 1]))
    assert found.point[0] == pytest.approx(total.mean(), abs=0.02 * total.std())
    assert (found.upper - found.point)[0] == pytest.approx(1.2816 * total.std(), rel=0.015)
