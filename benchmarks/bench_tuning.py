"""`tune`: how often 20 settings find a signal in noise, and how often they find the true order of an autoregression."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import lfilter

import tsforecast
from benchmarks.harness import Measurement

SEEDS = 400
TRAIN, TEST, WINDOWS = 1000, 250, 2
ORDERS = {"kind": "ar", "name": "tuned", "tune": {"order": list(range(1, 21))}}
LAGS_AND_RIDGE = {
    "kind": "linear",
    "name": "tuned",
    "tune": {"lags": [[0], [1], [0, 1], [0, 1, 2, 3, 4]], "ridge": [0, 10, 100, 1000, 10_000]},
}


def autoregression(slopes: Sequence[float], seed: int, length: int) -> np.ndarray:
    return lfilter([1], [1, *-np.array(slopes)], np.random.default_rng(seed).normal(size=length))


def _signals(model: dict[str, object], slope: float, seeds: int) -> float:
    """In per cent of runs. Each is a run of its own, so that no correction for other series helps."""
    spec = {"models": [model], "split": {"train": TRAIN, "test": TEST}}
    found = 0
    for seed in range(seeds):
        result = tsforecast.run(spec, data=autoregression([slope], seed, TRAIN + WINDOWS * TEST), jobs=1)
        row = result.verdict.set_index("model").loc["tuned"]
        found += bool(row["has_signal"] or row["beats_baseline"])
    return 100 * found / seeds


def _true_orders(slopes: Sequence[float], train: int) -> float:
    series = {f"s{seed}": autoregression(slopes, seed, train + 20) for seed in range(SEEDS)}
    spec = {"models": [ORDERS], "split": {"train": train, "test": 20}, "data": {"season": "none"}}
    chosen = tsforecast.run(spec, data=series, jobs=1).tables["tuning"].query("chosen")["value"]
    assert len(chosen) == SEEDS
    return 100 * float((chosen == len(slopes)).mean())


def measure() -> Iterator[Measurement]:
    for name, model in (
        ("`ar` with orders 1 to 20", ORDERS),
        ("`linear` with 4 sets of lags × 5 ridges", LAGS_AND_RIDGE),
    ):
        yield Measurement(f"False signal on noise: {name}", _signals(model, 0, SEEDS), "%", at_most=7)
    plain = _signals({"kind": "ar", "name": "tuned", "order": 1}, 0.1, SEEDS // 2)
    yield Measurement(
        "Signal found at autocorrelation 0.1: `ar` with orders 1 to 20",
        _signals(ORDERS, 0.1, SEEDS // 2),
        "%",
        detail=f"{plain:g}% with the true order given; {SEEDS // 2} seeds",
    )
    for slopes, train, target in (
        ([0.5, -0.3], 1000, 80),
        ([0.2, 0.1, 0.2], 1000, 80),
        ([0.3, 0, 0, 0, 0.25], 1000, 80),
        ([0.5, -0.3], 200, None),
    ):
        what = f"True order chosen of 20: slopes {', '.join(map(str, slopes))}; {train:,} to train on"
        yield Measurement(what, _true_orders(slopes, train), "%", at_least=target)
