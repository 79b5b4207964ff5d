"""What a newcomer meets: one screen, help that can be read, and messages that point the right way."""

import json
import re
import shlex
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer.main

import tsforecast
from tsforecast.cli import app

COMMANDS = typer.main.get_command(app).commands
HENON = "data: {source: henon, length: 500}\n"


@pytest.fixture
def prices(tsf):
    Path("prices.csv").write_text(tsf("data", "eustockmarkets", "--column", "DAX").out)


@pytest.mark.parametrize(
    "spec",
    [
        HENON + "models: [{kind: ar, trust: true}, garch]",
        HENON + "models: [ar, ets]\npath: 12",
        HENON + "models: [ar, line]\nhorizons: [1, 2, 3]\nsweep: {split.train: [100, 200]}",
        "data: {source: eustockmarkets, steps: log_return}\nmodels: [ar, linear, line]\ntrading: {cost: 5bp}",
    ],
)
def test_a_run_prints_one_screen_and_writes_everything(tsf, spec, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    Path("s.yaml").write_text(spec)
    screen = tsf("run", "s.yaml", "--no-report", "--jobs", 1).out
    assert len(screen.splitlines()) <= 36 and len(re.findall("(?m)^──", screen)) == 1
    assert "Verdict" in screen and not re.search("ε|DS|MCS", screen)
    assert tsf("report", "results/s", "--no-report").out == screen
    everything = tsf(*shlex.split(screen.rpartition(": tsf ")[2]), "--no-report").out
    assert "Accuracy" in everything and "Against the baseline" in everything


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_parses_and_no_python_types(tsf, name):
    text = tsf(name, "--help").out
    examples = re.findall(rf"(?m)^  tsf {name}\b(.*)", text)
    assert (
        examples and "--quiet" in text and not re.search(r"<[a-z]|\{[A-Z]|[a-z]\.\.\.$", text, re.MULTILINE)
    )
    for example in examples:
        COMMANDS[name].make_context(name, shlex.split(example.partition(" > ")[0]))


def test_the_list_of_commands_is_not_cut_off_and_offers_completion(tsf):
    text = tsf("--help").out
    assert not re.search(r"[a-z]\.\.\.$", text, re.MULTILINE) and "--install-completion" in text


@pytest.mark.parametrize("command", ["data", "inspect", "init", "forecast"])
def test_quiet_leaves_no_note(tsf, command):
    assert tsf(command, "noise").err and not tsf(command, "noise", "--quiet").err


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("run prices.csv", "tsf init prices.csv"),
        ("check sp500", "tsf init sp500"),
        ("run s.yaml --set train=500", "Write it as split.train."),
        ("run s.yaml --set order=3", "Write it as models.0.order."),
        ("run s.yaml --set split.horizons=3", "Write it as horizons."),
        ("run s.yaml --set models.0=lightgbm", "kind: python"),
        ("run s.yaml --set models.1={kind:ar}", 'Write "kind: ar"'),
        ("forecast prices.csv --model arima", 'use "ari"'),
    ],
)
def test_a_message_names_the_real_remedy(tsf, prices, command, remedy):
    Path("s.yaml").write_text(HENON + "models: [ar]")
    ended = tsf(*command.split())
    assert ended.code == 2 and remedy in ended.err


@pytest.mark.parametrize(
    ("rest", "line"),
    [
        ("models:\n  - kind: ar\n    order:3\n    trust: true\n", 4),
        ("models:\n  - kind: ar\n    order:3\n", 4),
        ("models:\n  - order:3\n    kind: ar\n", 3),
        ("models: [{kind: ar, order:3}]\n", 2),
    ],
)
def test_a_missing_space_is_blamed_on_its_own_line(tsf, rest, line):
    Path("s.yaml").write_text(HENON + rest)
    message = tsf("check", "s.yaml").err
    assert f"line {line}:" in message and 'Write "order: 3"' in message


@pytest.mark.parametrize(
    ("plain", "spelt_out"),
    [
        ("split.train=0.8", "split={train: 1488, test: 372}"),
        ("split={train: 80%, test: 0.1}", "split={train: 1488, test: 186}"),
        ("split={train: 3 years, test: 1 year, every: 1 week}", "split={train: 786, test: 262, every: 5}"),
        ("split.holdout=2 weeks", "split.holdout=10"),
        ("data.steps=log_return", "data.steps=[log_return]"),
        ("data.steps={resample: {every: week}}", "data.steps=[{resample: {every: week}}]"),
        ("horizons=1,5", "horizons=[1, 5]"),
        ("models=line", "models=[line]"),
    ],
)
def test_what_is_plain_is_accepted_and_stored(tsf, prices, plain, spelt_out):
    spec = {"data": {"source": "prices.csv"}, "models": ["ar"]}
    found = tsforecast.run(spec, "out", overrides=[plain], jobs=1, report=False).forecasts
    for other in (
        tsforecast.run(spec, overrides=[spelt_out], jobs=1),
        tsforecast.run("out/spec.yaml", jobs=1),
    ):
        pd.testing.assert_frame_equal(found, other.forecasts)


def test_horizons_may_be_listed_with_commas(tsf):
    found = json.loads(tsf("forecast", "noise", "--horizon", "1,5", "--json").out)
    assert [one["horizon"] for one in found] == [1, 5]


def test_a_sweep_as_a_list_keeps_its_pairs_and_reads_well(tsf):
    blocks = "[{split.train: [100], models.0.ridge: [0]}, {split.train: [250], models.0.ridge: [1]}, "
    blocks += "{split.train: [300]}]"
    Path("s.yaml").write_text(f"{HENON}models: [{{kind: linear, ridge: 5}}]\nsweep: {blocks}")
    screen = tsf("run", "s.yaml", "--no-report").out
    assert re.search(r"train +ridge +model", screen) and "models.0" not in screen
    for result in (tsforecast.load("results/s"), tsforecast.run("results/s/spec.yaml")):
        assert result.verdict[["split.train", "models.0.ridge"]].values.tolist() == [
            [100, 0],
            [250, 1],
            [300, 5],
        ]
    changed = tsforecast.run("s.yaml", overrides=["sweep.1.models.0.ridge=[1, 2]"])
    assert changed.verdict["models.0.ridge"].tolist() == [0, 1, 2, 5]


def test_a_result_says_when_it_ran_and_redrawing_does_not_change_that(tsf):
    Path("s.yaml").write_text(HENON + "models: [zero]")
    tsf("run", "s.yaml", "--no-report")
    record = json.loads(Path("results/s/run.json").read_text())
    assert datetime.now(UTC) - datetime.fromisoformat(record.pop("ran_at")) < timedelta(minutes=10)
    Path("results/s/run.json").write_text(json.dumps(record))
    tsf("report", "results/s")
    assert json.loads(Path("results/s/run.json").read_text())["ran_at"] is None


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("prices.csv", "steps: [log_return]"),
        ("sales.csv", "path: 12"),
        ("eustockmarkets", "pooled: true"),
        ("short.csv", "path:"),
    ],
)
def test_init_writes_a_starter_that_suits_the_file_and_runs(tsf, prices, source, expected):
    months = pd.date_range("2010", periods=120, freq="MS", name="month")
    sales = pd.Series(
        100 + 20 * np.sin(np.arange(120) * np.pi / 6) + np.random.default_rng(0).normal(size=120), months
    )
    sales.to_csv("sales.csv")
    sales[:30].to_csv("short.csv")
    assert tsf("init", source, "--out", "s.yaml").code == 0
    ended = tsf("run", "s.yaml", "--no-report", "--jobs", 1)
    assert ended.code == 0, ended.err
    assert expected in Path("s.yaml").read_text()


def test_a_long_path_is_not_told_step_by_step(tsf):
    Path("s.yaml").write_text(HENON + "models: [ar, line]\npath: 12")
    words = " ".join(tsf("run", "s.yaml", "--no-report", "--jobs", 1).out.partition("Verdict")[2].split())
    assert words.startswith("Over all 12 steps") and "Of the 24 single steps" in words
    assert words.count("horizon") <= 2
