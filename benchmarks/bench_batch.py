"""How a batch scales with cores and with series, and what the runner and Dask cost per series."""

import filecmp
import json
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.harness import Measurement, command_cost, seconds, seconds_in_turn
from benchmarks.loopback import loopback_cluster
from tsforecast.backtest.jobs import run_job
from tsforecast.backtest.paths import Paths
from tsforecast.experiment.plan import make_plan
from tsforecast.experiment.runner import run_plan
from tsforecast.experiment.scoring import Contents, score, write_scores
from tsforecast.experiment.work import RunOptions
from tsforecast.scores.registry import scorers_for
from tsforecast.spec.loading import load_spec
from tsforecast.store.record import RunRecord


def _spec(folder: Path, series: int, model: str) -> str:
    data = folder / str(series)
    if not data.exists():
        data.mkdir()
        for number in range(series):
            np.savetxt(data / f"s{number}.csv", np.random.default_rng(number).normal(size=1200), "%.6f")
    path = folder / f"{model}_{series}.yaml"
    path.write_text(json.dumps({"data": {"source": f"{series}/*.csv"}, "models": [model]}))
    return str(path)


def _in_this_process(spec: str, out: Path, scheduler: str | None = None) -> float:
    """The processor seconds that a whole run takes here."""
    start, loaded = time.process_time(), load_spec(spec)
    run_plan(loaded, make_plan(loaded), out, RunOptions(1, scheduler, report=False))
    return time.process_time() - start


def _scoring(folder: Path) -> Measurement:
    studies, contents = make_plan(load_spec(_spec(folder, 200, "ar"))).studies, Contents(scorers_for(None))
    outcomes = [[run_job(study.series, job) for job in study.backtest.jobs] for study in studies]

    def score_and_write() -> None:
        trials = (
            Paths(study.series, study.backtest, done).trials()[0]
            for study, done in zip(studies, outcomes, strict=True)
        )
        with TemporaryDirectory() as out:
            write_scores(
                Path(out), (score(trial, contents, {}) for trial in trials), contents, RunRecord(name="")
            )

    detail = "4,000 forecasts each; done by the workers"
    return Measurement(
        "Scoring and writing", 1000 * seconds(score_and_write) / 200, "ms a series", at_most=19, detail=detail
    )


def _on_a_cluster(folder: Path, local: Path) -> Iterator[Measurement]:
    spec, count = _spec(folder, 2000, "ar"), 2000

    def differing(out: Path) -> int:
        files = [path.relative_to(local) for path in local.rglob("*.csv")]
        return sum(not filecmp.cmp(local / name, out / name, shallow=False) for name in files)

    with loopback_cluster(folder, workers=2) as (address, workers, scheduler_id):
        _in_this_process(_spec(folder, 200, "ar"), folder / "warm", address)  # loads every library
        scheduler = psutil.Process(scheduler_id)
        before = sum(scheduler.cpu_times()[:2])
        client, serving = (
            _in_this_process(spec, folder / "dask", address),
            sum(scheduler.cpu_times()[:2]) - before,
        )
        detail = (
            f"processor time for {count:,} series of `ar`: client {client:.1f} s, scheduler {serving:.1f} s"
        )
        yield Measurement(
            "Serial cost on Dask", 1000 * (client + serving) / count, "ms a series", at_most=6, detail=detail
        )
        loaded, victims = load_spec(spec), workers[:1]

        def lose_a_worker(stage: str, done: int, total: int) -> None:
            if victims and done >= count // 4:
                psutil.Process(victims.pop()).kill()

        run_plan(
            loaded,
            make_plan(loaded),
            folder / "lost",
            RunOptions(1, address, report=False, progress=lose_a_worker),
        )
    found = differing(folder / "dask") + differing(folder / "lost") + len(victims)
    yield Measurement(
        "Files that differ from a local run's, with and without a lost worker", found, "", at_most=0
    )


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        command_cost(["run", _spec(folder, 1, "selective")], folder)  # fills the kernel cache
        runs = (
            partial(command_cost, ["run", _spec(folder, 200, "selective"), "--jobs", n], folder) for n in "12"
        )
        one, two = seconds_in_turn(*runs, rounds=3)
        detail = f"`selective`, the whole command: {two:.0f} s against {one:.0f} s"
        yield Measurement(
            "200 series on two cores, against one", one / two, "× as fast", at_least=1.7, detail=detail
        )
        (few, few_peak), (many, many_peak) = (
            command_cost(["run", _spec(folder, n, "ar"), "--jobs", "1"], folder) for n in (200, 2000)
        )
        detail = f"`ar`, the whole command on one core: {many:.0f} s against {few:.0f} s"
        yield Measurement("2,000 series against 200", many / few, "× the time", at_most=11, detail=detail)
        yield Measurement(
            "2,000 series against 200",
            many_peak / few_peak,
            "× the memory",
            at_most=2,
            detail=f"{many_peak:.0f} MB against {few_peak:.0f} MB",
        )
        yield _scoring(folder)
        yield from _on_a_cluster(folder, folder / "results/ar_2000")
