"""The forecasters that any other must beat."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.messages import Message, data_option
from tsforecast.models.protocol import FittedPath, Forecast, Model
from tsforecast.stats.season import latest_at_place, place_means
from tsforecast.stats.traits import wanders


@dataclass(frozen=True)
class _Constant(FittedPath):
    by_step: Floats

    def forecast(self, history: History, origins: Ints) -> Forecast:
        return Forecast(np.repeat(self.by_step[None], len(origins), axis=0))


@dataclass(frozen=True)
class _LastValue(FittedPath):
    """Each field has an entry for each step."""

    times: Floats
    plus: Floats | None = None

    def forecast(self, history: History, origins: Ints) -> Forecast:
        values = history.values[origins, None] * self.times
        return Forecast(values if self.plus is None else values + self.plus)


@dataclass(frozen=True)
class _LastAtPlace(FittedPath):
    season: int
    steps: Steps

    def forecast(self, history: History, origins: Ints) -> Forecast:
        targets = origins[:, None] + self.steps
        rows = origins[:, None] - -np.array(self.steps) % self.season
        if history.filled is not None:  # a value that was read, if the place has one
            real = history.real_rows
            found = latest_at_place(real, self.season, np.searchsorted(real, origins)[:, None], targets)
            rows = np.where(found >= 0, real[found], rows)
        return Forecast(history.values[rows])


@dataclass(frozen=True)
class _ByPlace(FittedPath):
    means: Floats
    steps: Steps

    def forecast(self, history: History, origins: Ints) -> Forecast:
        return Forecast(self.means[(origins[:, None] + self.steps) % len(self.means)])


def _values_summed(training: Training, steps: Steps) -> Floats:
    """How many values each step's target adds up."""
    return np.array(steps, float) if training.history.framing.summed else np.ones(len(steps))


def _season(training: Training) -> int:
    season = training.history.framing.season
    if season == 1:
        raise FitError(
            "no season was found in the first training window", Message("set ", data_option("season"))
        )
    if len(training.targets) < season:
        raise FitError(f"a season of {season} is longer than the training window", "raise split.train")
    return season


class _Trivial(Model):
    trivial: ClassVar[bool] = True

    def effort(self, points: int) -> float:
        return 3e-5 + 1e-9 * points


class _Steady(_Trivial):
    """It says the same of every step ahead."""

    reads_places: ClassVar[bool] = False

    @property
    def forecasts_totals(self) -> bool:
        return True


class RandomWalk(_Steady):
    """The last known value."""

    kind: Literal["random_walk"] = "random_walk"

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        return _LastValue(_values_summed(training, steps))


class Mean(_Steady):
    """The mean of the training window."""

    kind: Literal["mean"] = "mean"

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        first = training.targets[0]  # centring first keeps a constant series exact
        return _Constant(float(first + (training.targets - first).mean()) * _values_summed(training, steps))


class Zero(_Steady):
    """Always zero: on changes or returns, "the price stays where it is"."""

    kind: Literal["zero"] = "zero"

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        return _Constant(np.zeros(len(steps)))


class Drift(_Trivial):
    """The last value, plus the training window's mean change for each step ahead."""

    kind: Literal["drift"] = "drift"

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        targets = training.targets
        return _LastValue(
            np.ones(len(steps)), np.array(steps) * float(targets[-1] - targets[0]) / (len(targets) - 1)
        )


class SeasonalNaive(_Trivial):
    """The latest known value at the target's place in the season."""

    kind: Literal["seasonal_naive"] = "seasonal_naive"

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        return _LastAtPlace(_season(training), steps)


class SeasonalMean(_Trivial):
    """The training window's mean at the target's place in the season."""

    kind: Literal["seasonal_mean"] = "seasonal_mean"

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        values, season, first = training.history.values, _season(training), training.targets[0]
        every = np.arange(training.start, len(values))
        real = np.intersect1d(every, training.history.real_rows, assume_unique=True)
        # Filled values count only at a place that has no other.
        read, any_kind = (place_means(values[rows] - first, season, rows) for rows in (real, every))
        return _ByPlace(first + np.where(np.isnan(read), any_kind, read), steps)


TRIVIAL: dict[str, Model] = {
    model.kind: model for model in (RandomWalk(), Mean(), Zero(), Drift(), SeasonalNaive(), SeasonalMean())
}


def trivial_kinds(training: Floats, changes: bool, season: int) -> list[str]:
    """The trivial forecasters that apply to a series."""
    kinds = ["random_walk", "mean"]
    if training.min() <= 0 <= training.max():
        kinds.append("zero")
    if not changes and (season > 1 or wanders(training)):  # on changes, the mean is the drift
        kinds.append("drift")
    return kinds + (["seasonal_naive", "seasonal_mean"] if season > 1 else [])
