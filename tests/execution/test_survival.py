"""Real processes, really killed."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from benchmarks.loopback import loopback_cluster
from tsforecast.execution.engine import InProcess, LocalWorkers, local_engine
from tsforecast.experiment import plan as planning
from tsforecast.spec.loading import load_spec

MODEL = """
import os, time

class Slow:
    def fit(self, values, horizon, rng):
        time.sleep(float(os.environ.get("PAUSE", 0)))
        self.level = values.mean() + rng.normal()
        with open(os.environ["FIT_LOG"], "a") as log:
            print(os.getpid(), file=log)

    def forecast(self, values, origins):
        return self.level + values[origins]
"""
SPEC = """
data: {source: garch, length: 1200}
models: [{kind: python, class: slow_model.Slow}, {kind: ar, trust: true}]
sweep: {seed: [1, 2, 3], split.train: [200, 300]}
"""
FITS = 3 * (10 + 9)


@pytest.fixture
def unbroken(tsf, tmp_path, monkeypatch):
    Path("slow_model.py").write_text(MODEL)
    Path("s.yaml").write_text(SPEC)
    monkeypatch.setenv("FIT_LOG", str(tmp_path / "fits"))
    assert tsf("run", "s.yaml", "--out", "whole", "--jobs", 1, "--no-report").code == 0
    Path("fits").write_text("")
    monkeypatch.setenv("PAUSE", "0.06")
    return Path("whole/forecasts.csv").read_bytes()


def start(*arguments):
    command = [sys.executable, "-m", "tsforecast", "run", "s.yaml", "--out", "out", "--no-report", *arguments]
    return subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    )


def fits():
    return Path("fits").read_text().split()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_a_sweep_killed_at_random_moments_resumes_to_the_same_bytes(unbroken):
    rng = random.Random(0)
    stops = [(signal.SIGKILL, "1"), (signal.SIGKILL, "2"), (signal.SIGINT, "2"), (signal.SIGKILL, "1")]
    for number, jobs in stops:
        run, goal = start("--jobs", jobs), len(fits()) + rng.randint(3, 9)
        wait_until(lambda goal=goal: len(fits()) >= goal)
        time.sleep(rng.random() / 20)
        run.send_signal(number)
        error = run.communicate(timeout=60)[1]  # which returns only once no worker is left
        if number == signal.SIGINT:
            assert run.returncode == 130 and "the same command resumes" in error and "Traceback" not in error
    run = start("--jobs", "1")
    wait_until(Path("out/.tsf/new/forecasts.csv").exists)
    run.kill()
    run.communicate()
    last = start()
    assert "Resuming" in last.communicate()[1] and last.returncode == 0
    assert Path("out/forecasts.csv").read_bytes() == unbroken
    assert len(fits()) <= FITS + 4 * len(stops)  # only jobs under way were done again


def test_a_dask_run_that_loses_a_worker_gives_the_same_bytes(unbroken, tmp_path, tmp_path_factory):
    pytest.importorskip("distributed")
    with loopback_cluster(tmp_path_factory.mktemp("cluster"), workers=2) as (address, workers, _):
        run = start("--scheduler", address)
        wait_until(lambda: len(fits()) >= 5)
        for name in ("slow_model.py", "s.yaml"):
            (tmp_path / name).unlink()  # the workers need no shared disk
        victim = int(fits()[0])
        assert victim in workers
        os.kill(victim, signal.SIGKILL)
        error = run.communicate(timeout=180)[1]
        assert run.returncode == 0, error
    assert len(set(fits())) == 2
    assert Path("out/forecasts.csv").read_bytes() == unbroken


def test_any_change_gives_new_job_keys(tsf, monkeypatch):
    Path("slow_model.py").write_text(MODEL)
    Path("p.csv").write_text("\n".join(str(n % 7) for n in range(300)))
    Path("s.yaml").write_text("data: {source: p.csv}\nmodels: [{kind: python, class: slow_model.Slow}]")

    def key(*overrides):
        return planning.make_plan(load_spec("s.yaml", overrides)).studies[0].keys[0]

    keys = [key(), key("seed=2"), key("split.train=150"), key("models.0.lags=[3]"), key("horizons=[2]")]
    assert key() == keys[0] == key("description=only words")
    Path("p.csv").write_text("\n".join(str(n % 8) for n in range(300)))
    keys.append(key())
    Path("slow_model.py").write_text(MODEL.replace("mean", "max"))
    keys.append(key())
    monkeypatch.setattr(planning, "code_fingerprint", lambda: "another version")
    assert len({*keys, key()}) == 8


def test_tiny_runs_start_no_workers():
    assert isinstance(local_engine(None, seconds=1, tasks=50), InProcess)
    assert isinstance(local_engine(2, seconds=0.1, tasks=50), InProcess)
    assert local_engine(2, seconds=60, tasks=50) == LocalWorkers(2)
