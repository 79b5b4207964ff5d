"""What a whole path costs, against one step of the same command."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Measurement, command_cost, seconds_in_turn


def measure() -> Iterator[Measurement]:
    cases = [("sp500", "sp500", 60, 2.0)]
    if data := os.environ.get("TSF_MARKET_DATA"):
        cases.append(("40 monthly series", str(Path(data, "tasks/hospital/train.csv").resolve()), 18, 1.5))
    with TemporaryDirectory() as scratch:

        def cost(source: str, steps: int) -> tuple[float, float]:
            return command_cost(["forecast", source, "--steps", str(steps), "--jobs", "1"], Path(scratch))

        for name, source, steps, limit in cases:
            cost(source, steps)  # fills the caches
            one, many = seconds_in_turn(partial(cost, source, 1), partial(cost, source, steps), rounds=3)
            yield Measurement(
                f"`tsf forecast` of {name}, {steps} steps against one",
                many / one,
                "× the time",
                at_most=limit,
                detail=f"{many:.2f} s against {one:.2f} s",
            )
        few, many = (cost("sp500", steps)[1] for steps in (25, 250))
    yield Measurement(
        "250 steps of sp500 against 25",
        many / few,
        "× the memory",
        at_most=10,
        detail=f"{many:.0f} MB against {few:.0f} MB",
    )
