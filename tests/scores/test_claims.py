"""What the verdict says on other kinds of series, of pairs, of paths, of edges that fade, and of leaks."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsforecast
from benchmarks import bench_claims
from benchmarks.bench_claims import rate
from benchmarks.bench_grid import cells
from benchmarks.kinds_of_series import normal, persistent, reverting
from tsforecast.scores.path import corrected_paths
from tsforecast.stats.leaks import summed_rows


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def table(name, actual, every="B", **models):
    times = pd.date_range("1990-01-01", periods=len(actual), freq=every)
    frame = pd.DataFrame({"time": times, "actual": actual, **models})
    frame.to_csv(name, index=False)
    return frame


def scored(tsf, *arguments):
    ended = tsf("score", *arguments, "--no-report", "--out", "out")
    assert ended.code == 0, ended.err
    kinds = [warning["kind"] for warning in json.loads(Path("out/run.json").read_text())["warnings"]]
    return ended.words.partition("Verdict ")[2], tsforecast.load("out").tables, kinds


@pytest.mark.parametrize("kind", ["AR(.9)", "skewed volatility", "overlapping sums of 20"])
def test_random_forecasts_of_a_series_that_persists_seldom_have_signal(kind):
    found = pd.DataFrame(cells(kind, 600, 1, runs=25))
    assert found["signals"].mean() <= 8 and found["wins"].max() == 0 and found["signals"][0] == 0


def test_real_news_of_a_series_that_persists_is_a_win(tsf, rng):
    values = reverting(0.9)(rng, 601)
    table(
        "f.csv",
        values[1:],
        mine=0.9 * values[:-1] + 0.3 * (values[1:] - 0.9 * values[:-1] + 0.5 * normal(rng, 600)),
    )
    assert "mine beats random_walk" in scored(tsf, "f.csv")[0]


def test_a_short_seasonal_record_can_win_and_a_calm_day_model_cannot():
    assert rate(lambda rng: bench_claims.seasonal_with_a_driver(rng, 60, 0.6)["beats_baseline"], 30) >= 40
    rows = [bench_claims.calm_and_wild(np.random.default_rng(seed)) for seed in range(20)]
    assert sum(row["has_signal"] for row in rows) >= 18 and sum(row["beats_baseline"] for row in rows) <= 3


def test_a_is_better_than_b_and_the_rival_that_stops_its_win_is_named(tsf, rng):
    season = 10 + 3 * np.sin(np.arange(240) * np.pi / 6)
    rows = table("f.csv", season + normal(rng, 240), "MS", A=season, B=season + normal(rng, 240))[1:]
    words, tables, _ = scored(tsf, "f.csv", "--baseline", "B")
    assert words.startswith("A is better than B, with a") and "must also beat its own seasonal mean" in words
    assert (
        tables["verdict"]["rival"][0] == "own seasonal mean" and not tables["verdict"]["beats_baseline"].any()
    )
    pairs = tables["comparisons"].set_index(["model", "other"])
    expected = stats.ttest_rel(*((rows["actual"] - rows[name]) ** 2 for name in "BA"), alternative="greater")
    assert (
        pairs["p_uncorrected"]["A", "B"] == pytest.approx(expected.pvalue)
        and pairs["p_value"]["B", "A"] > 0.99
    )
    scale = rows["actual"].diff(12).abs().mean()
    assert tables["accuracy"]["mase_seasonal"][0] == pytest.approx(
        tables["accuracy"]["mae"][0] / scale, rel=0.01
    )


def test_a_run_scales_mase_by_the_season_of_its_training_window(tsf, rng):
    values = 10 + 3 * np.sin(np.arange(150) * np.pi / 6) + normal(rng, 150)
    table("f.csv", values, "MS")
    spec = {"data": {"source": "f.csv"}, "split": {"holdout": 30}, "models": ["ar"]}
    row = tsforecast.run(spec).tables["accuracy"].iloc[0]
    assert row["mase_seasonal"] == pytest.approx(row["mae"] / np.abs(values[12:120] - values[:108]).mean())


def test_a_missing_month_does_not_move_the_season_of_a_table(tsf, rng):
    season = np.resize([10.0, 30, 20, 80, 15, 50, 5, 60, 25, 70, 35, 90], 180)
    table("f.csv", season + normal(rng, 180), "MS", mine=season).drop([50, 101]).to_csv("f.csv", index=False)
    scored(tsf, "f.csv")
    late = tsforecast.load("out").forecasts.query("model.str.startswith('seasonal') and time > '1992'")
    assert (late["forecast"] - late["actual"]).abs().max() < 6 and late["model"].nunique() == 2


def test_an_edge_that_ends_has_faded_and_the_verdict_says_when(tsf, rng):
    shocks = 0.01 * normal(rng, 5001)
    values = np.where(np.arange(5001) < 2500, persistent(shocks, 0.2), shocks)
    table("f.csv", values[1:], mine=0.1 * values[:-1])
    words, tables, _ = scored(tsf, "f.csv", "--cost", 0)
    (row,), periods = tables["verdict"].to_dict("records"), tables["periods"]
    assert row["faded"] and "1998" < row["faded_from"] < "2001" and "its edge has faded" in words
    assert "pays" in words and "in the last quarter of its record" in words
    assert periods["n"].sum() == row["n"] and periods["sharpe"][:2].min() > 1 > periods["sharpe"][2:].max()
    assert tables["cumulative"]["skill"].iloc[-1] == pytest.approx(row["skill"])
    assert rate(partial(bench_claims.fades, ends=False, fitted=False), 15) < 15


def test_the_verdict_mentions_every_model(tsf):
    Path("s.yaml").write_text("data: {source: henon}\nhorizons: [1, 2]\nmodels: [ar, line]")
    assert "line wins none of its 2 comparisons" in tsf("run", "s.yaml", "--no-report").words


@pytest.mark.parametrize(
    "form", ["means", "signs of means", "centred means", "means of prices", "exponential means"]
)
def test_a_forgotten_shift_is_caught_and_its_honest_twin_is_not(form):
    assert [rate(partial(bench_claims.slip, form=form, honest=honest), 5) for honest in (False, True)] == [
        100,
        0,
    ]


def test_a_claim_under_a_leak_says_so_first(tsf, rng):
    values = pd.Series(0.01 * normal(rng, 1500))
    table("f.csv", values, mine=values.rolling(20, min_periods=1).mean())
    words, _, kinds = scored(tsf, "f.csv")
    assert kinds == ["misaligned"] and words.startswith("Do not trust") and "mine beats" in words


def test_good_forecasts_are_not_taken_for_leaks():
    assert rate(bench_claims.real_news, 20) == 0
    wave = np.sin(np.arange(900) / 5)
    assert not bench_claims.warned("misaligned", wave + 0.1 * normal(np.random.default_rng(0), 900), wave)


def test_overlapping_sums_are_warned_of_until_the_horizon_spans_them(tsf, rng):
    table("f.csv", np.convolve(normal(rng, 1019), np.ones(20), "valid"), mine=reverting(0.98)(rng, 1000))
    assert "--horizon 20" in tsf("score", "f.csv", "--no-report").words
    assert "overlap" not in scored(tsf, "f.csv", "--horizon", 20)[2]
    (warning,) = tsforecast.run({"data": {"source": "f.csv", "column": "actual"}, "models": ["ar"]}).warnings
    assert "`horizons: 20`" in warning


def test_a_sharpe_ratio_that_no_market_gives_is_too_good(tsf, rng):
    news = normal(rng, 1500)
    table("f.csv", 0.01 * (0.35 * news + normal(rng, 1500)), mine=1e-5 * news)
    words, _, kinds = scored(tsf, "f.csv", "--cost", "1bp")
    assert kinds == ["too good"] and words.startswith("Do not trust")


def test_an_input_that_closes_later_needs_a_delay(tsf, rng):
    late = normal(rng, 800)
    table("x.csv", 100 * np.exp(0.01 * late.cumsum()))
    table("p.csv", 100 * np.exp(0.01 * (0.4 * np.roll(late, 1) + normal(rng, 800)).cumsum()))
    spec = {"data": {"source": "p.csv", "inputs": [{"source": "x.csv"}]}, "models": ["ar"]}
    assert "closes later" in tsforecast.run(spec).warnings[0]
    assert not tsforecast.run(spec, overrides=["data.inputs.0.delay=1"]).warnings
    assert rate(partial(bench_claims.closes_apart, share_after=0), 10) == 0


def test_a_path_is_untested_no_better_worse_or_a_win(tsf, rng):
    table("f.csv", 50 + np.cumsum(0.3 * normal(rng, 900)) + normal(rng, 900), "D")
    table("walk.csv", 500 + np.cumsum(normal(rng, 900)), "D")
    for said, arguments in {
        "ets beats random_walk": ["f.csv", "--model", "ets"],
        "ets is untested": ["f.csv", "--model", "ets", "--backtest", 1],
        "line is worse than": ["walk.csv", "--model", "line"],
        "auto is not shown to be better than": ["walk.csv"],
    }.items():
        assert tsf("forecast", *arguments, "--steps", 6, "--jobs", 1).words.startswith(
            f"Over all 6 steps, {said}"
        )


def test_the_skill_of_a_path_is_over_all_its_forecasts_and_is_pooled(tsf, rng):
    for name in "ab":
        table(f"{name}.csv", 50 + reverting(0.8)(rng, 900), "D")
    spec = {"data": [{"source": "a.csv"}, {"source": "b.csv"}], "path": 4, "models": ["ar"]}
    result = tsforecast.run(spec, "run", report=False)
    paths, rows = result.tables["path"], result.forecasts.query("series == 'a'")
    losses = ((rows["actual"] - rows["forecast"]) ** 2).groupby(rows["model"]).mean()
    assert paths["skill"][0] == pytest.approx(1 - np.sqrt(losses["ar"] / losses[paths["baseline"][0]]))
    assert paths["series"].isna().tolist() == [False, False, True] and paths["beats_baseline"].all()
    words, tables, _ = scored(tsf, "run")
    assert tables["path"].query("model == 'ar'")["skill"].tolist() == pytest.approx(
        paths["skill"].tolist(), abs=0.005
    )
    assert words.startswith("Over all 4 steps and all series, ar beats")


def test_paths_without_skill_do_not_win():
    drafts = (bench_claims.path_without_skill(np.random.default_rng(seed), 60) for seed in range(25))
    assert not any(corrected_paths(rows)[0]["beats_baseline"] for rows in drafts)


def test_two_runs_are_scored_as_one_set_of_tries_on_the_times_that_they_share(tsf, rng):
    values = persistent(normal(rng, 1000), 0.4)
    for name, count, order in (("yesterday", 900, 0), ("today", 1000, 1)):
        table("f.csv", values[:count])
        tsforecast.run(
            {"data": {"source": "f.csv"}, "models": [{"kind": "ar", "order": order}]}, name, report=False
        )
    table("other.csv", values.round(4), mean=0.1 * normal(rng, 1000))
    words, tables, _ = scored(tsf, "today", "yesterday", "other.csv")
    models = tables["verdict"][tables["verdict"]["note"].isna()]
    assert set(models["model"]) == {"today/ar", "yesterday/ar", "other/mean"} and set(models["n"]) == {700}
    assert "today/ar has the lowest RMSE: it is better than" in words and "yesterday/ar (by" in words


def test_files_of_other_series_are_pooled_and_those_that_disagree_are_refused(tsf, rng):
    for name in "ab":
        table(f"{name}.csv", normal(rng, 100), mine=normal(rng, 100))
    assert scored(tsf, "a.csv", "b.csv")[1]["overall"]["series"].tolist() == [2]
    for name in "ab":
        pd.read_csv(f"{name}.csv").assign(series="s").to_csv(f"{name}.csv", index=False)
    ended = tsf("score", "a.csv", "b.csv")
    assert ended.code == 2 and "b.csv, line 2: the actual value is" in ended.err
    assert "is a folder without forecasts.csv" in tsf("score", ".").err


def test_a_weekly_pattern_is_no_overlapping_sum():
    noise = np.random.default_rng(0).normal(size=700)
    assert summed_rows(np.resize([5, 5, 5, 5, 5, 2, 1], 700) + 0.3 * noise) is None
    assert summed_rows(np.convolve(noise, np.ones(7), "valid")) == 7
