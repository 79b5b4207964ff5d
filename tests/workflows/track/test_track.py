import json
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsforecast
from benchmarks.bench_live import ar
from benchmarks.bench_live_cost import night_of
from tsforecast.store.live_record import add_run

FIXTURE = Path(__file__).parents[2] / "fixtures" / "live_record_format_1"
COLUMNS = (
    "series, model, horizon, issued, resolved, skill, coverage, signal_evidence, fade_evidence, miss_evidence, "
    "has_signal, faded, intervals_fail"
)


def prices(count=330, seed=1, freq="B"):
    walk = 100 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.01, count)))
    return pd.Series(walk, pd.date_range("2020-01-01", periods=count, freq=freq, name="date"), name="close")


def replay(tsf, series, nights, *flags, source="p.csv"):
    for night in nights:
        series.iloc[:night].to_csv("p.csv")
        ended = tsf("forecast", source, "--record", "live.db", "--jobs", 1, *flags)
        assert ended.code == 0, ended.err
    series.to_csv("p.csv")
    return ended


def track(tsf, *flags, file="live.db"):
    ended = tsf("track", file, "--out", "out", "--no-report", *flags)
    assert ended.code < 2, ended.err
    return ended, tsforecast.load("out")


def own(result, model="auto"):
    return result.forecasts[result.forecasts["model"] == model]


def test_recorded_forecasts_meet_their_values_despite_missed_nights(tsf):
    series = prices()
    replay(tsf, series, [320, 321, 325, 330], "--steps", 2, "--out", "last.csv")
    ended, result = track(tsf)
    live = result.tables["live"]
    assert ", ".join(live.columns) == COLUMNS
    assert live[["horizon", "issued", "resolved"]].to_numpy().tolist() == [[1, 4, 3], [2, 4, 3]]
    assert own(result)["actual"].tolist() == series.iloc[[320, 321, 325, 321, 322, 326]].tolist()
    assert own(result, "random_walk")["forecast"].tolist() == 2 * series.iloc[[319, 320, 324]].tolist()
    assert "Of 8 forecasts, 6 are resolved. 6 are counted but recorded after the target's time" in ended.words
    assert "more forecasts" in ended.words
    with closing(sqlite3.connect("live.db")) as connection:
        kept = pd.read_sql("SELECT forecast, lower, upper FROM forecasts WHERE run = 4", connection)
    assert kept.to_numpy() == pytest.approx(pd.read_csv("last.csv")[list(kept)].to_numpy())


def test_a_rerun_adds_nothing_and_only_a_changed_model_starts_a_track(tsf):
    series = prices()
    replay(tsf, series, [200, 320])  # on the way, the intervals come to be learnt
    assert "Recorded 0 forecasts" in replay(tsf, series, [320], "--level", 0.8).err
    assert "new track" not in replay(tsf, series, [321], "--steps", 2).err
    assert "a new track starts" in replay(tsf, series, [321], "--level", 0.9).err
    assert track(tsf)[1].tables["live"]["model"].tolist() == ["auto", "auto", "auto #2"]


def test_a_split_changes_no_score(tsf):
    series = prices()
    spec = {"data": {"source": "p.csv", "steps": ["log_return"]}, "models": [{"kind": "ar", "order": 1}]}
    Path("spec.yaml").write_text(json.dumps(spec))
    replay(tsf, series, range(318, 326), "--steps", 2, source="spec.yaml")
    before = track(tsf)[1].tables["live"]
    assert own(tsforecast.load("out"), "ar")["forecast"].to_numpy() == pytest.approx(
        series.iloc[320], rel=0.1
    )
    (series / 7).to_csv("p.csv")
    ended, result = track(tsf)
    pd.testing.assert_frame_equal(result.tables["live"], before)
    assert "rewritten at 8 of its origins" in ended.words


def test_a_revised_statistic_is_judged_by_its_move(tsf):
    series = pd.Series(np.cumsum(np.random.default_rng(2).normal(size=90)), prices(90, freq="MS").index) - 1
    replay(tsf, series.rename("balance"), [85, 86], "--model", "drift")
    errors = own(track(tsf)[1], "drift").eval("actual - forecast")
    (series + 40 * (np.arange(90) > 80) - 50).rename("balance").to_csv("p.csv")
    assert own(track(tsf)[1], "drift").eval("actual - forecast").tolist() == pytest.approx(errors.tolist())


def test_a_guessed_time_that_was_a_holiday_is_the_next_trading_day(tsf):
    series = prices()
    series = series.drop(series.index[320])
    replay(tsf, series, [320], "--steps", 2)
    assert own(track(tsf)[1])["time"].tolist() == series.index[320:322].tolist()


def test_a_missing_month_is_left_out_and_moves_no_other(tsf):
    series = prices(90, freq="MS")
    replay(tsf, series.drop(series.index[85]), [85], "--steps", 2)
    ended, result = track(tsf)
    assert own(result)[["horizon", "time"]].to_numpy().tolist() == [[2, series.index[86]]]
    assert "Another 1 is left out" in ended.words


def test_a_week_under_way_is_a_good_origin_but_no_target(tsf):
    series = prices(603)  # it ends on a Friday
    data = {"source": "p.csv", "steps": [{"resample": {"every": "week"}}]}
    Path("spec.yaml").write_text(
        json.dumps({"data": data, "split": {"train": 50, "test": 20}, "models": ["ari"]})
    )
    replay(tsf, series.iloc[:-1], [590, 595], source="spec.yaml")
    ended, result = track(tsf)
    assert own(result, "ari")["actual"].tolist() == [series.iloc[-6]] and "left out" not in ended.words
    series.to_csv("p.csv")
    assert own(track(tsf)[1], "ari")["actual"].tolist() == series.iloc[[-6, -1]].tolist()


def test_a_series_that_ends_or_vanishes_does_not_stop_the_rest(tsf):
    Path("in").mkdir()
    for name in "abc":
        prices(300).to_csv(f"in/{name}.csv")
    tsf("forecast", "in/*", "--record", "live.db", "--jobs", 1)
    prices().to_csv("in/a.csv")
    Path("in/c.csv").unlink()
    ended, result = track(tsf)
    assert result.tables["live"]["resolved"].tolist() == [1, 0, 0]
    assert ended.code == 1 and "failed: c has no actual values" in ended.err
    assert "b ends on 2021-02-23" in ended.words


def test_actual_values_may_come_from_another_file(tsf):
    series = prices()
    replay(tsf, series, [320], "--column", "close")
    Path("p.csv").unlink()
    ended = tsf("track", "live.db")
    assert ended.code == 2 and "Pass them as --data" in ended.err
    series.rename("Price").to_csv("other.csv")
    assert own(track(tsf, "--data", "other.csv")[1])["actual"].item() == series.iloc[320]


def test_a_record_moves_with_its_sources(tsf, tmp_path):
    Path("old").mkdir()
    prices(300).to_csv("old/p.csv")
    tsf("forecast", "old/p.csv", "--record", "old/live.db")
    Path("old").rename("new")
    prices().to_csv("new/p.csv")
    assert track(tsf, file="new/live.db")[1].tables["live"]["resolved"].item() == 1


@pytest.mark.parametrize(
    "flags", [("--record", "p.csv"), ("--record", "x.db", "--out", "x.db"), ("--record", "-")]
)
def test_a_record_takes_the_place_of_no_other_file(tsf, tmp_path, flags):
    prices().to_csv("p.csv")
    before = Path("p.csv").read_bytes()
    assert tsf("forecast", "p.csv", *flags).code == 2
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("p.csv", before)]


def test_out_never_replaces_a_record(tsf):
    replay(tsf, prices(), [320])
    before = Path("live.db").read_bytes()
    assert tsf("forecast", "p.csv", "--out", "live.db").code == 2
    assert Path("live.db").read_bytes() == before


def test_an_edge_that_was_promised_and_is_gone_raises_the_alarms(tsf):
    returns = np.random.default_rng(3).normal(0, 0.01, 900)
    series = pd.Series(100 * np.exp(np.cumsum(returns)), prices(900).index, name="close")
    series.to_csv("p.csv")
    entries = [
        e
        for row in range(300, 899)
        for e in night_of("p", series.iloc[: row + 1], 1, memory=0.3, width=0.005)
    ]
    add_run(Path("live.db"), entries, [{"source": "p.csv"}], datetime(2020, 1, 1, tzinfo=UTC))
    ended = tsf("track", "live.db", "--strict", "--out", "out")
    assert ended.code == 1 and "recorded after" not in ended.words
    assert "has faded below what the backtest promised" in ended.words and "80% intervals" in ended.words
    assert "threshold" in Path("out/report.html").read_text("utf-8")
    assert tsf("report", "out", "--no-report").out == ended.out
    ended = tsf("track", "live.db", "--json", "--no-report")
    (row,) = json.loads(ended.out)
    assert ended.code == 0 and (row["has_signal"], row["faded"], row["intervals_fail"]) == (False, True, True)


def test_a_table_is_tracked_and_its_answers_allow_for_all_its_rows(tsf):
    rng = np.random.default_rng(4)
    values = ar(rng.normal(size=600), 0.3)
    frame = {"time": prices(600).index, "actual": values, "good": 0.3 * np.append(0, values[:-1])}
    pd.DataFrame(frame | {"junk": rng.normal(size=600)}).to_csv("t.csv", index=False)
    ended, result = track(tsf, "--strict", file="t.csv")
    live, details = result.tables["live"], result.tables["live_details"]
    assert ended.code == 0 and live["has_signal"].tolist() == [True, False]
    assert details["threshold"].tolist() == [40, 40]
    assert live["coverage"].isna().all()  # it has no intervals of its own
    assert not result.forecasts.duplicated(["model", "time"]).any()


@pytest.mark.parametrize("newer", [False, True])
def test_our_own_out_files_are_scored_against_data(tsf, newer):
    series = prices()
    series.to_csv("p.csv")
    rows = pd.DataFrame({"series": "p", "time": series.index[1:], "horizon": 1})
    rows = rows.assign(
        model=np.where(np.arange(329) % 3, "ari", "random_walk"), forecast=series.to_numpy()[:-1] + 0.1
    )
    rows = rows.assign(lower=rows["forecast"] - 2, upper=rows["forecast"] + 2, expected_error=1.0, cell=2)
    rows["beats_baseline"] = "false"
    if newer:
        rows = rows.assign(origin=series.index[:-1], level=0.95, path_skill=0.01, path_beats_baseline="false")
    rows.to_csv("f.csv", index=False)
    assert "pass the series as --data" in tsf("score", "f.csv").err
    series.iloc[:-5].to_csv("p.csv")
    assert tsf("score", "f.csv", "--data", "p.csv", "--out", "s", "--no-report").code == 0
    assert own(tsforecast.load("s"), "as issued")["actual"].tolist() == series.iloc[1:-5].tolist()
    tables = track(tsf, "--data", "p.csv", file="f.csv")[1].tables
    assert tables["live"][["issued", "resolved"]].to_numpy().tolist() == [[329, 324]]
    assert tables["live_details"]["level"].item() == (0.95 if newer else 0.8)


def test_one_nights_out_file_is_scored_against_data(tsf):
    tsf("forecast", "eustockmarkets", "--end", "1992-06-01", "--steps", 2, "--out", "f.csv", "--jobs", 1)
    assert tsf("score", "f.csv", "--data", "eustockmarkets", "--out", "s", "--no-report").code == 0
    found = tsforecast.load("s").forecasts.query("series == 'SMI' and horizon == 2")
    assert set(found["actual"]) == {tsforecast.read("eustockmarkets")["SMI"]["1992-06-03"]}


def test_a_record_of_format_1_is_tracked_and_added_to(tsf):
    shutil.copy(FIXTURE / "shop.csv", ".")
    with closing(sqlite3.connect("live.db")) as connection:
        connection.executescript((FIXTURE / "record.sql").read_text("utf-8"))
    result = track(tsf)[1]
    assert result.tables["live"][["issued", "resolved"]].to_numpy().tolist() == [[3, 3], [3, 2]]
    assert result.tables["live_details"]["backtest_forecasts"].notna().all()
    assert own(result, "ar")["actual"].tolist()[:3] == pd.read_csv("shop.csv")["value"].tolist()[-3:]
    ended = tsf("forecast", "shop.csv", "--model", "ar", "--steps", 2, "--record", "live.db")
    assert "Recorded 2 forecasts" in ended.err and "new track" not in ended.err


def test_python_records_and_tracks_frames(tmp_path):
    series, record = prices(), tmp_path / "live.db"
    frame = pd.DataFrame({"a": series, "b": 2 * series})
    for night in (320, 321):
        tsforecast.forecast(frame.iloc[:night], record=record, jobs=1)
    with pytest.raises(tsforecast.InputError, match=r"not made from a file\. Pass them as `data`"):
        tsforecast.track(record)
    result = tsforecast.track(record, data=frame)
    assert result.verdict[["series", "resolved"]].to_numpy().tolist() == [["a", 2], ["b", 2]]
    assert "4 are resolved" in str(result) and "4 are resolved" in result._repr_html_()
    assert result.plot().axes[0].get_yscale() == "log"
    assert tsforecast.track(own(result), data=frame).verdict["resolved"].tolist() == [2, 2]
