"""A whole run of `kind: chronos`, scores and files included, against the library's one call for its forecasts."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import tsforecast
from benchmarks.harness import Measurement, seconds_in_turn

# The weights, the context, how many series, and the origins of each.
CASES = (("chronos-2", 512, 1, 48), ("chronos-bolt-tiny", 512, 1, 1000), ("chronos-2", 64, 50, 3))


def against_the_library(folder: Path, weights: str, context: int, count: int, origins: int) -> Measurement:
    import torch
    from chronos import BaseChronosPipeline

    torch.set_num_threads(1)
    walks = 100 + np.random.default_rng(1).normal(size=(count, context + origins)).cumsum(axis=1)
    long = {"unique_id": np.repeat([f"s{n}" for n in range(count)], walks.shape[1]), "y": walks.ravel()}
    days = np.tile(pd.date_range("2000-01-01", periods=walks.shape[1]), count)
    pd.DataFrame({"ds": days, **long}).to_csv(folder / "walks.csv", index=False)
    spec = {
        "data": {"source": str(folder / "walks.csv")},
        "split": {"train": context, "test": min(origins, 100)},
        "models": [{"kind": "chronos", "weights": f"amazon/{weights}", "context": context}],
    }
    pipeline = BaseChronosPipeline.from_pretrained(f"amazon/{weights}")
    histories = [
        torch.tensor(walk[start : start + context]).float() for walk in walks for start in range(origins)
    ]
    made = {}

    def ours() -> None:
        made["ours"] = tsforecast.run(spec, jobs=1, report=False).forecasts.query("model == 'chronos'")[
            "forecast"
        ]

    def theirs() -> None:
        made["theirs"] = np.ravel(
            [one.numpy() for one in pipeline.predict_quantiles(histories, 1, [0.1, 0.5, 0.9])[1]]
        )

    own, library = seconds_in_turn(ours, theirs, rounds=5)
    np.testing.assert_allclose(made["ours"], made["theirs"], rtol=1e-4)
    return Measurement(
        f"`{weights}`, {count} series, {origins:,} origins each, context {context}: time over the library's",
        own / library,
        "×",
        at_most=1.2,
        detail=f"{1000 * own / len(histories):.0f} ms a forecast",
    )


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as scratch:
        for case in CASES:
            yield against_the_library(Path(scratch), *case)
