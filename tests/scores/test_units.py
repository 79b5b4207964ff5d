"""The same returns earn the same, however they are written."""

import numpy as np
import pandas as pd
import pytest

import tsforecast

DAYS = pd.bdate_range("2010", periods=900, name="date")
RETURNS = pd.Series(np.random.default_rng(0).normal(0, 0.0012, 900), DAYS).ewm(alpha=0.7).mean()
FIGURES = ["sharpe_gross", "sharpe", "break_even_cost", "max_drawdown", "turnover"]


def traded(returns, heading="r", **data):
    returns.rename(heading).to_csv("r.csv")
    spec = {
        "data": {"source": "r.csv", **data},
        "split": {"holdout": 0.5},
        "models": [{"kind": "ar", "order": 1}],
        "trading": {"cost": "5bp", "rule": ["sign", "threshold"]},
    }
    return tsforecast.run(spec, jobs=1).tables["trading"].query("model == 'ar'")


@pytest.mark.usefixtures("tsf")
def test_per_cent_is_believed_and_never_guessed():
    expected = traded(RETURNS)[FIGURES].to_numpy(float)
    for found in (
        traded(RETURNS.map(lambda r: f"{100 * r:.12f}%")),
        traded(100 * RETURNS, "Return (%)"),
        traded(100 * RETURNS, units="percent"),
    ):
        assert found[FIGURES].to_numpy(float) == pytest.approx(expected)
    assert traded(120 * RETURNS)["note"].str.contains("set its units").all()


@pytest.mark.usefixtures("tsf")
def test_log_returns_are_traded_at_their_prices():
    logs = 40 * RETURNS  # so large that plain returns would differ
    prices = np.exp(pd.concat([pd.Series([0.0], DAYS[:1] - pd.Timedelta("3D")), logs]).cumsum())
    expected = traded(prices, steps=["log_return"])[FIGURES].to_numpy(float)
    for found in (traded(logs, units="log"), traded(logs, "log_return")):
        assert found[FIGURES].to_numpy(float) == pytest.approx(expected)
    assert traded(logs)[FIGURES].to_numpy(float) != pytest.approx(expected)


def test_a_table_of_forecasts_has_units_too(tsf):
    table = pd.DataFrame({"actual": RETURNS, "forecast": 0.3 * RETURNS.shift()}).dropna()
    found = []
    for written, flags in (
        (table, []),
        (100 * table, ["--units", "percent"]),
        (table.map(lambda r: f"{100 * r:.12f}%"), []),
    ):
        written.to_csv("f.csv")
        assert tsf("score", "f.csv", "--cost", "5bp", "--out", "o", "--no-report", *flags).code == 0
        found.append(
            tsforecast.load("o").tables["trading"].query("model == 'forecast'")[FIGURES].to_numpy(float)
        )
    assert found[1] == pytest.approx(found[0]) and found[2] == pytest.approx(found[0])
