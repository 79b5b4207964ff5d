"""The forecast table of one series at one horizon, held as arrays. All scoring reads this."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from tsforecast.arrays import Floats, Ints, Rows, Times, latest_rows, totals
from tsforecast.backtest.trading_terms import Ranking, Trading
from tsforecast.data.series import Series
from tsforecast.models.protocol import Model
from tsforecast.stats.edge import Loss


@dataclass(frozen=True)
class Question:
    """What the user asks of every trial in a run."""

    loss: Loss = "squared"
    summed: bool = False
    """The target is the total of the changes over the horizon."""
    baseline: str | None = None
    """A model that the others must beat too."""
    trading: Trading | None = None
    pooled: bool = False
    """The run has several series, so each model is also judged across them."""
    ranking: Ranking | None = None


@dataclass(frozen=True)
class Track:
    """One model's forecasts, aligned with the trial's targets."""

    name: str
    columns: Mapping[str, Floats]
    """The fields of `Forecast` that the model gave, and its `details`. NaN where a fit failed."""
    model: Model | None = None
    """None for forecasts made elsewhere."""
    diagnostics: Mapping[str, Rows] = field(default_factory=dict)
    """The fitted models' tables; each row has its `case`."""
    failed: int = 0
    """Targets without a forecast. If there are any, scores over all targets are undefined."""
    trivial: bool = False
    added: bool = False
    """A trivial forecaster that the user did not ask for."""
    level: float | None = None
    """The nominal coverage of `lower` and `upper`."""
    cells: int | None = None
    peeks: bool = False
    """Its settings, or those of a model that it combines, look ahead."""
    learns_its_mean: bool = False
    """See `Model.learns_its_mean`."""

    @property
    def point(self) -> Floats | None:
        return self.columns.get("point")

    def take(self, rows: Ints) -> "Track":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, columns=columns, failed=blanks_in(columns) if self.failed else 0)


def blanks_in(columns: Mapping[str, Floats]) -> int:
    return int(np.isnan(columns["point" if "point" in columns else "probability_up"]).sum())


@dataclass(frozen=True)
class Trial:
    """Every model's forecasts of the same targets."""

    series: Series
    horizon: int
    targets: Ints
    """Positions in the series, rising within a case. They repeat only if test windows overlap."""
    case: Ints
    """The test window of each target, from 1."""
    last: Floats
    """The value at each origin."""
    changes: bool
    """The series holds changes or returns."""
    naive_error: Floats
    """Per target, the mean absolute one-step change in its training window: the scale of MASE."""
    tracks: list[Track]
    duration: str = ""
    """The horizon as the spec gave it, if that was a duration."""
    origins: list[str] | None = None
    """Each origin's time as text, for forecasts made elsewhere, whose origins the series may lack."""
    season: int = 1
    question: Question = Question()
    seasonal_error: Floats | None = None
    """As `naive_error`, of the change over one season."""

    @cached_property
    def actual(self) -> Floats:
        return totals(self.series.values, self.targets, self.horizon if self.question.summed else 1)

    @property
    def times(self) -> Times:
        return self.series.times[self.targets]

    @property
    def no_change(self) -> Floats:
        """The forecast that says "neither up nor down": zero for changes, else the last value."""
        return np.zeros(len(self.targets)) if self.changes else self.last

    @cached_property
    def overlap(self) -> int:
        """The most forecasts that one shock can reach: the horizon, unless the targets are spaced out."""
        reached = np.searchsorted(self.targets, self.targets + self.horizon) - np.arange(len(self.targets))
        return int(reached.max())

    def cases(self) -> Iterator[tuple[int, slice]]:
        """Each test window's number and its place among the targets."""
        edges = [0, *(np.flatnonzero(np.diff(self.case)) + 1).tolist(), len(self.case)]
        for start, stop in pairwise(edges):
            yield int(self.case[start]), slice(start, stop)

    def distinct(self) -> "Trial":
        """Each target once, with the forecast of the latest fit: what scores over all cases use."""
        rows = latest_rows(self.targets)
        return self if len(rows) == len(self.targets) else self.take(rows)

    def take(self, rows: Ints) -> "Trial":
        tracks = [track.take(rows) for track in self.tracks]
        return replace(
            self,
            targets=self.targets[rows],
            case=self.case[rows],
            last=self.last[rows],
            naive_error=self.naive_error[rows],
            seasonal_error=None if self.seasonal_error is None else self.seasonal_error[rows],
            tracks=tracks,
        )
