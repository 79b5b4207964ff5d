import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tsforecast
from benchmarks.bench_verdict import (
    SKILL_FREE,
    cost_of_tries,
    edge_case,
    factor_panel,
    normal,
    rates,
    selection_rate,
)


@pytest.mark.parametrize("name", SKILL_FREE)
def test_no_skill_is_seldom_called_skill(name):
    runs = [SKILL_FREE[name].tables(seed, horizon)["verdict"] for seed in range(15) for horizon in (1, 10)]
    wins, signals = rates(runs)
    assert wins <= signals <= 14  # at the 5% level, 5 or more of 30 runs would be a chance of 1.6%


def test_a_small_edge_is_signal_and_a_large_one_a_win():
    small, large = (
        [edge_case(size).tables(seed, 1)["verdict"] for seed in range(30)] for size in (0.1, 0.25)
    )
    assert rates(small)[1] >= 80 and rates(large)[0] >= 90
    assert all(row["skill_low"] < row["skill"] < row["skill_high"] for (row,) in small)
    assert (
        np.mean([row["skill_low"] < 1 - np.sqrt(1 - 0.25**2) < row["skill_high"] for (row,) in large]) >= 0.7
    )


def test_an_edge_too_small_for_one_series_shows_across_fifty():
    (shared,), (none,) = (factor_panel(1, size, draw=normal)["overall"] for size in (0.05, 0))
    assert shared["has_signal"] and not none["has_signal"] and shared["series"] == 50


def test_near_copies_cost_little_and_unrelated_tries_their_number():
    assert cost_of_tries(3, alike=True) < 2 and cost_of_tries(3, alike=False) > 20


def prices(name, values, **keys):
    pd.DataFrame({"date": pd.bdate_range("2010-01-04", periods=len(values)), "close": values}).to_csv(
        name, index=False
    )
    return {"source": name, **keys}


def kinds(folder):
    return [warning["kind"] for warning in json.loads(Path(folder, "run.json").read_text())["warnings"]]


def test_copies_of_one_series_count_once_and_calendars_may_differ(tsf):
    changes = lfilter([1], [1, -0.08], np.random.default_rng(0).normal(size=2200))
    copies = [prices(f"s{n}.csv", 10.0**n * changes) for n in range(6)]
    two, six = (
        tsforecast.run({"data": data, "models": ["ar"]}).tables["overall"].iloc[0]
        for data in (copies[:2], copies)
    )
    assert six["signal_p"] == pytest.approx(two["signal_p"]) and (two["series"], six["series"]) == (2, 6)
    weekly = copies[0] | {"name": "weekly", "steps": [{"resample": {"every": "week", "how": "last"}}]}
    Path("s.yaml").write_text(
        json.dumps({"data": [copies[1], weekly], "models": [{"kind": "ar", "order": 1}]})
    )
    assert "Across all series" in tsf("run", "s.yaml", "--no-report", "--set", "tables=[]").out
    assert (
        Path("results/s/tables/overall.csv")
        .read_text()
        .startswith(
            "model,horizon,series,skill,share_ahead,p_value,beats_baseline,signal_p,has_signal,note\nar,1,2,"
        )
    )


def test_an_overconfident_model_has_signal_and_is_told_its_weight(tsf):
    rng = np.random.default_rng(0)
    foreseen = 0.15 * rng.normal(size=3000)
    table = {
        "time": range(1, 3001),
        "actual": foreseen + rng.normal(size=3000),
        "bold": 4 * foreseen,
        "right": foreseen,
    }
    pd.DataFrame(table).to_csv("f.csv", index=False)
    assert "bold has signal (p<0.001), but is not shown to beat" in tsf("score", "f.csv", "--no-report").words
    verdict = tsforecast.load("results/f_score").verdict.set_index("model")
    assert verdict["weight"].tolist() == pytest.approx([0.25, 1], rel=0.3)
    tsf("score", "f.csv", "--no-report", "--baseline", "right", "--loss", "absolute")
    bold = tsforecast.load("results/f_score").verdict.iloc[0]
    errors = [np.abs(table["actual"] - table[name])[1:].mean() for name in ("bold", "right")]
    assert (bold["baseline"], bold["has_signal"]) == ("right", False)
    assert bold["skill"] == pytest.approx(1 - errors[0] / errors[1])
    assert tsf("score", "f.csv", "--baseline", "rigth").err.endswith('Did you mean "right"?\n')


def test_a_model_must_beat_the_users_baseline_too():
    spec = {"data": {"source": "henon"}, "models": ["ar", {"kind": "ar", "name": "short", "order": 1}]}
    assert tsforecast.run(spec).verdict["beats_baseline"].all()
    verdict = tsforecast.run(spec | {"baseline": "ar"}).verdict
    assert verdict["beats_baseline"].tolist() == [True, False] and verdict["baseline"][1] == "ar"
    with pytest.raises(tsforecast.InputError, match='no model of values is called "arr"'):
        tsforecast.run(spec | {"baseline": "arr"})


def test_a_season_brings_its_own_baselines_and_inspect_reports_it(tsf):
    values = 50 + np.resize(np.arange(12.0) % 5, 400) + np.random.default_rng(0).normal(0, 0.3, 400)
    pd.DataFrame({"date": pd.date_range("1990", periods=400, freq="MS"), "value": values}).to_csv(
        "m.csv", index=False
    )
    spec = {"data": {"source": "m.csv"}, "horizons": [1, 14], "models": [{"kind": "ar", "order": 2}]}
    result = tsforecast.run(spec)
    assert (
        result.verdict["baseline"].tolist() == ["seasonal_mean"] * 2
        and not result.verdict["has_signal"].any()
    )
    first = result.forecasts.query("case == 1 and horizon == 14").groupby("model")["forecast"].first()
    drift = values[186] + 14 * (values[186] - values[0]) / 186
    assert first[["seasonal_naive", "seasonal_mean", "drift"]].tolist() == pytest.approx(
        [values[176], values[8:187:12].mean(), drift]
    )
    assert "seasonal_mean" not in set(tsforecast.run(spec, overrides=["data.season=none"]).forecasts["model"])
    assert json.loads(tsf("inspect", "m.csv", "--json").out)["season"] == 12


@pytest.mark.parametrize(
    ("period", "dating"), [("M", "start"), ("W", "start"), ("Q", "start"), ("M", "middle")]
)
@pytest.mark.parametrize("steps", [[], [{"fill": {"every": "weekday"}}]])
def test_an_input_dated_early_in_its_period_leaks_nothing(tsf, period, dating, steps):
    returns = pd.Series(
        np.random.default_rng(0).normal(size=4000), pd.bdate_range("2010-01-04", periods=4000)
    )
    means = returns.groupby(returns.index.to_period(period)).mean()
    means.set_axis(means.index.start_time + pd.Timedelta(days=14 * (dating == "middle"))).rename(
        "value"
    ).to_csv("x.csv")
    model = {"kind": "linear", "lags": [], "inputs": [{"series": "x"}]}
    data = prices("r.csv", returns.to_numpy(), inputs=[{"source": "x.csv", "steps": steps}])
    spec = {"data": data, "split": {"train": 1000, "test": 500}, "models": [model]}
    assert not tsforecast.run(spec).verdict["has_signal"].any()
    assert tsforecast.run(spec, overrides=["data.inputs.0.known=date"]).verdict["has_signal"].all()


def test_an_input_that_has_ended_is_warned_of(tsf):
    values = np.random.default_rng(0).normal(size=600)
    spec = {"data": prices("p.csv", values, inputs=[prices("x.csv", values[:400])]), "models": ["ar"]}
    (warning,) = tsforecast.run(spec, "out", report=False).warnings
    assert "ends on 2011-07-15" in warning and kinds("out") == ["stale input"]
    prices("x.csv", values[:597])
    assert not tsforecast.run(spec).warnings


@pytest.mark.parametrize("steps", [[], ["log_return"]])
def test_bid_ask_bounce_is_warned_of(tsf, steps):
    rng = np.random.default_rng(0)
    mid = 200 + rng.normal(size=1500).cumsum()
    for spread, expected in ((0.7, ["bounce"]), (0, [])):
        data = prices("p.csv", mid + spread * rng.choice([-1, 1], 1500), steps=steps)
        tsforecast.run({"data": data, "models": ["ar"]}, "out", report=False)
        assert kinds("out") == expected


def test_the_combined_equity_premium_has_signal(market_data):
    spec, file = (
        Path(__file__).parents[2] / "docs/examples/equity_premium.yaml",
        market_data / "research/equity_premium.csv",
    )
    result = tsforecast.run(spec, overrides=[f"data.source={file}", f"data.inputs.0.source={file}"], jobs=1)
    combined = result.verdict.iloc[-1]
    assert 1 - (1 - combined["skill"]) ** 2 == pytest.approx(0.0046, abs=1e-4)
    assert combined["signal_p_uncorrected"] < 0.05 and combined["n"] == 636


def test_noise_shows_no_selection():
    assert selection_rate(100) <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 100)


def test_the_dow_is_warned_of_averaging_and_has_no_win_without_it(tsf):
    means = tsf("run", "dow_jones", "--no-report", "--jobs", 1, "--out", "means")
    (warning,) = json.loads(Path("means/run.json").read_text())["warnings"]
    assert (warning["kind"], round(warning["figure"], 2)) == ("averaging", 0.29)
    assert "`how: last`" in means.words
    assert max(map(len, means.out.splitlines())) <= 80
    closes = tsforecast.run("dow_jones", overrides=["data.steps.0.resample.how=last"], jobs=1)
    assert not closes.warnings and not closes.verdict["beats_baseline"].any()


def test_over_differencing_is_warned_of_and_qualifies_the_win(tsf):
    Path("s.yaml").write_text("data: {source: random-walk, steps: [difference, difference]}\nmodels: [ar]")
    words = tsf("run", "s.yaml", "--no-report").words
    assert "looks over-differenced" in words and "ar beats zero" in words
    assert "may come from over-differencing, and not from the market: see the warning. Results" in words


def test_a_model_that_equals_the_baseline_has_a_p_of_one(tsf):
    Path("s.yaml").write_text("data: {source: henon}\nmodels: [{kind: ar, order: 0}]")
    assert "ar is no better than mean. Results" in tsf("run", "s.yaml", "--no-report").words
    assert tsforecast.load("results/s").verdict["p_value"].tolist() == [1]


def test_too_few_forecasts_get_no_verdict(tsf):
    Path("s.yaml").write_text("data: {source: henon}\nsplit: {holdout: 12}\nmodels: [ar]")
    assert "No verdict on ar: too few forecasts (12;" in tsf("run", "s.yaml", "--no-report").words
    assert pd.read_csv("results/s/tables/verdict.csv", dtype=str)["beats_baseline"].tolist() == ["false"]


def test_the_wheat_changes_have_the_papers_lower_bounds(market_data):
    result = tsforecast.run(
        "lower_bounds", overrides=[f"data.source={market_data}/minute/zw_wheat_1min.csv"], jobs=1
    )
    changes = result.tables["lower_bounds"].query("target == 'change'").groupby("model")["nrmse"]
    assert changes.get_group("random_walk").tolist() == pytest.approx([1.41, 1.41], abs=0.04)
    assert changes.get_group("mean").tolist() == pytest.approx([1, 1], abs=0.002)
    assert any("were filled in" in warning for warning in result.warnings)


def test_outlier_treatment_reports_its_effect_against_the_untreated_model():
    models = ["ar", {"kind": "ar", "name": "treated", "outliers": {"method": "stdo"}}]
    tables = tsforecast.run({"data": {"source": "garch"}, "models": models}).tables
    (row,), accuracy = tables["outliers"].to_dict("records"), tables["accuracy"].set_index("model")["nrmse"]
    assert (row["nrmse_before"], row["nrmse_after"]) == (accuracy["ar"], accuracy["treated"])
    assert 0.03 < row["replaced_train"] < 0.07


def test_a_record_shorter_than_the_season_can_show_a_win_but_not_of_junk():
    hours = np.arange(1000)
    wins = {"news": 0, "junk": 0}
    for rng in map(np.random.default_rng, range(10)):
        season, news, noise = np.resize(3 * normal(rng, 168), 1000), normal(rng, 1000), normal(rng, 1000)
        whole = pd.Series(50 + season + news + noise, pd.Timestamp(2024, 1, 1) + pd.to_timedelta(hours, "h"))
        table = {"actual": whole, "news": whole - noise, "junk": 50 + season + normal(rng, 1000)}
        found = tsforecast.score(pd.DataFrame(table)[-120:].rename_axis("time"), data=whole, season=168)
        for row in found.verdict.itertuples():
            wins[row.model] += row.beats_baseline
    assert wins["news"] >= 9 and wins["junk"] == 0
