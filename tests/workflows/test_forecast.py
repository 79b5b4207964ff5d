import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsforecast


def test_a_random_walk_keeps_its_last_price(tsf):
    tsf("generate", "random-walk", "--out", "p.csv")
    last = tsforecast.read("p.csv").iloc[-1]
    near, far = (json.loads(tsf("forecast", "p.csv", "--json", "--horizon", h).out) for h in (1, 16))
    assert (near["model"], near["forecast"], near["beats_baseline"]) == ("random_walk", last, False)
    assert near["lower"] < last < near["upper"] and near["cell"] in (1, 2, 3)
    assert near["expected_error"] == pytest.approx(0.008 * last, rel=0.3)
    assert far["upper"] - far["lower"] > 2 * (near["upper"] - near["lower"])
    assert "No candidate beats random_walk" in tsf("forecast", "p.csv").words


@pytest.mark.parametrize("offset", [0, 500])
@pytest.mark.parametrize("horizon", [1, 4])
def test_a_real_pattern_is_continued_in_its_own_units(offset, horizon):
    wave = offset + 10 * np.sin(np.arange(610) / 3)
    found = tsforecast.forecast(
        wave[:600] + np.random.default_rng(0).normal(0, 0.1, 600), horizon, level=0.95
    )
    assert found["beats_baseline"] and found["forecast"] == pytest.approx(wave[599 + horizon], abs=0.4)
    assert found["lower"] < wave[599 + horizon] < found["upper"]


def test_chaos_is_left_to_its_analogues():
    values = tsforecast.read("henon")
    found = tsforecast.forecast(values.iloc[:-1])
    assert found["model"] == "analogues" and found["forecast"] == pytest.approx(values.iloc[-1], abs=0.2)


def test_a_series_from_pandas_is_put_in_order():
    prices = pd.Series(np.arange(40.0) ** 0.5, pd.date_range("2024-01-01", periods=40, tz="Asia/Tokyo"))
    found = tsforecast.forecast(prices[::-1])
    assert (found["origin"], found["last"]) == ("2024-02-09", prices.iloc[-1])


def test_arguments_as_python_users_have_them():
    prices = pd.Series(np.arange(60.0) ** 0.5, pd.date_range("2024-01-01", periods=60).astype(str))
    found = tsforecast.forecast(prices[::-1], np.int64(2))
    assert (found["origin"], found["horizon"]) == ("2024-02-29", 2)
    with pytest.raises(tsforecast.InputError, match="may be a date"):
        tsforecast.forecast(prices.rename(lambda day: f"day {day}"))
    assert tsforecast.read("eustockmarkets", column=3).name == "SMI"


def test_minutes_ahead_fill_the_gaps_and_a_change_of_spacing_is_warned_of():
    found = tsforecast.forecast("minute-bars", "2h")
    assert found["horizon"] == 120 and "filled in" in found["warnings"][-1]
    times = pd.date_range("1990", periods=100, freq="ME").append(pd.bdate_range("2000", periods=900))
    found = tsforecast.forecast(pd.Series(tsforecast.read("random-walk").to_numpy()[:1000], times), "1 week")
    assert found["horizon"] == 5 and "no fixed time" in found["warnings"][0]


def test_short_constant_and_wrong_input(tsf):
    Path("flat.csv").write_text("5\n" * 100)
    flat = json.loads(tsf("forecast", "flat.csv", "--json").out)
    assert (flat["forecast"], flat["lower"], flat["upper"]) == (5, 5, 5)
    Path("few.csv").write_text("\n".join(map(str, [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8])))
    assert "80% interval" in (words := tsf("forecast", "few.csv").words)
    assert words.endswith("The backtest is too short to prove anything.")
    for arguments in (
        ["few.csv", "--horizon", 40],
        ["flat.csv", "--level", 80],
        ["flat.csv", "--horizon", 0],
        ["flat.csv", "--min", 3, "--max", 2],
        ["flat.csv", "--out", "flat.csv"],
        ["flat.csv", "--plot", "fan.txt"],
        ["flat.csv", "--model", "python"],
        ["dow_jones", "--column", "x"],
        ["dow_jones_train_size"],
    ):
        assert tsf("forecast", *arguments).code == 2


RELEASED_KEYS = (
    "series origin last horizon model forecast lower upper level expected_error cell cells beats_baseline baseline "
    "candidates track_record warnings"
)


def test_the_released_keys_come_first_and_several_forecasts_are_a_list(tsf):
    assert " ".join(json.loads(tsf("forecast", "noise", "--json").out)).startswith(RELEASED_KEYS)
    several = json.loads(tsf("forecast", "noise", "--json", "--horizon", 7, "--horizon", 2).out)
    assert [(one["horizon"], one["time"]) for one in several] == [(7, "1207"), (2, "1202")]


@pytest.mark.parametrize("horizon", [1, 4])
def test_a_spec_cut_at_a_date_forecasts_what_its_run_does_from_there(horizon):
    models = [
        {"kind": "ar", "trust": {"quantiles": [0.05]}},
        {"kind": "selective", "n1": 4, "n2": 2, "trust": True},
        {"kind": "linear", "inputs": [{"series": "noise"}], "trust": True},
        {"kind": "combine", "weights": "past", "trust": True},
        "auto",
    ]
    data = {"source": "henon", "length": 600, "inputs": [{"source": "noise"}]}
    spec = {"data": data, "horizons": [horizon], "models": models}
    run = tsforecast.run(spec, jobs=1).forecasts.query("time == 501").set_index("model")
    found = tsforecast.forecast(spec | {"data": data | {"end": 501 - horizon}}, jobs=1).set_index("model")
    columns = ["time", "forecast", "lower", "upper", "expected_error", "cell"]
    np.testing.assert_allclose(found[columns], run.loc[found.index, columns], rtol=1e-12)


@pytest.mark.parametrize("steps", [["log_return"], ["log", "difference"], ["difference"], ["log"]])
def test_steps_are_undone(steps):
    prices = tsforecast.read("random-walk").to_numpy()
    model = "drift" if steps == ["log"] else "mean"
    found = tsforecast.forecast({"data": {"source": "random-walk", "steps": steps}, "models": [model]}, 3)
    forward, back = (np.log, np.exp) if steps != ["difference"] else (np.array, np.array)
    mean_change = np.diff(forward(prices))[-197 if model == "drift" else -198 :].mean()
    assert (
        found["forecast"] == pytest.approx(back(forward(prices[-1]) + 3 * mean_change))
        and found["units"] is None
    )
    assert found["lower"] < found["last"] == pytest.approx(prices[-1])
    assert found["expected_error"] == pytest.approx(0.008 * 3**0.5 * prices[-1], rel=0.3)


def test_steps_that_cannot_be_undone_are_named():
    spec = {
        "data": {"source": "random-walk", "steps": ["log_return", {"resample": {"every": 2, "how": "last"}}]},
        "models": ["zero"],
    }
    assert tsforecast.forecast(spec)[["forecast", "units"]].tolist() == [0, "resample of log_return"]


def test_the_verdict_beside_a_specs_forecast_is_that_of_its_run():
    spec = {"data": {"source": "henon", "length": 650}, "models": ["ar"]}
    (candidate,), row = tsforecast.forecast(spec)["candidates"], tsforecast.run(spec).verdict.iloc[0]
    assert (candidate["skill"], candidate["p_value"]) == pytest.approx((row["skill"], row["p_value"]))


@pytest.mark.parametrize(
    ("frequency", "start"),
    [(f, "2001-01-01") for f in ("B", "D", "ME", "MS", "BME", "QE", "QS", "YS", "W-FRI", "h", "bh", "2W")],
)
def test_the_path_has_real_future_times(frequency, start):
    times = pd.date_range(start, periods=130 if frequency != "YS" else 50, freq=frequency)
    found = tsforecast.forecast(pd.Series(np.arange(len(times) - 9.0), times[:-9]), steps=9, model="drift")
    assert found["time"].tolist() == times[-9:].tolist()
    assert found["forecast"].tolist() == list(range(len(times) - 9, len(times)))


def monthly(seed):
    noise = np.random.default_rng(seed).normal(0, 1, 108)
    return pd.Series(
        100 + 0.3 * np.arange(108) + 10 * np.sin(np.arange(108) * np.pi / 6) + noise,
        pd.date_range("2010", periods=108, freq="ME"),
    )


def test_many_files_give_seasonal_paths_and_one_bad_file_stops_nothing(tsf):
    for name in "ab":
        monthly(ord(name))[:96].rename("value").to_csv(f"{name}.csv")
    Path("c.csv").write_text("date,value\n2020-01-31,1\n")
    ended = tsf("forecast", "?.csv", "gone.csv", "--steps", 12, "--out", "out/path.csv", "--plot", "fan.png")
    assert ended.code == 1 and "c has 1 values" in ended.err and "gone.csv: no such file" in ended.err
    found = pd.read_csv("out/path.csv")
    assert (
        " ".join(found)
        == "series time horizon model forecast lower upper expected_error cell beats_baseline "
        "origin level path_skill path_beats_baseline"
    )
    assert np.abs(found["forecast"] - np.append(monthly(97)[96:], monthly(98)[96:])).mean() < 1.5
    assert Path("fan.png").stat().st_size > 5000
    assert (
        tsf("forecast", "a.csv", "b.csv", "--steps", 12, "--out", "-", "--jobs", 2).out
        == Path("out/path.csv").read_text()
    )


def test_a_wide_and_a_long_frame_give_the_same():
    wide = pd.DataFrame({"a": monthly(0), "b": monthly(1)})
    long = wide.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")
    pd.testing.assert_frame_equal(tsforecast.forecast(wide, [1, 6]), tsforecast.forecast(long, [1, 6]))
    found = tsforecast.forecast(wide.assign(note="x"))
    assert found["series"].tolist() == ["a", "b"] and "not read as series: note" in found.attrs["notes"][0]


def test_counts_get_no_negative_bound_unless_the_limit_is_lifted(tsf):
    np.savetxt("n.csv", np.random.default_rng(0).poisson(0.5, 200), "%d")
    usual, lifted, capped = (
        json.loads(tsf("forecast", "n.csv", "--horizon", 5, "--json", *flags).out)
        for flags in ([], ["--min", "none"], ["--max", 0.75])
    )
    assert lifted["lower"] < 0 == usual["lower"] and capped["upper"] == 0.75 < usual["upper"]


def test_messages_name_only_this_commands_remedies(tsf):
    monthly(0)[:8].rename("value").to_csv("m.csv")
    for flags, remedy in (
        (["--start", "2030"], "between --start and --end"),
        (["--model", "garch"], "try another --model"),
        (["--model", "seasonal_naive"], "set --season"),
        (["--season", 12], "--season none"),
        (["--end", "soon"], '--end: "soon" is no date'),
    ):
        ended = tsf("forecast", "m.csv", *flags)
        assert (
            ended.code == 2 and remedy in ended.err and "split." not in ended.err and "data." not in ended.err
        ), ended.err
