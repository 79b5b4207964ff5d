"""`pooled: true`: one fit to the rows of all series, which then forecasts each of them."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Ints, Row, Rows, Steps
from tsforecast.errors import FitError, choices_hint
from tsforecast.features.history import History, Training
from tsforecast.features.inputs import InputSettings
from tsforecast.features.pooling import Member, PooledSet, SeriesScale
from tsforecast.models.direct import DirectModel, Fitted, step_by_step
from tsforecast.models.protocol import FittedPath, Forecast

ForMember = Callable[[Member], Fitted]
"""Gives a pooled fit as it forecasts one of its series."""


class PoolableModel(InputSettings, DirectModel):
    """A model that learns from rows of inputs, and so can learn from those of many series at once."""

    pooled: bool = False
    """Fit once to all the run's series, and not once to each."""
    comparable: list[str] = Field([], max_length=100)
    """With `pooled`: inputs that mean the same in every series, so that none is scaled within its own."""

    @model_validator(mode="after")
    def _can_pool(self) -> Self:
        if self.pooled and self.retrain == "on_change":
            raise ValueError("retrain: on_change watches one series, and a pooled model has many. Drop one")
        if self.comparable and not self.pooled:
            raise ValueError("comparable is for a model of many series. Add pooled: true, or drop it")
        for name in sorted(set(self.comparable) - self.extra_series()):
            hint = choices_hint(name, sorted(self.extra_series())) if self.extra_series() else ""
            raise ValueError(f'comparable names "{name}", which is not among the inputs. {hint}'.strip())
        return self

    @property
    def pools(self) -> bool:
        return self.pooled

    @abstractmethod
    def fit_pooled(
        self, trainings: Sequence[Training], horizon: int, rng: np.random.Generator
    ) -> tuple[PooledSet, ForMember]:
        """As `fit`, on a `pooled_set` of the trainings."""

    def fit_pool(
        self, trainings: Sequence[Training], steps: Steps, rng: np.random.Generator
    ) -> list[FittedPath | FitError]:
        by_step: dict[int, Sequence[Fitted | FitError]] = {}
        for step in steps:
            try:
                pool, for_member = self.fit_pooled(trainings, step, rng)
            except FitError as error:
                by_step[step] = [error] * len(trainings)
            else:
                by_step[step] = [
                    _Recorded(for_member(member), pool.summary(member))
                    if isinstance(member, Member)
                    else member
                    for member in pool.members
                ]

        def fitted(position: int, step: int) -> Fitted:
            if isinstance(found := by_step[step][position], FitError):
                raise found
            return found

        paths: list[FittedPath | FitError] = []
        for position in range(len(trainings)):
            try:
                paths.append(step_by_step(partial(fitted, position), steps))
            except FitError as error:
                paths.append(error)
        return paths


@dataclass(frozen=True)
class InOwnUnits(Fitted):
    """Turns forecasts on the pool's scale back into the units of one series."""

    fitted: Fitted
    scale: SeriesScale
    horizon: int

    def forecast(self, history: History, origins: Ints) -> Forecast:
        found = self.fitted.forecast(history, origins)
        centres = self.scale.target_centres(history, origins, self.horizon)
        return replace(found, point=centres + self.scale.spread * np.asarray(found.point))

    def diagnostics(self) -> Mapping[str, Rows]:
        return self.fitted.diagnostics()


@dataclass(frozen=True)
class _Recorded(Fitted):
    fitted: Fitted
    summary: Row

    def forecast(self, history: History, origins: Ints) -> Forecast:
        return self.fitted.forecast(history, origins)

    def diagnostics(self) -> Mapping[str, Rows]:
        return {**self.fitted.diagnostics(), "pooled": [self.summary]}
