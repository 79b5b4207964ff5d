"""What one model for many series gains, where the edge is too small for each series to find."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import tsforecast
from benchmarks.harness import Measurement

SEEDS = 5


def autocorrelated(seed: int, series: int, rows: int, correlation: float = 0.05) -> pd.DataFrame:
    """Independent daily returns, each with a volatility of its own."""
    rng = np.random.default_rng(seed)
    shocks = rng.normal(size=(rows, series)) * rng.uniform(0.005, 0.03, series)
    days = pd.date_range("2010-01-01", periods=rows, name="date")
    return pd.DataFrame(lfilter([1], [1, -correlation], shocks, axis=0), days).add_prefix("s")


def _overall(seed: int, correlation: float) -> pd.DataFrame:
    models = [
        {"kind": "linear", "name": name, "lags": [0], "pooled": name == "all"} for name in ("all", "each")
    ]
    spec = {"split": {"train": 250, "test": 250}, "models": models}
    result = tsforecast.run(spec, data=autocorrelated(seed, 50, 1250, correlation), jobs=1)
    return result.tables["overall"].set_index("model")


def measure() -> Iterator[Measurement]:
    for correlation in (0.05, 0):
        runs = [_overall(seed, correlation) for seed in range(SEEDS)]
        for model, words in (("all", "one AR(1) for all"), ("each", "an AR(1) for each")):
            skills = [100 * run["skill"][model] for run in runs]
            signals = sum(run["has_signal"][model] for run in runs)
            yield Measurement(
                f"Mean skill on 50 series with autocorrelation {correlation:g}: {words}",
                float(np.mean(skills)),
                "%",
                at_least=0 if model == "all" and correlation else None,
                detail=f"from {min(skills):.2f} to {max(skills):.2f}; signal in {signals} of {SEEDS} runs",
            )
