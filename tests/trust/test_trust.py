import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.linear_model import PoissonRegressor
from sklearn.metrics import mean_pinball_loss

import tsforecast
from benchmarks import bench_trust, fit_typical_weights
from tsforecast.data.blocks import DataBlock, Loader
from tsforecast.data.series import Series
from tsforecast.data.sources import generate
from tsforecast.features.history import Framing
from tsforecast.kernels.trust import recent_cells
from tsforecast.models.protocol import Trust
from tsforecast.stats.intervals import holds
from tsforecast.trust.backdrop import Backdrop
from tsforecast.trust.columns import Past, trust_columns
from tsforecast.trust.conformal import upper_bounds
from tsforecast.trust.expected_error import fit_log_linear, learnt_factors, learnt_from_two
from tsforecast.trust.typical_weights import TYPICAL_WEIGHTS


def trusted(errors, horizon=1, series=None, **settings):
    zeros, rows = np.zeros(len(errors)), np.arange(len(errors))
    setting = Backdrop(series or Series("s", rows, errors), slice(100), Framing(changes=True))
    return trust_columns(Past(rows, errors, zeros, zeros), horizon, Trust(**settings), setting)


@given(st.integers(0, 1000), st.integers(1, 5))
def test_conformal_bounds_equal_a_plain_version(seed, horizon):
    scores, tail = np.random.default_rng(seed).normal(size=150), 0.1
    usual, expected = stats.t(7).ppf(0.9) / stats.t(7).expect(abs), []
    for row in range(len(scores)):
        known = scores[: max(0, row - horizon + 1)]
        share = tail + 0.02 * tail / horizon * sum(tail - (known > expected[: len(known)]))
        rank = min(math.ceil(round((len(known) + 1) * (1 - share), 9)), len(known))
        trusted_share = len(known) ** 2 / (len(known) ** 2 + (50 * horizon) ** 2)
        expected.append(usual + trusted_share * (np.sort(known)[rank - 1] - usual) if len(known) else usual)
    latest = np.maximum(np.arange(150) - horizon, -1)
    np.testing.assert_allclose(upper_bounds(scores, latest, tail, horizon), expected, atol=1e-7)


def test_the_regression_equals_scikit_learns():
    rng = np.random.default_rng(0)
    inputs, importance = rng.normal(size=(400, 3)), rng.uniform(0.5, 1.5, 400)
    targets = rng.exponential(np.exp(inputs @ [0.4, -0.2, 0]))
    reference = PoissonRegressor(alpha=5 / importance.sum(), fit_intercept=False, tol=1e-10).fit(
        inputs, targets, importance
    )
    np.testing.assert_allclose(
        fit_log_linear(inputs, targets, importance, np.zeros(3), np.zeros(3), 5, steps=10),
        reference.coef_,
        atol=1e-5,
    )


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_expected_errors_follow_the_true_volatility_and_intervals_hold(level):
    series = generate("garch", 6000, seed=1)
    found = {name: values[500:] for name, values in trusted(series.values, level=level, cells=3).items()}
    assert np.corrcoef(found["expected_error"], series.truth["volatility"][500:])[0, 1] > 0.85
    assert holds(series.values[500:], found["lower"], found["upper"]).mean() == pytest.approx(level, abs=0.01)
    assert np.bincount(found["cell"].astype(int))[1:] / 5500 == pytest.approx([1 / 3] * 3, abs=0.08)


def test_a_crisis_beyond_all_history_is_followed():
    errors = np.random.default_rng(0).normal(size=2000) * np.where(np.arange(2000) < 1500, 1, 100)
    assert trusted(errors)["expected_error"][1550:].mean() == pytest.approx(80, rel=0.15)


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_units_do_not_matter(scale):
    errors = np.random.default_rng(0).standard_t(4, 500)
    np.testing.assert_allclose(trusted(errors * scale)["upper"] / scale, trusted(errors)["upper"], rtol=1e-6)


def test_a_perfect_model_expects_no_error():
    found = trusted(np.zeros(100))
    assert {found[name][-1] for name in ("expected_error", "lower", "upper")} == {0}


def test_trust_beats_gjr_garch_on_the_sp500():
    result = tsforecast.run("trust_sp500", jobs=1)
    scores = result.tables["intervals"].set_index("model")
    assert scores["rho"]["ar"] >= scores["rho"]["gjr"] + 0.02
    assert (
        scores["winkler"][["ar", "ar_95"]].to_numpy() <= scores["winkler"][["gjr", "gjr_95"]].to_numpy()
    ).all()
    assert scores["coverage"][["ar", "ar_95"]].tolist() == pytest.approx([0.8, 0.95], abs=0.015)
    selection = result.tables["selection_verdict"].set_index("model").loc["ar"]
    assert selection["smaller_error"] and not selection["more_skill"]
    curve = result.tables["risk_coverage"].query("model == 'ar' and kept < 1")
    assert ((curve["mae_perfect"] < curve["mae"]) & (curve["mae"] < curve["mae_random"])).all()


def test_the_typical_weights_are_those_that_their_script_gives():
    np.testing.assert_allclose(fit_typical_weights.typical(), TYPICAL_WEIGHTS, atol=2e-3)


@pytest.mark.parametrize("kind", bench_trust.KNOWN)
def test_widths_are_near_the_true_ones(kind):
    assert np.abs(bench_trust.width_errors(kind, [1, 5, 13, 24], seeds=1)).max() < 0.1


def test_a_year_ahead_a_price_gets_the_root_of_the_horizon_in_its_own_units():
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, 4000).cumsum())
    series = Series("s", np.arange(4000), prices)
    trials = [bench_trust.tested(series, [bench_trust.RandomWalk(trust=True)], h) for h in (250, 251, 252)]
    widths = np.array([np.log(t.tracks[0].columns["upper"] / t.tracks[0].columns["lower"]) for t in trials])
    assert np.quantile(widths / (2 * 1.2816 * 0.01 * 252**0.5), [0, 1]) == pytest.approx([1, 1], abs=0.25)
    # From one origin, the next horizon's target is a row later.
    assert np.abs(widths[1, 1:] / widths[0, :-1] - 1).max() < 0.03


def test_quantiles_never_cross_and_are_scored_as_a_value_at_risk(tsf):
    shares = [0.01, 0.011, 0.5, 0.99]
    models = [
        {"kind": "zero", "trust": {"quantiles": shares[::-1]}},
        {"kind": "garch", "errors": "t", "quantiles": shares},
    ]
    spec = {
        "data": {"source": "garch", "length": 5000},
        "split": {"train": 1000, "test": 1000},
        "models": models,
    }
    result = tsforecast.run(spec, "out")
    assert Path("out/quantiles.csv").read_text().startswith("series,model,horizon,time,quantile,value\n")
    assert Path("out/figures/calibration_garch_1.png").exists()
    wide = result.quantiles.pivot(index=["model", "time"], columns="quantile", values="value")
    assert (np.diff(wide.to_numpy()) >= 0).all()
    actual = result.forecasts.query("model == 'zero'")["actual"].to_numpy()
    for row in result.tables["quantiles"].itertuples():
        values = wide.loc[row.model, row.quantile].to_numpy()
        assert row.pinball == pytest.approx(mean_pinball_loss(actual, values, alpha=row.quantile))
        assert row.share_below == np.mean(actual < values) and row.coverage_p > 0.01


def bars(spoil=False):
    returns, ranges = fit_typical_weights.market(np.random.default_rng(5))
    close = 100 * np.exp(returns.cumsum() / 100)
    before = np.append(100, close[:-1])
    margin = np.exp((ranges - np.abs(returns)) / 200)
    high, low = np.maximum(close, before) * margin, np.minimum(close, before) / margin
    table = pd.DataFrame(
        {"Date": pd.bdate_range("2010", periods=len(close)), "High": high, "Low": low, "Close": close}
    )
    if spoil:
        table = table.astype({"High": object})
        table.loc[5::50, "Low"], table.loc[9::70, "High"], table.loc[11::90, "High"] = 0, "halted", 1e6
        table.loc[13::110, ["High", "Low"]] = table.loc[13::110, ["Low", "High"]].to_numpy()
    table.to_csv("bars.csv", index=False)


@pytest.mark.parametrize("spoil", [False, True])
def test_highs_and_lows_are_read_unasked_and_help(tsf, spoil):
    bars(spoil)
    Path("s.yaml").write_text("""
data: {source: bars.csv, steps: [log_return]}
split: {train: 250, test: 250}
models: [{kind: zero, trust: true}, {kind: zero, name: closes, trust: {range: false}}]""")
    assert "trust reads the highs and lows of bars" in tsf("run", "s.yaml", "--no-report").err
    with_range, without = tsforecast.load("results/s").tables["intervals"].to_dict("records")
    assert with_range["rho"] > without["rho"] + 0.01 and with_range["winkler"] < without["winkler"]


def test_a_week_has_the_extremes_of_its_days(tsf):
    bars()
    days, weeks = (
        Loader(ranges=True).load([DataBlock(source="bars.csv", steps=steps)], 1).series[0]
        for steps in ([], [{"resample": {"every": "week"}}, "log_return"])
    )
    assert (weeks.high[0], weeks.low[0]) == (days.high[1:6].max(), days.low[1:6].min())


def test_a_history_too_short_for_the_horizon_is_said_to_be(tsf):
    Path("s.yaml").write_text(
        "data: {source: random-walk}\nhorizons: [5, 150]\nmodels: [{kind: random_walk, trust: true}]"
    )
    assert (
        "For random-walk at horizon 150, the history holds fewer than ten horizons"
        in tsf("check", "s.yaml").err
    )


def test_the_compiled_regression_on_two_inputs_equals_the_general_one():
    rng = np.random.default_rng(0)
    inputs, latest = rng.normal(size=(2600, 2)), np.arange(2600) - 7
    ratios = rng.exponential(np.exp(inputs @ [0.9, -0.3]))
    ratios[rng.random(2600) < 0.05] = np.nan
    general = learnt_factors(inputs, ratios, np.where(np.isnan(ratios), np.nan, 1), latest, np.zeros(2), 3.0)
    np.testing.assert_allclose(learnt_from_two(*inputs.T, ratios, latest, 3.0), general, rtol=1e-9)


@given(st.lists(st.sampled_from([np.nan, 0.0, 1.0, 2.0]) | st.floats(0, 9), max_size=60), st.integers(2, 5))
def test_cells_equal_those_of_a_rolling_rank(values, cells):
    recent = pd.Series(values, dtype=float).rolling(12, min_periods=3)
    expected = 1 + np.floor(cells * (recent.rank(method="min") - 0.5) / recent.count())
    found = recent_cells(*np.unique(np.array(values, float), return_inverse=True), 12, 3, cells)
    np.testing.assert_array_equal(found, expected)
