"""A rolling AR(10) with 1,000 refits, against statsforecast's cross-validation and a statsmodels loop."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import AutoRegressive
from statsmodels.tsa.ar_model import AutoReg

import tsforecast
from benchmarks.harness import Measurement, seconds
from tsforecast.arrays import Floats
from tsforecast.backtest.paths import backtest
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.models.autoregression import AR

ORDER, TRAIN, REFITS = 10, 1000, 1000
SAMPLED = 20  # statsforecast would take minutes over all the refits


def _series() -> Floats:
    values = np.random.default_rng(1).standard_normal(TRAIN + REFITS)
    for step in range(2, len(values)):
        values[step] += 0.5 * values[step - 1] - 0.2 * values[step - 2]
    return values


def _ours(values: Floats) -> Floats:
    series = Series("ar", np.arange(len(values)), values)
    return backtest(series, AR(order=ORDER), Split(train=TRAIN, test=1), 1).tracks[0].columns["point"]


def _whole_run(source: Path) -> Floats:
    spec = {
        "data": {"source": str(source)},
        "split": {"train": TRAIN, "test": 1},
        "models": [{"kind": "ar", "order": ORDER}],
    }
    forecasts = tsforecast.run(spec, jobs=1, report=False).forecasts
    return forecasts.loc[forecasts["model"] == "ar", "forecast"].to_numpy()


def _statsmodels(values: Floats) -> Floats:
    # As in ours, a window names its targets, and their inputs may reach back before it.
    windows = (values[max(stop - TRAIN - ORDER, 0) : stop] for stop in range(TRAIN, len(values)))
    return np.array([AutoReg(window, ORDER).fit().forecast(1)[0] for window in windows])


def _statsforecast(values: Floats) -> Floats:
    table = pd.DataFrame({"unique_id": "ar", "ds": np.arange(len(values)), "y": values})
    engine = StatsForecast([AutoRegressive(ORDER, include_mean=True, alias="ar")], freq=1, n_jobs=1)
    windows = len(values) - TRAIN
    return engine.cross_validation(h=1, df=table, n_windows=windows, input_size=TRAIN)["ar"].to_numpy()


def measure() -> Iterator[Measurement]:
    values = _series()
    ours = _ours(values)
    np.testing.assert_allclose(ours, _statsmodels(values), atol=1e-10)
    # statsforecast maximises the exact likelihood, which comes near least squares without being equal.
    np.testing.assert_allclose(ours[:3], _statsforecast(values[: TRAIN + 3]), atol=0.05)
    loop = seconds(lambda: _statsmodels(values))
    cross_validation = (
        seconds(lambda: _statsforecast(values[: TRAIN + SAMPLED]), repeats=1) * REFITS / SAMPLED
    )
    peer = min(loop, cross_validation)
    peers = f"statsmodels {loop:.2f} s, statsforecast {cross_validation:.0f} s (scaled from {SAMPLED} refits)"

    what = f"rolling AR({ORDER}), {REFITS:,} refits"
    elapsed = seconds(lambda: _ours(values), repeats=5)
    detail = f"{elapsed:.3f} s; {peers}"
    yield Measurement(f"{what}, against the quicker peer", peer / elapsed, "times as fast", 10, detail=detail)

    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "series.csv"
        pd.DataFrame({"time": np.arange(len(values)), "value": values}).to_csv(source, index=False)
        np.testing.assert_allclose(_whole_run(source), ours, atol=1e-10)
        elapsed = seconds(lambda: _whole_run(source))
    detail = f"{elapsed:.3f} s, with reading the file, three baselines, scores and the verdict"
    yield Measurement(f"{what}, as a whole run", peer / elapsed, "times as fast", detail=detail)
