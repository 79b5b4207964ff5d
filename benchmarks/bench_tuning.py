"""`tune`: how often 20 settings find a signal in noise, and how often they find the true order of an autoregression."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import lfilter

from benchmarks.harness import Measurement
from tsforecast.backtest.paths import run_backtest
from tsforecast.backtest.planning import plan_backtest
from tsforecast.backtest.trial import Trial
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.models.registry import MODELS
from tsforecast.scores.verdict import corrected_verdicts, verdict_rows

SEEDS = 400
TRAIN, TEST = 1000, 500
ORDERS = {"kind": "ar", "name": "tuned", "tune": {"order": list(range(1, 21))}}
LAGS_AND_RIDGE = {
    "kind": "linear",
    "name": "tuned",
    "tune": {"lags": [[0], [1], [0, 1], [0, 1, 2, 3, 4]], "ridge": [0, 10, 100, 1000, 10_000]},
}


def _trials(keys: dict[str, object], slopes: Sequence[float], split: Split, seeds: int) -> Iterator[Trial]:
    """Each is a run of its own, so that no correction for other series helps."""
    model = MODELS[str(keys["kind"])].model_validate(keys)
    for seed in range(seeds):
        noise = np.random.default_rng(seed).normal(size=split.train + split.test)
        series = Series("s", np.arange(len(noise)), lfilter([1], [1, *-np.array(slopes)], noise))
        yield run_backtest(series, plan_backtest(series, [model], split, 1, seed))


def signals(keys: dict[str, object], slope: float, seeds: int) -> float:
    """In per cent of runs."""
    trials = _trials(keys, [slope], Split(train=TRAIN, test=TEST), seeds)
    rows = (
        row for trial in trials for row in corrected_verdicts(verdict_rows(trial)) if row["model"] == "tuned"
    )
    return 100 * sum(bool(row["has_signal"] or row["beats_baseline"]) for row in rows) / seeds


def true_orders(slopes: Sequence[float], train: int, seeds: int) -> float:
    """In per cent of runs."""
    trials = _trials(ORDERS, slopes, Split(train=train, test=20), seeds)
    rows = (row for trial in trials for row in trial.tracks[0].diagnostics["tuning"])
    return 100 * sum(row["chosen"] and row["value"] == len(slopes) for row in rows) / seeds


def measure() -> Iterator[Measurement]:
    for name, model in (
        ("`ar` with orders 1 to 20", ORDERS),
        ("`linear` with 4 sets of lags × 5 ridges", LAGS_AND_RIDGE),
    ):
        yield Measurement(f"False signal on noise: {name}", signals(model, 0, SEEDS), "%", at_most=7)
    plain = signals({"kind": "ar", "name": "tuned", "order": 1}, 0.1, SEEDS // 2)
    yield Measurement(
        "Signal found at autocorrelation 0.1: `ar` with orders 1 to 20",
        signals(ORDERS, 0.1, SEEDS // 2),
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
        yield Measurement(what, true_orders(slopes, train, SEEDS), "%", at_least=target)
