"""What the columns of other tools' tables of forecasts are taken for."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsforecast import InputError
from tsforecast.data.reader.forecast_table import read_forecasts
from tsforecast.data.reader.options import ReadOptions


@pytest.fixture(scope="module")
def forecasts(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "f.csv"

    def forecasts(table):
        table.to_csv(path, index=False)
        return read_forecasts(path, ReadOptions(), None)[0]

    return forecasts


@st.composite
def backtests(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    actual, point = rng.normal(100, 3, (2, 30)).round(3)
    return pd.DataFrame(
        {"datetime": pd.date_range("2020", periods=30), "fold": range(30), "y": actual, "pred": point}
    )


few = settings(max_examples=3)


@pytest.mark.parametrize(
    "shares",
    [
        {"p_5": 0.05, "p_50": 0.5, "p_95": 0.95},
        {"p_0.5": 0.005, "p_2.5": 0.025, "p_97.5": 0.975, "p_100": None},
        {"p_1": 0.01, "p_99": 0.99},
        {"pred_p10": 0.1, "pred_p90": 0.9},
        {"q_0.1": 0.1, "q_0.9": 0.9},
    ],
)
@few
@given(table=backtests())
def test_percentiles_are_the_models_own_quantiles(forecasts, shares, table):
    table = table.assign(**{name: table["pred"] + (share or 1) for name, share in shares.items()})
    found = forecasts(table)
    assert set(found["model"]) == {"pred"}
    assert {c: found[c].tolist() for c in found if isinstance(c, float)} == {
        share: table[name].tolist() for name, share in shares.items() if share
    }


@pytest.mark.parametrize(
    ("more", "models"),
    [
        ("loc scale", ""),
        ("df loc scale", ""),
        ("a loc scale", ""),
        ("pred_boot_0 pred_boot_1 pred_boot_2", ""),
        ("pred_std lag_1 lag_2", ""),
        ("Net Net-mu-1 Net-std-1 Net-total_count", "Net"),
        ("a b ar_p1 ar_p2 big_scale", "a b ar_p1 ar_p2 big_scale"),
    ],
)
@few
@given(table=backtests())
def test_parameters_and_draws_are_no_models(forecasts, more, models, table):
    found = forecasts(table.assign(**dict.fromkeys(more.split(), 1.5)))
    assert found["model"].unique().tolist() == ["pred", *models.split()]
    assert found["forecast"][:30].tolist() == table["pred"].tolist()


@pytest.mark.parametrize(
    ("column", "labels", "role"),
    [
        ("estimator_id", ["Arima", "Ets"], "model"),
        ("level", [101, 102], "series"),
        ("level", [0, 1], "series"),
    ],
)
@few
@given(table=backtests())
def test_skforecasts_estimators_and_numbered_levels(forecasts, column, labels, role, table):
    table = table.assign(lower_bound=0, upper_bound=200)
    found = forecasts(
        pd.concat(table.assign(**{column: label}, pred=table["pred"] + n) for n, label in enumerate(labels))
    )
    assert {name: rows["forecast"].tolist() for name, rows in found.groupby(role)} == {
        str(label): (table["pred"] + n).tolist() for n, label in enumerate(labels)
    }


@pytest.mark.parametrize("level", [0.8, 95])
@few
@given(table=backtests())
def test_the_level_of_an_interval_names_no_series(forecasts, level, table):
    assert set(forecasts(table.assign(level=level, lower=0, upper=200))["series"]) == {"f"}


@pytest.mark.parametrize(
    ("distribution", "actual"), [("y", "actual"), ("y.x", "y.y"), ("Trips.x", "Trips.y"), ("y", None)]
)
@few
@given(table=backtests())
def test_fables_numeric_keys_and_distributions(forecasts, distribution, actual, table):
    columns = {
        ".model": "ets",
        "day": table["datetime"],
        distribution: [f"N({x}, 4)" for x in table["pred"]],
        ".mean": table["pred"],
    }
    columns |= {actual: table["y"]} if actual else {}
    fable = pd.concat(
        pd.DataFrame({".id": table["fold"], "store": store, "dept": 3, **columns}) for store in (1, 2)
    )
    if not actual:
        with pytest.raises(InputError, match="holds distributions"):
            forecasts(fable)
        return
    found = forecasts(fable)
    assert found["series"].unique().tolist() == ["1 / 3", "2 / 3"]
    assert found[["actual", "forecast"]][:30].to_numpy().tolist() == table[["y", "pred"]].to_numpy().tolist()
