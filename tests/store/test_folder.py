import json
import os
import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import tsforecast
from tsforecast.store.folder import claim

SPEC = {"data": {"source": "noise", "length": 400}, "models": [{"kind": "ar", "trust": True}]}
PLAIN = SPEC | {"models": ["mean"]}


def contents(folder):
    return {
        p.relative_to(folder): re.sub(rb'"ran_at": "[^"]*"', b"", p.read_bytes())
        for p in folder.rglob("*")
        if p.is_file() and ".tsf" not in p.parts
    }


@pytest.mark.parametrize("name", ["thesis.txt", "run.json", "forecasts.csv"])
def test_a_folder_that_is_no_result_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text('{"files": []}')
    with pytest.raises(tsforecast.InputError, match="left alone"):
        tsforecast.run(SPEC, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_an_unwritable_folder_gets_one_message(tsf):
    Path("file").write_text("x")
    for out in ("file", "file/below", "/proc/nowhere"):
        ended = tsf("run", "wavelet_sp500", "--out", out, "--quiet")
        assert ended.code == 2 and len(ended.err.splitlines()) == 1 and "--out" in ended.err


def test_a_rerun_replaces_its_own_files_and_keeps_the_users(tmp_path):
    tsforecast.run(SPEC, tmp_path)
    (tmp_path / "tables" / "mine.csv").write_text("x")
    tsforecast.run(PLAIN, tmp_path, report=False)
    assert {path.name for path in contents(tmp_path)} == {
        "forecasts.csv", "spec.yaml", "run.json", "accuracy.csv", "verdict.csv", "mine.csv",
    }  # fmt: skip


def test_a_record_cannot_name_files_outside_its_folder(tmp_path):
    (tmp_path / "precious").write_text("x")
    tsforecast.run(PLAIN, tmp_path / "out", report=False)
    record = json.loads((tmp_path / "out/run.json").read_text())
    (tmp_path / "out/run.json").write_text(
        json.dumps(record | {"files": [*record["files"], "../precious", str(tmp_path / "precious")]})
    )
    tsforecast.run(PLAIN, tmp_path / "out", report=False)
    assert (tmp_path / "precious").exists()


def test_two_runs_cannot_share_a_folder(tmp_path):
    with claim(tmp_path), pytest.raises(tsforecast.InputError, match="Another run"):
        tsforecast.run(SPEC, tmp_path)


@pytest.mark.parametrize("moves", [0, 2, 4])
def test_a_switch_cut_short_is_finished_by_the_next_reader(tmp_path, monkeypatch, moves):
    tsforecast.run(PLAIN, tmp_path / "whole", report=False)
    tsforecast.run(SPEC, tmp_path / "cut", report=False)
    replace, allowed = Path.replace, iter(range(moves))

    def replace_until_killed(path, target):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", replace_until_killed)
        tsforecast.run(PLAIN, tmp_path / "cut", report=False)
    tsforecast.load(tmp_path / "cut")
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")


def test_a_full_disk_keeps_the_earlier_result_and_the_finished_jobs(tsf):
    Path("s.yaml").write_text("data: {source: noise, length: 5000}\nmodels: [ar]")
    tsforecast.run(PLAIN, "out", report=False)
    earlier = contents(Path("out"))
    for room in (60_000, 600_000):  # the checkpoint fills it, then the forecasts do
        done = subprocess.run(
            [sys.executable, "-m", "tsforecast", "run", "s.yaml", "--out", "out", "--quiet"],
            preexec_fn=lambda room=room: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
            env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 2 and "Free some space" in done.stderr and "Traceback" not in done.stderr
        assert contents(Path("out")) == earlier
    assert "Resuming: 4 of 4 jobs" in tsf("run", "s.yaml", "--out", "out", "--no-report").err
    tsf("run", "s.yaml", "--out", "whole", "--no-report")
    assert contents(Path("out")) == contents(Path("whole"))


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "run.json").write_text('{"tool": "tsforecast", "format_version": 99, "files": []}')
    with pytest.raises(tsforecast.InputError, match="Upgrade"):
        tsforecast.load(tmp_path)


@pytest.mark.parametrize("name", ["tables/sweep.csv", "report.html", "figures"])
def test_a_users_file_with_one_of_our_names_is_left_alone(tsf, name):
    Path("own.yaml").write_text("data: {source: noise}\nmodels: [ar]")
    tsf("run", "own.yaml", "--out", "out", "--no-report")
    earlier = Path("out/forecasts.csv").read_bytes()
    Path("out", name).write_text("mine")
    ended = tsf("run", "own.yaml", "--out", "out", "--set", "sweep={seed: [1, 2]}")
    assert ended.code == 2 and f"holds {name}" in ended.err
    assert (Path("out", name).read_text(), Path("out/forecasts.csv").read_bytes()) == ("mine", earlier)
    Path("out", name).unlink()
    assert "Resuming" in tsf("run", "own.yaml", "--out", "out", "--set", "sweep={seed: [1, 2]}").err


def test_an_error_elsewhere_is_not_blamed_on_the_folder(tsf, monkeypatch):
    monkeypatch.setattr("tsforecast.experiment.runner.publish", lambda *_: Path("/no/such/font").read_bytes())
    Path("own.yaml").write_text("data: {source: noise}\nmodels: [ar]")
    assert tsf("run", "own.yaml").err.endswith("error: /no/such/font: No such file or directory.\n")
