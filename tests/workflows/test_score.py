from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsforecast

STATSFORECAST = Path(__file__).parents[1] / "fixtures" / "statsforecast_cv.csv"


def plain_table(length=400):
    rng = np.random.default_rng(0)
    actual = 100 + rng.normal(size=length).cumsum()
    times = pd.bdate_range("2020-01-01", periods=length)
    return pd.DataFrame({"time": times, "actual": actual, "forecast": actual + rng.normal(0, 0.5, length)})


def test_a_table_that_statsforecast_wrote(tsf):
    assert tsf("score", STATSFORECAST, "--out", "out").code == 0
    result, table = tsforecast.load("out"), pd.read_csv(STATSFORECAST, parse_dates=["ds", "cutoff"])
    wins = result.verdict.query("beats_baseline")[["series", "model", "horizon"]].to_numpy().tolist()
    assert ["swings", "AutoRegressive", 1] in wins and all(
        win[:2] == ["swings", "AutoRegressive"] for win in wins
    )
    ours = result.forecasts.query("model == 'AutoRegressive'")
    joined = ours.merge(table, left_on=["series", "time", "origin"], right_on=["unique_id", "ds", "cutoff"])
    assert len(joined) == len(ours) == 4 * 99  # the first cutoff's value is not in the file
    assert (joined["horizon"] == (joined["ds"] - joined["cutoff"]).dt.days).all()
    assert (
        joined[["forecast", "lower"]].to_numpy().tolist()
        == joined[["AutoRegressive", "AutoRegressive-lo-80"]].to_numpy().tolist()
    )
    assert Path("out/report.html").exists()


def test_our_own_forecasts_get_the_same_verdict(tsf):
    spec = {
        "data": {"source": "henon"},
        "horizons": [1, 3],
        "models": [{"kind": "ar", "trust": True}, "line"],
    }
    run = tsforecast.run(spec | {"sweep": {"seed": [1, 2]}}, "run", report=False)
    assert tsf("score", "run/forecasts.csv", "--out", "out", "--no-report").code == 0
    scored = tsforecast.load("out").verdict.query("model in ['ar', 'line']")
    columns = ["model", "horizon", "baseline", "skill", "beats_baseline", "has_signal"]
    assert scored[columns].to_numpy().tolist() == run.verdict[columns].to_numpy().tolist()
    # The table lacks the training values, from which the weights of the first few terms come.
    np.testing.assert_allclose(scored["statistic"], run.verdict["statistic"], rtol=0.05, atol=0.1)
    assert tsf("score", "run/forecasts.csv", "--out", "run").code == 2


@pytest.mark.parametrize("dialect", [{}, {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}])
def test_a_plain_table_gets_baselines_and_trust(tsf, dialect):
    table = plain_table()
    table[::-1].to_csv("f.csv", index=False, **dialect)
    ended = tsf("score", "f.csv", "--horizon", 2, "--no-report")
    result = tsforecast.load("results/f_score")
    assert "forecast beats random_walk" in ended.words and "2 of 400 times are left out" in ended.err
    assert (
        result.forecasts.query("model == 'random_walk'")["forecast"].tolist() == table["actual"][:-2].tolist()
    )
    assert result.tables["intervals"]["coverage"][0] == pytest.approx(0.8, abs=0.06)


def test_missing_rows_and_leaks_qualify_a_win(tsf):
    table = plain_table()
    table.assign(forecast=table["actual"].shift()).dropna().sample(frac=0.6, random_state=0).to_csv(
        "f.csv", index=False
    )
    assert tsf("score", "f.csv", "--no-report").words.count("may come from missing rows") == 1
    table.assign(forecast=table["actual"]).to_csv("f.csv", index=False)
    words = tsf("score", "f.csv", "--no-report").words
    assert "equals every actual value" in words and "missing rows" not in words


def test_a_column_called_mean_is_a_model_and_its_bounds_are_not(tsf):
    table = plain_table().rename(columns={"forecast": "mean"})
    table.assign(mean_ci_lower=table["mean"] - 1, mean_ci_upper=table["mean"] + 1).to_csv(
        "f.csv", index=False
    )
    tsf("score", "f.csv", "--no-report", "--level", 0.95)
    tables = tsforecast.load("results/f_score").tables
    assert tables["verdict"][["model", "beats_baseline"]].to_numpy().tolist() == [["mean", True]]
    assert tables["intervals"].iloc[0][["level", "width"]].tolist() == pytest.approx([0.95, 2])


def test_blanks_cost_their_model_its_verdict_and_a_late_start_does_not(tsf):
    table = plain_table()
    good_days = (table["forecast"] - table["actual"]).abs() < 0.5
    table = table.assign(late=table["forecast"][100:], patchy=table["forecast"].where(good_days))
    table.to_csv("f.csv", index=False)
    ended, result = tsf("score", "f.csv", "--no-report"), tsforecast.load("results/f_score")
    assert f"No verdict on patchy: {(~good_days[100:]).sum()} of its 300 forecasts are blank" in ended.words
    assert "100 of 400 times are left out" in ended.err and set(result.tables["accuracy"]["n"]) == {300}
    assert result.verdict["has_signal"].tolist() == [True, True, False]


def test_forecasts_kept_once_a_week_are_too_good_until_the_data_is_given(tsf):
    table = plain_table(1500)
    table.assign(forecast=table["actual"].shift())[1::5].to_csv("f.csv", index=False)
    table[["time", "actual"]].to_csv("all.csv", index=False)
    words = tsf("score", "f.csv", "--no-report").words
    assert "rows may be missing" in words and "--data" in words and "too good" in words
    assert "No evidence" in tsf("score", "f.csv", "--no-report", "--data", "all.csv").words
    table[["time", "forecast"]].to_csv("other.csv", index=False)
    assert "line 2: --data has no value of" in tsf("score", "f.csv", "--data", "other.csv").err


def test_other_tools_trivial_forecasters_are_trivial(tsf):
    table = plain_table()
    table.assign(RWD=table["actual"].shift() + 0.01, SeasonalNaive=table["actual"].shift(5)).to_csv(
        "f.csv", index=False
    )
    tsf("score", "f.csv", "--no-report", "--season", 5)
    result = tsforecast.load("results/f_score")
    assert set(result.verdict["note"][1:]) <= {"trivial", "baseline"}
    assert {"seasonal_mean"} == {"drift", "seasonal_naive", "seasonal_mean"} & set(result.forecasts["model"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(lower=1, upper=0), "line 2: its lower bound is above"),
        (lambda t: t.assign(cell=0), "line 2: its cell is no whole number"),
        (lambda t: t.drop(columns="actual"), 'no column "actual"'),
        (lambda t: t.drop(columns="forecast"), "no column of forecasts"),
        (lambda t: t.assign(origin=t["time"]), "line 2: its origin is not before its time"),
        (lambda t: pd.concat([t, t[:1].assign(actual=1.0)]), "line 402: an earlier row has another actual"),
        (lambda t: pd.concat([t, t[:1].assign(forecast=1.0)]), "line 402: a second forecast"),
        (lambda t: t.assign(origin=t["time"].shift())[1::5], "lacks the value of f at most origins"),
    ],
)
def test_a_table_that_cannot_be_judged(tsf, change, message):
    change(plain_table()).to_csv("f.csv", index=False)
    ended = tsf("score", "f.csv")
    assert ended.code == 2 and message in ended.err


def scored(tsf, table, *flags):
    table.to_csv("f.csv", index=False)
    ended = tsf("score", "f.csv", "--no-report", *flags)
    assert ended.code == 0, ended.err
    return tsforecast.load("results/f_score")


@pytest.mark.parametrize(
    ("library", "model", "lower"),
    [("mlforecast", "LinearRegression", "LinearRegression-lo-80"), ("skforecast", "pred", "lower_bound")],
)
def test_tables_that_other_libraries_wrote(tsf, library, model, lower):
    path = STATSFORECAST.with_name(f"{library}_cv.csv")
    assert f'(interval "{lower}" and' in tsf("score", path, "--out", "out", "--no-report").err
    result = tsforecast.load("out")
    assert result.verdict[["model", "horizon"]].to_numpy().tolist() == [[model, 1], [model, 2], [model, 3]]
    ours = result.forecasts.query("model == @model").sort_values("time")
    assert (
        ours["lower"].tolist() == pd.read_csv(path)[lower][3:].tolist()
    )  # the first origin's value is not there
    assert ours["horizon"].tolist() == [1, 2, 3] * 19


@pytest.mark.parametrize(
    "names",
    [
        ("Net-median", "Net-lo-80", "Net-hi-80"),
        ("forecast", "forecast_lower", "forecast_upper"),
        ("pred", "lower_bound", "upper_bound"),
        ("Point Forecast", "Lo 80", "Hi 80"),
        (".mean", "80%_lower", "80%_upper"),
        ("pred", "q_0.1", "q_0.9"),
        ("0.5", "0.1", "0.9"),
        ("Net_ql0.5", "Net_ql0.1", "Net_ql0.9"),
    ],
    ids=str,
)
def test_a_models_own_intervals_are_kept_under_any_usual_name(tsf, names):
    table = plain_table()
    point = table.pop("forecast")
    result = scored(tsf, table.assign(**dict(zip(names, (point, point - 0.2, point + 0.2), strict=True))))
    assert len(result.verdict) == 1 and result.tables["intervals"]["width"].tolist() == pytest.approx([0.4])
    assert result.tables["intervals"]["rho"].notna().all()
    assert ("quantiles" in result.tables) == names[1].endswith("0.1")


def test_a_bound_without_its_forecast_is_an_error_and_a_numbered_model_is_no_quantile(tsf):
    table = plain_table().assign(**{"ridge_0.1": 100.0, "ar_p2": 101.0})
    assert scored(tsf, table).verdict["model"].tolist() == ["forecast", "ridge_0.1", "ar_p2"]
    table.assign(**{"Net-lo-80": 1, "Net-hi-80": 2}).to_csv("f.csv", index=False)
    assert '"Net-lo-80" looks like a bound' in tsf("score", "f.csv").err


def test_fables_id_counts_folds_and_its_keys_name_series(tsf):
    table = plain_table().rename(columns={"forecast": ".mean"})
    parts = [
        pd.DataFrame({".id": table.index // 2 + 1, "State": state, ".model": "ets"}).join(table)
        for state in ("NSW", "VIC")
    ]
    verdict = scored(tsf, pd.concat(parts)).verdict
    assert verdict[["series", "model", "horizon"]].to_numpy().tolist() == [
        [s, "ets", h] for s in ("NSW", "VIC") for h in (1, 2)
    ]


def test_cutoffs_on_closed_days_mean_the_day_before(tsf):
    table = (
        plain_table(120).drop(index=[30, 62]).rename(columns={"time": "ds", "forecast": "yhat"})
    )  # two holidays
    paths = (
        table[table["ds"].between(day, day + pd.Timedelta(days=5), "right")].assign(cutoff=day)
        for day in pd.date_range("2020-01-01", "2020-06-01")
    )
    found = scored(
        tsf, pd.concat(paths).assign(yhat=lambda rows: rows["yhat"] + rows["cutoff"].dt.day / 100)
    ).forecasts
    walk = found.query("model == 'random_walk' and horizon == 1")
    assert walk["time"].tolist() == table["ds"][2 : len(walk) + 2].tolist() and len(walk) > 100
    assert walk["forecast"][1:].tolist() == walk["actual"][:-1].tolist()


@pytest.mark.parametrize(
    "times",
    [pd.date_range("2022-01-03", periods=241, freq="h", tz="Asia/Tokyo"), pd.RangeIndex(2900, 3141)],
    ids=["zoned", "integers"],
)
def test_times_and_cutoffs_are_read_alike(tsf, times):
    table = plain_table(240).assign(time=times[1:], cutoff=times[:-1:24].repeat(24))
    assert scored(tsf, table).verdict["horizon"].tolist() == list(range(1, 25))


def test_forecasts_of_times_that_the_data_lacks_are_counted(tsf):
    days = pd.date_range("2020-01-01", periods=60, name="time")
    values = pd.Series(np.random.default_rng(0).normal(size=60), days, name="value")
    values.drop(days[[30, 59]]).to_csv("whole.csv")
    pd.DataFrame({"forecast": 0.1}, days[20:]).to_csv("made.csv")
    found = tsf("score", "made.csv", "--data", "whole.csv", "--no-report")
    assert "2 forecast(s) are left out, as their time has no actual value" in found.err
