"""Seasons, holidays and inputs known ahead, from a file to the output."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsforecast

WEEK = np.array([100.0, 105, 110, 110, 130, 70, 40])
QUICK = ("--backtest", 0, "--out", "-")


def shop(seed=0, lift=80):
    """The last 14 days have no sales yet. Also their true means."""
    rng = np.random.default_rng(seed)
    promo = (rng.random(294) < 0.25).astype(int)
    truth = np.resize(WEEK, 294) + lift * promo
    sales = np.where(np.arange(294) < 280, (truth + rng.normal(0, 3, 294)).round(2), np.nan)
    return pd.DataFrame(
        {"date": pd.date_range("2023-01-02", periods=294), "sales": sales, "promo": promo}
    ), truth[280:]


def table(done):
    assert done.code == 0, done.err
    return pd.read_csv(io.StringIO(done.out))


@pytest.mark.parametrize("labels", [(0, 1), ("no", "yes"), ("", "flyer")])
def test_a_promotion_adds_its_amount(tsf, labels):
    rows, truth = shop()
    rows.assign(promo=np.array(labels)[rows["promo"]]).to_csv("shop.csv", index=False)
    done = tsf("forecast", "shop.csv", "--ahead", "promo", "--steps", 14, *QUICK)
    assert table(done)["forecast"].tolist() == pytest.approx(truth, abs=6)
    assert "trusts that promo" in done.err and "Seasons used, in rows: 7." in done.err


def test_a_model_with_inputs_reads_them_at_the_targets_time(tsf):
    rows, truth = shop(lift=800)
    rows.to_csv("shop.csv", index=False)
    done = tsf("forecast", "shop.csv", "--ahead", "promo", "--steps", 14, "--model", "linear", *QUICK)
    assert table(done)["forecast"].tolist() == pytest.approx(truth, abs=70)


def test_the_flag_is_offered_and_a_short_future_is_named(tsf):
    shop()[0].to_csv("shop.csv", index=False)
    assert "pass --ahead promo" in tsf("data", "shop.csv", "--column", "sales").err
    done = tsf("forecast", "shop.csv", "--ahead", "promo", "--steps", 20)
    assert done.code == 2 and "6 times from 2023-10-23 to 2023-10-28" in done.err and "--steps 14" in done.err


def test_a_plan_in_another_file_is_matched_to_each_series(tmp_path):
    (first, truth), (second, other) = shop(1), shop(2)
    rows = pd.concat([first.assign(store="a"), second.assign(store="b")])
    rows[["date", "store", "sales"]].dropna().to_csv(tmp_path / "sales.csv", index=False)
    rows[["date", "store", "promo"]].to_csv(tmp_path / "plan.csv", index=False)
    plan = {"source": str(tmp_path / "plan.csv"), "name": "promo", "known": "ahead"}
    data = {"source": str(tmp_path / "sales.csv"), "inputs": [plan]}
    found = tsforecast.forecast(
        {"data": data, "models": ["auto"], "split": {"holdout": 0.2}}, steps=14, backtest=0
    )
    assert found["forecast"].tolist() == pytest.approx([*truth, *other], abs=6)


def test_an_input_that_all_but_equals_the_target_is_warned_of(tsf):
    rows = shop()[0]
    rows.assign(revenue=(2.5 * rows["sales"]).fillna(250)).to_csv("shop.csv", index=False)
    for name, code in (("promo", 0), ("revenue", 1)):
        done = tsf("forecast", "shop.csv", "--column", "sales", "--ahead", name, "--strict", *QUICK)
        assert done.code == code and ("all but equals" in done.err) == bool(code)


def test_an_exchanges_closed_days_are_skipped_and_its_price_keeps_its_value(tsf):
    done = tsf("forecast", "sp500", "--end", "2017-12-22", "--holidays", "nyse", "--steps", 5, *QUICK)
    found = table(done)
    assert found["time"].str[5:].tolist() == ["12-26", "12-27", "12-28", "12-29", "01-02"]
    assert set(found["model"]) == {"random_walk"} and "guess" not in done.err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["sp500", "--holidays", "Narnia"], "no country or exchange"),
        (["sp500", "--holidays", "ES-XX"], 'no subdivision "XX"'),
        (["henon", "--holidays", "US"], "has no dates"),
        (["sp500", "--season", "7,often"], "several such as"),
    ],
)
def test_wrong_settings_get_one_message(tsf, flags, words):
    done = tsf("forecast", *flags)
    assert done.code == 2 and words in done.err


def test_inspect_and_forecast_name_the_same_seasons(tsf):
    hours = np.arange(1344)
    values = 50 + 20 * np.sin(hours * np.pi / 12) * np.where(hours % 168 < 120, 1, 0.3)
    values += np.random.default_rng(0).normal(size=1344)
    pd.Series(values, pd.date_range("2024", periods=1344, freq="h"), name="y").to_csv("hours.csv")
    asked = ("forecast", "hours.csv", "--backtest", 0, "--json")
    assert json.loads(tsf("inspect", "hours.csv", "--json").out)["seasons"] == [24, 168]
    assert json.loads(tsf(*asked).out)["seasons"] == [24, 168]
    assert json.loads(tsf(*asked, "--season", "12h", "--season", "1 week").out)["seasons"] == [12, 168]


def monthly(values, start="2015"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq="MS"), name="y").rename_axis(
        "month"
    )


def warnings_of(data, **options):
    return " ".join(tsforecast.forecast(data, steps=2, backtest=0, **options).attrs["warnings"])


@pytest.mark.parametrize(("last", "warned"), [(200, True), (13_000, True), (1250, False)])
def test_a_suspect_last_value(last, warned):
    values = np.append(np.linspace(1000, 1300, 39) + np.random.default_rng(0).normal(0, 30, 39), last)
    assert ("last value" in warnings_of(monthly(values))) == warned


def test_a_seasons_usual_fall_is_no_suspect_value():
    values = np.resize([*[1000] * 11, 100], 48) * np.random.default_rng(0).normal(1, 0.03, 48)
    assert not warnings_of(monthly(values))


@pytest.mark.parametrize(("lacking", "warned"), [(0, False), (1, True)])
def test_a_series_that_ended_before_the_others(lacking, warned):
    values = np.random.default_rng(0).normal(100, 3, 40)
    wide = pd.DataFrame({"US": monthly(values), "EU": monthly(values[: 40 - lacking])})
    assert ("EU ends on" in warnings_of(wide)) == warned


@pytest.mark.parametrize(("model", "warned"), [("exponential", True), ("random_walk", False)])
def test_a_forecast_out_of_range(model, warned):
    found = tsforecast.forecast(monthly(1.3 ** np.arange(40)), steps=12, model=model, backtest=0)
    assert any("have stayed between" in text for text in found.attrs["warnings"]) == warned


@pytest.mark.parametrize("model", ["auto", "ets", "theta"])
def test_lumpy_counts_stay_near_their_history_with_whole_bounds(model):
    values = np.ceil(np.random.default_rng(5).exponential(80, 26))
    found = tsforecast.forecast(monthly(values), steps=12, season=12, model=model, backtest=0)
    assert found["forecast"].max() < 1.2 * values.max() and not (found[["lower", "upper"]] % 1).any(axis=None)
    assert found["forecast"].between(found["lower"], found["upper"]).all()


def test_a_stopped_batch_resumes_and_then_leaves_nothing(monkeypatch, tmp_path):
    from tsforecast.experiment.work import RunOptions
    from tsforecast.workflows.forecast import resuming, run
    from tsforecast.workflows.forecast.request import Request

    def stop(stage, done, total):
        if done:
            raise KeyboardInterrupt

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(resuming, "_LONG_SECONDS", 0)
    asked, notes = (["eustockmarkets"], Request(backtest=20)), []
    with pytest.raises(KeyboardInterrupt):
        run.forecast(*asked, RunOptions(1, note=notes.append, progress=stop))
    resumed = run.forecast(*asked, RunOptions(1, note=notes.append))
    assert any(note.startswith("Resuming") for note in notes) and not list(Path(tmp_path).rglob("*.sqlite"))
    assert resumed.outlooks == run.forecast(*asked, RunOptions(1)).outlooks
