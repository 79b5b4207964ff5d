"""The adapter for a model that must be fitted anew for each horizon."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tsforecast.arrays import Floats, Ints, Row, Rows, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.protocol import STEP, FittedPath, Forecast, Model


class Fitted(ABC):
    """Parameters fixed by one training window, for one horizon."""

    @abstractmethod
    def forecast(self, history: History, origins: Ints) -> Forecast:
        """As `FittedPath.forecast`, but the origins are consecutive, and each array has one entry for each."""

    def diagnostics(self) -> Mapping[str, Rows]:
        """What the fit did, by table name."""
        return {}


class DirectModel(Model):
    @abstractmethod
    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> Fitted:
        """Fit for targets `horizon` steps after the origin, or raise `FitError` with cause and remedy."""

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        return step_by_step(lambda step: self.fit(training, step, rng), steps)

    def seconds(self, points: int, origins: int, steps: int) -> float:
        return steps * self.effort(points)


def step_by_step(fit: Callable[[int], Fitted], steps: Steps) -> FittedPath:
    """A step that cannot be fitted costs the others nothing."""
    if len(steps) == 1:
        return _OneStep(fit(steps[0]), steps[0])
    parts: list[FittedPath] = []
    failures = {}
    for step in steps:
        try:
            parts.append(_OneStep(fit(step), step))
        except FitError as error:
            parts.append(_Unfitted())
            failures[step] = error
    return InParts(parts, failures)


@dataclass(frozen=True)
class _OneStep(FittedPath):
    fitted: Fitted
    step: int

    def forecast(self, history: History, origins: Ints) -> Forecast:
        span = np.arange(origins[0], origins[-1] + 1)

        def as_column(values: Floats) -> Floats:
            if values.shape != span.shape:
                raise FitError(
                    f"it must give one forecast per origin, but gave {values.size} for {len(span)}"
                )
            return (values if len(span) == len(origins) else values[origins - origins[0]])[:, None]

        return self.fitted.forecast(history, span).with_each(as_column)

    def diagnostics(self) -> Mapping[str, Rows]:
        tables = self.fitted.diagnostics()
        return {name: [{**row, STEP: self.step} for row in rows] for name, rows in tables.items()}


class _Unfitted(FittedPath):
    def forecast(self, history: History, origins: Ints) -> Forecast:
        return Forecast()


@dataclass(frozen=True)
class InParts(FittedPath):
    """A path whose steps come from several fits, in this order."""

    parts: Sequence[FittedPath]
    failures: Mapping[int, FitError] = field(default_factory=dict)

    def forecast(self, history: History, origins: Ints) -> Forecast:
        parts = [part.forecast(history, origins).columns() for part in self.parts]
        blanks = [
            np.full(next((v.shape for v in part.values()), (len(origins), 1)), np.nan) for part in parts
        ]
        return Forecast.of_columns(
            {
                name: np.hstack([part.get(name, blank) for part, blank in zip(parts, blanks, strict=True)])
                for name in dict.fromkeys(name for part in parts for name in part)
            }
        )

    def diagnostics(self) -> Mapping[str, Rows]:
        tables: dict[str, list[Row]] = {}
        for part in self.parts:
            for name, rows in part.diagnostics().items():
                tables.setdefault(name, []).extend(rows)
        return tables

    def failed_steps(self) -> Mapping[int, FitError]:
        return self.failures
