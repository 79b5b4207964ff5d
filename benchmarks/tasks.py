"""The real forecasting tasks under `TSF_MARKET_DATA`, and the scores of a table of forecasts on each."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

LEVEL = 0.8


class Scores(NamedTuple):
    """Means over the series. The error and the Winkler score are scaled by each series' usual change."""

    error: float
    winkler: float
    held: float


@dataclass(frozen=True)
class Task:
    name: str
    folder: Path
    horizon: int
    frequency: str
    lag: int
    measure: str
    holidays: str

    def table(self, part: str) -> pd.DataFrame:
        """`train` or `test`, with the columns `unique_id, ds, y`."""
        return pd.read_csv(self.folder / f"{part}.csv", parse_dates=["ds"])

    @property
    def steps(self) -> int:
        """Enough to reach every test time, though a series' last rows may be missing."""
        ends = (self.table(part).groupby("unique_id")["ds"].max() for part in ("train", "test"))
        spans = pd.concat(ends, axis=1).to_numpy()
        return max(len(pd.date_range(start, end, freq=self.frequency)) - 1 for start, end in spans)

    def peers(self) -> pd.DataFrame:
        """The published `error, winkler, held`, by peer."""
        table = pd.read_csv(self.folder.parent / "peers.csv")
        return table[table["task"] == self.name].set_index("peer")

    def best_classical(self, column: str) -> float:
        peers = self.peers()
        return float(peers.loc[~peers.index.str.startswith("chronos"), column].min())

    def score(self, forecasts: pd.DataFrame) -> Scores:
        """`forecasts` has `series, time, forecast, lower, upper`, as `tsf forecast --out` writes them."""
        made = forecasts.assign(unique_id=forecasts["series"], ds=pd.to_datetime(forecasts["time"]))
        joined = self.table("test").merge(made, how="left", on=["unique_id", "ds"], validate="one_to_one")
        if joined["forecast"].isna().any():
            raise ValueError(f"{self.name}: {joined['forecast'].isna().sum()} test values have no forecast")
        histories = dict(list(self.table("train").groupby("unique_id")))
        each = [
            series_scores(self._on_calendar(histories[name]), rows, self.lag, self.measure)
            for name, rows in joined.groupby("unique_id")
        ]
        return Scores(*np.mean(each, axis=0).tolist())

    def _on_calendar(self, rows: pd.DataFrame) -> np.ndarray:
        return rows.set_index("ds")["y"].asfreq(self.frequency).interpolate().to_numpy(float)


def series_scores(history: np.ndarray, rows: pd.DataFrame, lag: int, measure: str = "MASE") -> Scores:
    """`rows` has the actual values `y` beside `forecast, lower, upper`."""
    actual, point, lower, upper = (np.asarray(rows[c], float) for c in ("y", "forecast", "lower", "upper"))
    scale = np.abs(history[lag:] - history[:-lag]).mean()
    if measure == "RMSSE":
        error = np.sqrt(np.mean((actual - point) ** 2) / np.mean(np.diff(history) ** 2))
    else:
        error = np.abs(actual - point).mean() / scale
    outside = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    winkler = np.mean(upper - lower + 2 / (1 - LEVEL) * outside) / scale
    return Scores(float(error), float(winkler), float(np.mean(outside == 0)))


def real_tasks() -> list[Task]:
    """Empty without `TSF_MARKET_DATA`."""
    if not (root := os.environ.get("TSF_MARKET_DATA")):
        return []
    folder = Path(root) / "tasks"
    rows = pd.read_csv(folder / "tasks.csv", keep_default_na=False).itertuples()
    return [Task(r.task, folder / r.task, r.horizon, r.freq, r.lag, r.measure, r.holidays) for r in rows]


def geometric_mean(ratios: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(ratios)))))
