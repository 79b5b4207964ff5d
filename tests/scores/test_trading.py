from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsforecast
from benchmarks.bench_trading import FREE, pay_rate
from tsforecast.backtest.paths import backtest
from tsforecast.backtest.trading_terms import Trading
from tsforecast.backtest.trial import Question, Track, Trial
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.data.steps import apply_steps
from tsforecast.models.autoregression import AR, ARI
from tsforecast.scores.market import Market
from tsforecast.scores.trading import account_of, tables
from tsforecast.stats.trading import wealth

RULES = ["sign", "long_only", "threshold", "scaled"]


def trial_of(prices, moves, horizon=1, cells=None, **terms):
    targets, series = (
        np.arange(horizon, len(prices)),
        Series("s", np.arange(len(prices)), np.array(prices, float)),
    )
    last = series.values[targets - horizon]
    columns = {"point": last * (1 + np.array(moves))} | ({"cell": np.array(cells)} if cells else {})
    ones, question = np.ones(len(targets)), Question(trading=Trading(**terms))
    return Trial(
        series,
        horizon,
        targets,
        ones.astype(int),
        last,
        False,
        ones,
        [Track("m", columns)],
        question=question,
    )


RETURNS = np.array([0.1, -0.1, 0.2, 0, -0.2, 0.1, 0.1, -0.1, 0.05, 0.05])
PRICES = 100 * np.cumprod([1, *(1 + RETURNS)])
MOVES = [0.02, 0.02, -0.02, -0.005, -0.02, 0, 0.005, -0.02, 0.02, 0.02]


def test_ten_rows_by_hand():
    trial = trial_of(PRICES, MOVES, cells=[1, 2] * 5, cost="1%")
    every, first_cell = tables(trial)["trading"]
    # Positions + + - - - 0 + - + +, so 1 0 2 0 0 1 1 2 2 0 units are traded.
    net = np.array([0.09, -0.1, -0.22, 0, 0.2, -0.01, 0.09, 0.08, 0.03, 0.05])
    assert every["sharpe"] == pytest.approx(0.021 / net.std(ddof=1) * 252**0.5)
    assert (every["turnover"], every["break_even_cost"]) == pytest.approx((0.9, 0.3 / 9))
    assert every["max_drawdown"] == pytest.approx(1 - 0.9 * 0.78)
    assert every["sharpe_hold"] == pytest.approx(0.02 / RETURNS.std(ddof=1) * 252**0.5)
    assert (first_cell["cell"], first_cell["turnover"], first_cell["break_even_cost"]) == pytest.approx(
        (1, 1, 0.25 / 10)
    )


@pytest.mark.parametrize(
    ("rule", "delay", "horizon", "positions"),
    [
        ("long_only", 0, 1, [1, 1, 0, 0, 0, 0, 1, 0, 1, 1]),
        ("threshold", 0, 1, [1, 1, -1, -1, -1, -1, -1, -1, 1, 1]),
        ("sign", 2, 1, [0, 0, 1, 1, -1, -1, -1, 0, 1, -1]),
        ("sign", 0, 2, [0.5, 1, 0, -1, -1, -0.5, 0.5, 0, 0, 0.5]),
    ],
)
def test_the_rules_by_hand(rule, delay, horizon, positions):
    trial = trial_of(PRICES, MOVES[: 11 - horizon], horizon)
    assert account_of(Market.of(trial), trial.tracks[0], rule, delay, 0.01).positions.tolist() == positions


def walk(seed, length=700):
    return Series(
        "s", np.arange(length), 100 * np.exp(np.random.default_rng(seed).normal(0, 0.01, length).cumsum())
    )


def account(series, steps, rule, horizon, delay=0):
    trial = backtest(apply_steps(series, steps), AR(order=1, trust=True), Split(train=200, test=100), horizon)
    return trial, account_of(Market.of(trial), trial.tracks[0], rule, delay, 0.002)


@pytest.mark.parametrize(
    "steps", [[], ["log"], ["difference"], ["log_return"], ["normalized_difference"]], ids=str
)
def test_wealth_is_that_of_a_loop_over_cash_and_shares(steps):
    series = walk(0, 3000)
    trial, found = account(series, steps, "sign", 1)
    cash, shares, position = 1.0, 0.0, 0.0
    for time, call in zip(trial.times, np.sign(trial.tracks[0].point - trial.no_change), strict=True):
        price = series.values[time - 1]
        worth = cash + shares * price
        shares = call * worth / price
        cash, position = worth - shares * price - 0.002 * abs(call - position) * worth, call
    assert wealth(found.net)[-1] == pytest.approx(cash + shares * series.values[time], rel=1e-9)


@given(
    st.sampled_from(RULES), st.sampled_from([1, 5]), st.integers(0, 2), st.integers(210, 650), st.booleans()
)
def test_a_price_changes_no_position_taken_before_it(rule, horizon, delay, row, differenced):
    series, steps = walk(1), ["log_return"] * differenced
    changed = replace(series, values=np.where(np.arange(700) == row, 2 * series.values, series.values))
    (trial, before), (_, after) = (account(one, steps, rule, horizon, delay) for one in (series, changed))
    earlier = Market.of(trial).times <= row  # the position over a row is taken on the row before
    assert before.positions[earlier].tolist() == after.positions[earlier].tolist()


def test_being_long_in_a_rising_market_is_no_skill_and_a_real_edge_is():
    assert pay_rate(40, [ARI(order=0), AR(order=1)], FREE, 1) <= 10
    assert pay_rate(10, [ARI(order=1)], FREE, 1, edge=0.25) == 100


def test_the_sp500_story(tsf):
    ended, table = tsf("run", "trading_sp500"), tsforecast.load("results/trading_sp500").tables["trading"]
    assert " ".join(table).startswith(
        "series model horizon cell cost sharpe_gross sharpe sharpe_hold turnover "
        "break_even_cost max_drawdown p_value pays"
    )
    assert table["sharpe"][[0, 1, 2, 3, 6, 7]].tolist() == pytest.approx(
        [2.34, 0.86, -1.32, -0.14, 0.41, -0.12], abs=0.05
    )
    assert table["pays"][:4].tolist() == [True, True, False, False] and "Traded at 10 bp, ar" in ended.words
    assert len(list(Path("results/trading_sp500/figures").glob("[ws]*"))) == 4


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (
            {"source": "random-walk", "steps": [{"resample": {"every": 2, "how": "mean"}}]},
            "nobody can trade at a mean",
        ),
        ({"source": "random-walk", "steps": ["difference", "difference"]}, "second differences"),
        ({"source": "noise", "steps": ["difference"]}, "falls to zero or below"),
        ({"source": "garch"}, "changes in unknown units"),
    ],
)
def test_values_that_nobody_could_trade_at_get_no_figure(tsf, data, why):
    Path("s.yaml").write_text(f"data: {data}\nmodels: [ar]\ntrading: {{cost: 5bp}}")
    assert why in tsf("run", "s.yaml").words.partition("No trading figures for")[2]
    assert tsforecast.load("results/s").tables["trading"][["sharpe", "sharpe_hold"]].isna().all(axis=None)


def test_a_model_of_direction_alone_trades_under_every_rule():
    net = {"kind": "backprop", "target": "direction", "epochs": 10}
    spec = {
        "data": {"source": "random-walk", "steps": ["log_return"]},
        "models": [net],
        "trading": {"rule": RULES, "cost": 0},
    }
    assert (tsforecast.run(spec).tables["trading"]["turnover"] > 0).all()


def test_scored_forecasts_trade_at_the_given_costs(tsf):
    pd.DataFrame(
        {"time": range(1, 12), "actual": PRICES, "forecast": [100, *(PRICES[:-1] * (1 + np.array(MOVES)))]}
    ).to_csv("f.csv", index=False)
    tsf("score", "f.csv", "--cost", "100bp", "--cost", "0", "--no-report")
    table = tsforecast.load("results/f_score").tables["trading"].query("cell != 1")
    assert table["cost"].tolist() == [0.01, 0] and table["turnover"].tolist() == [0.9, 0.9]
    assert "Write it as 0.001, 10bp or 0.1%" in tsf("score", "f.csv", "--cost", "10").err
