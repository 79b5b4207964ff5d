"""The time of `tsf forecast` against a script that does the same with statsforecast, each on one core."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.bench_forecast import GROUPS, sampled_groups, write
from benchmarks.harness import Measurement, command_cost, python_cost
from benchmarks.tasks import real_tasks

PEER = """
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import MSTL, AutoETS, AutoTheta
table = pd.read_csv({source!r}, parse_dates=["ds"])
StatsForecast({models}, {frequency!r}, n_jobs=1).forecast({steps}, table, level=[80]).to_csv("peer.csv")
"""


def own_seconds(source: Path, steps: int, folder: Path, *flags: str) -> float:
    command = ["forecast", str(source), "--steps", str(steps), "--jobs", "1", "--out", "out.csv", *flags]
    return command_cost(command, folder)[0]


def timings(source: Path, steps: int, frequency: str, models: str, folder: Path) -> list[float]:
    """Ours with its backtest, ours without, and the peer's."""
    peer = PEER.format(source=str(source), models=models, frequency=frequency, steps=steps)
    ours = [own_seconds(source, steps, folder, *flags) for flags in ((), ("--backtest", "0"))]
    return [*ours, python_cost(["-c", peer], folder)[0]]


def compared(what: str, seconds: list[float], at_most: float) -> Iterator[Measurement]:
    *ours, peer = seconds
    for how, own, limit in zip(
        ("with our backtest", "with `--backtest 0`"), ours, (at_most, at_most / 2), strict=True
    ):
        yield Measurement(
            f"{what}, {how}",
            own / peer,
            "× the time",
            at_most=limit,
            detail=f"{own:.1f} s against {peer:.1f} s",
        )


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as scratch:
        folder, groups, each = Path(scratch), sampled_groups(), []
        source = folder / "series.csv"
        write(groups["monthly"][-3:], "MS", source)
        own_seconds(source, 18, folder)  # compiles
        for name, group in groups.items():
            write(group, GROUPS[name][1], source)
            models = f"[AutoETS({group[0].period}), AutoTheta({group[0].period})]"
            each.append(timings(source, group[0].h, GROUPS[name][1], models, folder))
        yield from compared("M3 against AutoETS and AutoTheta", np.sum(each, axis=0).tolist(), 1)
        for task in (task for task in real_tasks() if task.name == "bike_hourly"):
            seconds = timings(task.folder / "train.csv", task.horizon, "h", "[MSTL([24, 168])]", folder)
            yield from compared("Bike hire against MSTL", seconds, 1.5)
        seconds = []
        for copies in (1, 10):
            write(groups["quarterly"][:40] * copies, "QS", source)
            seconds.append(own_seconds(source, 8, folder))
        few, many = seconds
        yield Measurement(
            "400 series against 40",
            many / few,
            "× the time",
            at_most=11,
            detail=f"{many:.0f} s against {few:.1f} s",
        )
