"""A pooled LightGBM against mlforecast, each as a whole process that starts from the same file."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.bench_pooling import autocorrelated
from benchmarks.harness import Measurement, command_cost, python_cost

SERIES, ROWS, REFITS, TEST = 500, 2500, 5, 50
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_SPEC = f"""
data: {{source: panel.csv, units: fraction}}
split: {{kind: expanding, holdout: {REFITS * TEST}, test: {TEST}}}
models: [{{kind: python, class: lightgbm.LGBMRegressor, pooled: true, lags: [0, 1, 2, 3, 4]}}]
ranking: true
"""
# The same forecasts: one step ahead from every test row, with a refit every so often.
_PEER = f"""
import lightgbm, pandas as pd
from mlforecast import MLForecast
from mlforecast.target_transforms import LocalStandardScaler

model = lightgbm.LGBMRegressor(n_jobs=1, verbose=-1)
peer = MLForecast([model], freq="D", lags=[1, 2, 3, 4, 5], target_transforms=[LocalStandardScaler()])
panel = pd.read_csv("panel.csv", parse_dates=["ds"])
found = peer.cross_validation(panel, **{{}})
assert len(found) == {SERIES * REFITS * TEST}
found.to_csv("peer.csv")
"""


def _ours(folder: Path, series: int) -> tuple[float, float]:
    panel = autocorrelated(0, series, ROWS).round(6).unstack().rename_axis(["unique_id", "ds"]).rename("y")
    panel.to_csv(folder / "panel.csv")
    (folder / "spec.yaml").write_text(_SPEC, "utf-8")
    return command_cost(["run", "spec.yaml", "--jobs", "1", "--out", f"out{series}"], folder, _ONE_THREAD)


def _peer(folder: Path, windows: str) -> tuple[float, float]:
    return python_cost(["-c", _PEER.replace("**{}", windows)], folder, _ONE_THREAD)


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        few, _ = _ours(folder, SERIES // 10)
        ours, megabytes = _ours(folder, SERIES)
        same, peer_megabytes = _peer(folder, f"n_windows={REFITS * TEST}, h=1, refit={TEST}")
        paths, _ = _peer(folder, f"n_windows={REFITS}, h={TEST}")
    what = f"Pooled LightGBM, {SERIES} series of {ROWS:,} rows, {REFITS} refits, all scores"
    yield Measurement(
        f"{what}: time over mlforecast's",
        ours / same,
        "×",
        at_most=1.5,
        detail=f"{ours:.0f} s against {same:.0f} s",
    )
    yield Measurement(
        "The same, over mlforecast's with one origin for each refit",
        ours / paths,
        "×",
        detail=f"{paths:.0f} s; it then forecasts {TEST} steps ahead, and not one",
    )
    yield Measurement(
        "Peak memory", megabytes, "MB", at_most=3000, detail=f"mlforecast: {peer_megabytes:.0f} MB"
    )
    yield Measurement(
        "Time for ten times the series", ours / few, "×", at_most=12, detail=f"{few:.1f} s for 50"
    )
