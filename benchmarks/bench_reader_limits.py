"""Totals of orders against pandas, and what it costs to refuse a file that lies past a limit."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import tsforecast
from benchmarks.harness import Measurement, seconds_in_turn
from benchmarks.oversize import OVERSIZE, refusal

ORDERS = 3_000_000


def _write_orders(path: Path) -> None:
    rng = np.random.default_rng(0)
    times = np.datetime64("2020-01-01", "s") + np.sort(rng.integers(0, 1461 * 86_400, ORDERS))
    regions, amounts = rng.choice(["North", "South", "West"], ORDERS), rng.lognormal(3, 1, ORDERS).round(2)
    rows = zip(range(ORDERS), times.astype(str).tolist(), regions.tolist(), amounts.tolist(), strict=True)
    path.write_text("order_id,created,region,amount\n" + "".join(f"{a},{b},{c},{d}\n" for a, b, c, d in rows))


def _totals(path: Path) -> Measurement:
    def ours() -> pd.Series:
        return tsforecast.read(path, total="day")

    def peer() -> pd.Series:
        return pd.read_csv(path, parse_dates=["created"]).resample("D", on="created")["amount"].sum()

    np.testing.assert_allclose(ours(), peer())
    own, other = seconds_in_turn(ours, peer, rounds=3)
    what = f"`--total day` on 3 million orders, against pandas {pd.__version__}"
    return Measurement(
        what, own / other, "× the time", at_most=2, detail=f"{own:.2f} s against {other:.2f} s"
    )


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as scratch:
        _write_orders(path := Path(scratch, "orders.csv"))
        yield _totals(path)
        found = {kind: refusal(kind, Path(scratch)) for kind in OVERSIZE}
    if wrong := [
        kind for kind, own in found.items() if own.code != 2 or OVERSIZE[kind].limit not in own.message
    ]:
        raise RuntimeError(f"Not refused by their limits: {wrong}")
    what = f"of {len(found)} refusals at a limit, as a whole command"
    slowest, largest = (
        max(found, key=lambda k: found[k].seconds),
        max(found, key=lambda k: found[k].megabytes),
    )
    yield Measurement(f"The slowest {what}", found[slowest].seconds, "s", at_most=3, detail=slowest)
    yield Measurement(f"The largest {what}", found[largest].megabytes, "MB", at_most=1000, detail=largest)
