"""What the live record costs: to add a night to a large one, and to track ten times as much."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Measurement, command_cost
from tsforecast.store.live_record import Entry, add_run

SERIES, STEPS, NIGHTS, HISTORY, ROUNDS = 1000, 5, 200, 100, 2
_PROMISE = {"forecasts": 3000, "baseline": "random_walk", "skill": 0.04, "coverage": 0.8}
_PROMISE_TEXT = json.dumps(
    _PROMISE | {"gains": {"count": 3000, "mean": 0.04, "spread": 0.3, "inflation": 1.0}}
)


def night_of(
    name: str, known: pd.Series, steps: int, memory: float = 0.1, width: float = 0.013
) -> list[Entry]:
    """What an autoregression of the changes would have recorded."""
    before, last = known.to_numpy()[-2:].tolist()
    days = np.busday_offset(np.datetime64(known.index[-1], "D"), np.arange(steps + 1)).astype(str).tolist()
    point, trivial = (
        last + memory * (last - before),
        json.dumps({"random_walk": last, "drift": last * 1.0001}),
    )
    return [
        Entry(
            *(name, "ari", "{}", days[0], step, days[step], last, point),
            *(
                point - last * width * step**0.5,
                point + last * width * step**0.5,
                0.8,
                last * width,
                2,
                None,
                None,
            ),
            *(None, trivial, True, 1, False, False, False, _PROMISE_TEXT),
        )
        for step in range(1, steps + 1)
    ]


def _record(path: Path, prices: pd.DataFrame, nights: int, identity: str) -> None:
    data = [{"source": str(path.parent / "prices.csv"), "column": "all"}]
    columns = dict(prices.items())
    for night in range(HISTORY, HISTORY + nights):
        entries = (
            one
            for name, own in columns.items()
            for one in night_of(name, own.iloc[night - 1 : night + 1], STEPS)
        )
        add_run(path, [one._replace(identity=identity) for one in entries], data)


def measure() -> Iterator[Measurement]:
    days = pd.bdate_range("2020-01-01", periods=HISTORY + NIGHTS + ROUNDS, name="date")
    walks = np.cumsum(np.random.default_rng(1).normal(0, 0.01, (len(days), SERIES)), axis=0)
    prices = pd.DataFrame(100 * np.exp(walks), days, [f"s{n}" for n in range(SERIES)]).round(4)
    forecast = ["forecast", "prices.csv", "--steps", str(STEPS), "--jobs", "1", "--quiet", "--column"]
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        prices.to_csv(folder / "prices.csv")
        # This compiles the kernels, and gives the identity under which the night joins the same tracks.
        command_cost([*forecast, "s0", "--record", "first.db"], folder)
        command_cost(["track", "first.db", "--no-report"], folder)
        with closing(sqlite3.connect(folder / "first.db")) as connection:
            (identity,) = connection.execute("SELECT identity FROM tracks").fetchone()
        _record(folder / "small.db", prices, NIGHTS // 10, identity)
        _record(folder / "large.db", prices, NIGHTS, identity)

        megabytes = (folder / "large.db").stat().st_size / 1e6
        (small, _), (large, memory) = (
            command_cost(["track", name], folder) for name in ("small.db", "large.db")
        )
        detail = f"{large:.1f} s and {memory:.0f} MB for a million forecasts, against {small:.1f} s"
        yield Measurement("Time to track ten times the record", large / small, "×", at_most=11, detail=detail)

        def night(ends: pd.Timestamp, *flags: str) -> float:
            return command_cost([*forecast, "all", "--end", f"{ends:%Y-%m-%d}", *flags], folder)[0]

        # In turn, and each on a night that the record lacks. The quicker is the less disturbed.
        pairs = [(night(day), night(day, "--record", "large.db")) for day in days[-ROUNDS:]]
        plain, recorded = np.min(pairs, axis=0)
        yield Measurement(
            f"Time added by recording {SERIES:,} series × {STEPS} steps into a million forecasts",
            100 * (recorded / plain - 1),
            "%",
            at_most=10,
            detail=f"{recorded:.1f} s against {plain:.1f} s; the file has {megabytes:.0f} MB",
        )
