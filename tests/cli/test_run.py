import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsforecast
from tsforecast.models.registry import MODELS

SPEC = "data: {source: garch, length: 400}\nmodels: [{kind: ar, order: 1, trust: true}]\n"
COLUMNS = "series,model,horizon,case,origin,time,actual,forecast,expected_error,cell,lower,upper"


def write_prices(name, length, seed=0):
    prices = 100 + np.random.default_rng(seed).normal(size=length).cumsum()
    pd.DataFrame({"Date": pd.bdate_range("2020-01-01", periods=length), "Close": prices}).to_csv(
        name, index=False
    )


def tsf_process(*arguments, **env):
    command = [sys.executable, "-m", "tsforecast", *arguments]
    return subprocess.run(command, capture_output=True, env=os.environ | env, check=False)


def test_a_run_writes_the_documented_folder(tsf):
    Path("s.yaml").write_text(SPEC)
    ended = tsf("run", "s.yaml")
    folder = Path("results/s")
    assert ended.code == 0 and ended.out.split("\n\n")[-2].startswith("Verdict\n")
    assert (folder / "forecasts.csv").read_text().splitlines()[0] == COLUMNS
    assert (
        (folder / "tables/verdict.csv")
        .read_text()
        .startswith("series,model,horizon,baseline,skill,p_value,beats_baseline")
    )
    record = json.loads((folder / "run.json").read_text())
    assert (
        record["format_version"] == 1 and "numpy" in record["versions"] and record["data"][0]["fingerprint"]
    )
    assert {"spec.yaml", "report.html", "tables/accuracy.csv", "tables/intervals.csv"} <= set(record["files"])
    assert tsf("report", folder, "--no-report").out == ended.out
    assert tsf("run", folder / "spec.yaml", "--out", "again", "--no-report", "--quiet").err == ""
    assert Path("again/forecasts.csv").read_bytes() == (folder / "forecasts.csv").read_bytes()


def test_the_python_interface_gives_full_precision_and_leaves_nothing(tsf):
    write_prices("p.csv", 330)
    result = tsforecast.run({"data": {"source": "p.csv"}, "models": ["random_walk"]})
    prices = tsforecast.read("p.csv")
    rows = result.forecasts.query("model == 'random_walk'")
    assert rows["actual"].tolist() == prices[rows["time"]].tolist() == prices.iloc[200:300].tolist()
    assert rows["forecast"].tolist() == prices[rows["origin"]].tolist()
    assert os.listdir() == ["p.csv"]  # noqa: PTH208
    with pytest.raises(tsforecast.InputError, match='Did you mean "column"'):
        tsforecast.read("p.csv", colum="x")


def test_unused_points_are_noted(tsf):
    Path("s.yaml").write_text(SPEC.replace("400", "430"))
    assert "last 30 points of garch go unused" in tsf("check", "s.yaml").err
    assert "unused" not in tsf("check", "s.yaml", "--set", "split.last_window=short").err


def test_workers_change_no_byte(tsf):
    for jobs in (1, 2):
        assert tsf("run", "dow_jones", "--jobs", jobs, "--out", jobs, "--no-report").code == 0
    for name in ("forecasts.csv", "tables/selection.csv", "tables/verdict.csv"):
        assert Path("1", name).read_bytes() == Path("2", name).read_bytes()


def test_a_short_or_unreadable_series_is_named_and_the_others_finish(tsf):
    write_prices("good.csv", 320)
    write_prices("short.csv", 50)
    Path("text.csv").write_text("Date,Close\n2020-01-01,1\n2020-01-02,oops\n2020-01-03,1\n")
    Path("s.yaml").write_text("data: {source: '*.csv'}\nmodels: [ar]")
    ended = tsf("run", "s.yaml", "--no-report")
    assert ended.code == 1 and "short has 50 points" in ended.err and "text.csv, line 3" in ended.err
    assert set(tsforecast.load("results/s").forecasts["series"]) == {"good"}
    stopped = tsf("run", "s.yaml", "--fail-fast", "--out", "fast")
    assert stopped.code == 1 and stopped.out == "" and not Path("fast/forecasts.csv").exists()
    alone = tsf("run", "s.yaml", "--set", "data.source=short.csv")
    assert alone.code == 2 and len(alone.err.splitlines()) == 1


def test_a_failed_fit_is_reported_and_improves_no_mean(tsf):
    Path("p.csv").write_text("\n".join(str(abs(n - 50.0)) for n in range(500)))
    Path("s.yaml").write_text("data: {source: p.csv}\nmodels: [{kind: exponential, trust: true}, line]")
    ended = tsf("run", "s.yaml")
    result = tsforecast.load("results/s")
    assert (
        ended.code == 1
        and "exponential failed on p, horizon 1, case 1" in ended.err
        and "nan" not in ended.out
    )
    accuracy = result.tables["accuracy"].set_index("model")
    assert accuracy["failed"]["exponential"] == 100 and np.isnan(accuracy["rmse"]["exponential"])
    assert result.forecasts.query("model == 'exponential'")["forecast"].isna().sum() == 100
    assert tsf("run", "s.yaml", "--fail-fast").err.count("stopped: exponential failed") == 1


@pytest.mark.parametrize("value", [0, 7.1])
def test_a_constant_series_gets_its_value_or_a_reported_failure_from_every_model(tsf, value):
    Path("p.csv").write_text(f"{value}\n" * 300)
    models = [{"kind": kind, "trust": True} for kind in MODELS if kind not in ("python", "chronos")]
    result = tsforecast.run({"data": {"source": "p.csv"}, "models": models}, "out", jobs=1)
    assert result.forecasts.query("model != 'zero'")["forecast"].dropna().to_numpy() == pytest.approx(value)
    assert not any("Error" in failure for failure in result.failures)
    assert result.tables["accuracy"]["nrmse"].isna().all() and not result.verdict["beats_baseline"].any()


def test_a_sweep_adds_its_columns_and_counts_in_the_verdict(tsf):
    Path("s.yaml").write_text(
        "data: {source: henon}\nmodels: [ar]\nsweep: {seed: [1, 2], models.0.order: [1, 2]}"
    )
    ended = tsf("run", "s.yaml")
    result = tsforecast.load("results/s")
    assert list(result.forecasts)[-2:] == list(result.tables["accuracy"])[-2:] == ["seed", "models.0.order"]
    assert result.verdict["p_value"].min() == pytest.approx(4 * result.verdict["p_uncorrected"].min(), abs=0)
    assert "seed  order  model" in ended.out
    assert (
        "The sweep" in tsf("report", "results/s", "--all", "--no-report").out
        and Path("results/s/figures/sweep.png").exists()
    )
    alone = tsforecast.run({"seed": 2, "data": {"source": "henon"}, "models": [{"kind": "ar", "order": 2}]})
    swept = result.forecasts.query("seed == 2 and `models.0.order` == 2")
    assert swept["forecast"].tolist() == alone.forecasts["forecast"].tolist()


def test_overlapping_windows_keep_every_forecast_and_score_each_target_once():
    spec = {
        "data": {"source": "garch", "length": 400},
        "split": {"step": 50},
        "models": [{"kind": "ar", "trust": True}],
    }
    result = tsforecast.run(spec)
    assert len(result.forecasts.query("model == 'ar'")) == 300
    assert set(result.tables["accuracy"]["n"]) == {200}


NAMES = ["=cmd()", "[red]x", "$x^$", "../x", "<b>&\\", 'a,"b"', "NA", "007", "'=x"]


def test_names_stay_text(tsf):
    values = np.random.default_rng(0).normal(size=(120, len(NAMES)))
    pd.DataFrame(
        values, pd.bdate_range("2020-01-01", periods=120, name="Date"), [*NAMES[:-1], "''=x"]
    ).to_csv("w.csv")
    models = [{"kind": "ar", "name": "@$^$[/]", "trust": True}]
    Path("s.yaml").write_text(
        json.dumps({"data": {"source": "w.csv", "column": "all"}, "split": {"holdout": 40}, "models": models})
    )
    ended = tsf("run", "s.yaml", "--out", "deep/out")
    assert ended.code == 0 and all(name in ended.out for name in NAMES)
    assert list(tsforecast.load("deep/out").forecasts["series"].unique()) == NAMES
    assert [path.name for path in Path("deep").iterdir()] == ["out"]
    Path("deep/out/data.csv").write_text(tsf("data", "w.csv", "--column", "all").out)
    assert list(tsforecast.read("deep/out/data.csv")) == NAMES
    for path in Path("deep").rglob("*.csv"):
        assert not any(cell.startswith(("=", "@")) for row in csv.reader(path.open()) for cell in row)
    assert "<b>&" not in Path("deep/out/report.html").read_text()
    assert r"\$x\textasciicircum{}\$" in tsf("report", "deep/out", "--format", "latex", "--no-report").out
    assert r"| \[red\]x |" in tsf("report", "deep/out", "--format", "markdown", "--no-report").out


def test_help_imports_nothing_heavy():
    imported = tsf_process("--help", PYTHONPROFILEIMPORTTIME="1").stderr.decode()
    assert "typer" in imported and not any(f" {name}" in imported for name in ("numba", "pandas", "numpy"))


def test_an_ascii_console_and_a_closed_pipe(tmp_path):
    (tmp_path / "s.yaml").write_text(SPEC + "\ntables: [selection]")
    done = tsf_process(
        "run", tmp_path / "s.yaml", "--out", tmp_path / "out", "--no-report", PYTHONIOENCODING="ascii"
    )
    assert (
        done.returncode == 0
        and b"rho" in done.stdout
        and b"?" not in done.stdout
        and b"\x1b" not in done.stdout
    )
    piped = subprocess.run(
        f"{sys.executable} -m tsforecast data djia | head -1", shell=True, capture_output=True
    )
    assert piped.stdout == b"time,value\n" and len(piped.stderr.splitlines()) == 1


def test_generate_gives_the_series_that_a_run_sees(tsf):
    assert tsf("generate", "chain-uniform", "--seed", 4, "--length", 300, "--out", "g.csv").code == 0
    assert Path("g.csv").read_text().startswith("time,value,predictable\n1,")
    result = tsforecast.run(
        {"seed": 4, "data": {"source": "chain-uniform", "length": 300}, "models": ["zero"]}
    )
    assert result.forecasts["actual"][:100].tolist() == tsforecast.read("g.csv").iloc[200:].tolist()
    assert 'Did you mean "henon-mixed"' in tsf("generate", "henon_mixed").err


def test_the_schema_describes_own_and_inherited_keys(tsf):
    schema = json.loads(tsf("schema").out)
    keys = schema["$defs"]["AR"]["properties"]
    assert keys["order"]["description"].startswith("How many lags.") and keys["retrain"]["description"]
    assert schema["properties"]["horizons"]["description"].startswith("How far ahead")


def test_list_and_schema_name_every_model(tsf):
    listing, schema = tsf("list").out, json.loads(tsf("schema").out)
    kinds = {
        entry["properties"]["kind"].get("const")
        for entry in schema["$defs"].values()
        if "kind" in entry.get("properties", ())
    }
    assert set(MODELS) <= kinds and all(
        f"  {kind} " in listing for kind in (*MODELS, "dow_jones", "djia", "random-walk")
    )


def test_init_writes_a_spec_that_runs_from_anywhere(tsf):
    write_prices("my prices.csv", 150)
    assert tsf("init", "my prices.csv", "--out", "specs/mine.yaml").code == 0
    assert tsf("run", "specs/mine.yaml", "--no-report").code == 0
    assert "left alone" in tsf("init", "my prices.csv", "--out", "specs/mine.yaml").err


def test_standard_input(tmp_path):
    command = [sys.executable, "-m", "tsforecast", "data", "-"]
    done = subprocess.run(command, input=b"2024-01-03;2,5\n2024-01-02;1,5\n", capture_output=True)
    assert done.stdout == b"time,value\n2024-01-02,1.5\n2024-01-03,2.5\n"
