import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

import tsforecast
from benchmarks.bench_ranking import DIFFERENCES, World, ranking_of, with_skill
from tsforecast.backtest.trading_terms import Ranking
from tsforecast.stats.ranking import Order, Panel, rank_correlations

MONTHS = pd.date_range("2000-01-01", periods=120, freq="MS")


def long_table(actual, forecast, times=MONTHS):
    """From arrays of times by series."""
    frames = {"actual": actual, "mine": forecast}
    stacked = {
        name: pd.DataFrame(values, times[: len(values)]).add_prefix("s").stack()
        for name, values in frames.items()
    }
    return pd.DataFrame(stacked).rename_axis(["time", "series"]).dropna(subset="actual").reset_index()


def skilled(series=8, times=120, seed=0):
    forecast, noise = np.random.default_rng(seed).normal(0, 0.02, (2, times, series))
    return forecast + noise, forecast


def scored(table, **options):
    return tsforecast.score(table, ranking=True, **options).tables["ranking"].iloc[0]


def test_five_series_worked_by_hand(tsf):
    actual = [[1, -1, 2, -2, 0], [1, -2, 3, 0, 4], [-1, 2, 0, 5, -3], [2, 1, -4, 3, 0]]
    forecast = [[0, 0, 0, 0, 0], [2, 1, 3, 4, 5], [5, 1, 2, 4, 3], [5, 2, 1, 3, 4]]
    long_table(np.array(actual), np.array(forecast)).to_csv("table.csv", index=False)
    ended = tsf("score", "table.csv", "--ranking", "--cost", "1%", "--units", "percent", "--out", "out")
    tables = tsforecast.load("out").tables
    row = tables["ranking"].iloc[0]
    # The first month is only an origin. In the others the squared gaps between ranks add to 6, 24 and 10.
    assert (row["times"], row["series"]) == (3, 5)
    assert row["ic"] == pytest.approx((0.7 - 0.2 + 0.5) / 3)
    # Long s4 and short s1; long s0 and short s1; long s0 and short s2. Each month trades 2.
    gross = np.array([0.04 + 0.02, -0.01 - 0.02, 0.02 + 0.04])
    assert row["turnover"] == pytest.approx(2)
    assert row["break_even_cost"] == pytest.approx(0.09 / 6)
    assert row["max_drawdown"] == pytest.approx(0.05)
    a_year = np.sqrt(2 / (60 / 365.25))
    assert row["sharpe_gross"] == pytest.approx(0.03 / gross.std(ddof=1) * a_year)
    assert row["sharpe"] == pytest.approx(0.01 / gross.std(ddof=1) * a_year)
    fifths = np.array([-2 + 2 - 4, 1 + 0 + 1, 3 - 3 + 3, 0 + 5 + 0, 4 - 1 + 2]) / 300
    assert tables["ranking_fifths"]["mean_return"].to_numpy() == pytest.approx(fifths)
    assert tables["ranking_wealth"]["wealth"].iloc[-1] == pytest.approx(1.04 * 0.95 * 1.04)
    assert not row["ranks"] and "a test needs 30 times" in ended.words and "survivors" in ended.words


@given(st.lists(st.integers(2, 9), min_size=1, max_size=5), st.integers(0, 1000))
def test_correlations_and_weights_with_ties(counts, seed):
    panel = Panel(np.repeat(np.arange(len(counts)), counts), np.concatenate([np.arange(n) for n in counts]))
    forecast, actual = np.random.default_rng(seed).integers(0, 4, (2, sum(counts))).astype(float)
    order = Order.of(forecast, panel)
    found, weights = rank_correlations(order, Order.of(actual, panel), panel), order.long_short(0.3)
    for time in range(len(counts)):
        own, came, held = (values[panel.time == time] for values in (forecast, actual, weights))
        expected = spearmanr(own, came).statistic if np.ptp(own) and np.ptp(came) else 0
        assert found[time] == pytest.approx(expected)
        assert held.sum() == pytest.approx(0) and np.abs(held).sum() <= 2 + 1e-12
        assert (np.diff(held[np.argsort(own)]) >= 0).all()
        assert all(np.ptp(held[own == value]) == 0 for value in own)


def test_the_industries_by_their_last_twelve_months(market_data):
    returns = pd.read_csv(market_data / "agencies/french_49_industries.csv", skiprows=11, index_col=0)
    returns = returns.replace(-99.99, np.nan).set_axis(
        pd.to_datetime(returns.index.astype(str), format="%Y%m")
    )
    means = returns.rolling(12).mean().shift().fillna(0)
    table = long_table(
        *(frame["1969-12":].to_numpy() for frame in (returns, means)), returns["1969-12":].index
    )
    row = scored(table, units="percent")
    assert (row["times"], row["series"], row["ranks"], row["pays"]) == (620, 49, True, True)
    assert row["ic"] == pytest.approx(0.065, abs=0.002)
    assert row[["sharpe_gross", "sharpe", "turnover"]].tolist() == pytest.approx(
        [0.575, 0.515, 0.857], abs=0.02
    )


def test_prices_are_ranked_by_their_returns_whatever_their_size():
    actual, forecast = skilled()
    prices = np.cumprod(1 + actual, axis=0) * 10.0 ** np.arange(8)
    of_prices = scored(long_table(prices, prices / (1 + actual) * (1 + forecast)))
    of_returns = scored(long_table(actual, forecast))
    figures = ["times", "ic", "sharpe", "turnover", "p_value"]
    assert of_prices[figures].tolist() == pytest.approx(of_returns[figures].tolist())
    assert of_prices["ranks"] and of_prices["pays"]


def test_returns_in_unknown_units_are_ranked_but_not_charged():
    actual, forecast = skilled()
    row = scored(long_table(100 * actual, 100 * forecast))
    assert row["ranks"] and row["sharpe_gross"] > 1 and np.isnan(row["sharpe"]) and not row["pays"]
    assert "units" in row["note"]


def test_a_fixed_order_is_no_skill_however_right():
    means = np.linspace(-0.03, 0.03, 8)
    actual = means + np.random.default_rng(1).normal(0, 0.02, (120, 8))
    (row,) = ranking_of(actual, {"fixed": np.tile(means, (120, 1))})["ranking"]
    assert row["ic"] > 0.5 and row["sharpe"] > 3
    assert not row["ranks"] and not row["pays"] and "fixed order" in row["note"]


def test_too_few_series_give_a_reason_and_no_figure(tsf):
    long_table(*skilled(series=4)).to_csv("table.csv", index=False)
    ended = tsf("score", "table.csv", "--ranking", "--out", "out")
    assert ended.code == 0 and "There is no ranking: a ranking needs 5 series, and has 4." in ended.words
    assert tsforecast.load("out").tables["ranking"][["ic", "sharpe", "p_value"]].isna().all(axis=None)


def test_times_with_too_few_series_are_left_out_and_counted():
    actual, forecast = skilled(series=6)
    actual[:20, :2] = np.nan
    (row,) = ranking_of(actual, {"mine": forecast})["ranking"]
    assert row["times"] == 99 and "20 time(s) with fewer than 5 series" in row["note"]


def test_a_model_with_blanks_is_not_ranked_on_the_rest():
    actual, forecast = skilled()
    forecast[50, 3] = np.nan
    row = scored(long_table(actual, forecast))
    assert np.isnan(row["ic"]) and "lacks some forecasts of s3" in row["note"]


def test_a_return_that_spans_a_holiday_is_not_ranked_against_later_forecasts():
    actual, forecast = skilled()
    actual[60, 0] = np.nan
    changed = actual.copy()
    changed[61, 0] = 0.5
    first, second = (ranking_of(returns, {"mine": forecast})["ranking"][0] for returns in (actual, changed))
    assert (first["ic"], first["sharpe"]) == (second["ic"], second["sharpe"])


def test_overlapping_forecasts_are_accounts_that_trade_in_turn():
    actual, forecast = skilled(series=5, times=60)
    tables = ranking_of(actual, {"mine": forecast}, horizon=2, terms=Ranking(cost=0.01))
    rows = np.arange(2, 60)
    weights = np.eye(5)[forecast[rows].argmax(axis=1)] - np.eye(5)[forecast[rows].argmin(axis=1)]
    traded = np.abs(weights - np.vstack([np.zeros((2, 5)), weights[:-2]])).sum(axis=1)
    net = (weights * ((1 + actual[rows]) * (1 + actual[rows - 1]) - 1)).sum(axis=1) - 0.01 * traded
    assert tables["ranking"][0]["sharpe"] == pytest.approx(net.mean() / net.std(ddof=1) * np.sqrt(252 / 2))
    ends = np.prod(1 + net[::2]), np.prod(1 + net[1::2])
    assert tables["ranking_wealth"][-1]["wealth"] == pytest.approx(np.mean(ends))


def test_more_tries_cost_more():
    actual, forecast = skilled(times=60)
    rng = np.random.default_rng(5)
    weak = forecast + rng.normal(0, 0.1, forecast.shape)
    others = {f"junk {n}": rng.normal(size=forecast.shape) for n in range(10)}
    row = ranking_of(actual, {"weak": weak, **others})["ranking"][0]
    assert row["p_value"] > 3 * row["p_uncorrected"] and row["pays_p"] > 3 * row["pays_p_uncorrected"]


@pytest.mark.parametrize("difference", DIFFERENCES)
def test_knowing_only_how_series_differ_is_seldom_skill(difference):
    rows = [row for seed in range(12) for row in World(DIFFERENCES[difference], 120, 10).rows(seed)]
    for p_value in ("p_uncorrected", "pays_p_uncorrected"):
        assert np.mean([row[p_value] < 0.05 for row in rows]) < 0.12


def test_a_small_skill_is_found():
    assert all(with_skill(seed)["ranks"] for seed in range(3))
