"""Inputs read from any series, and derived from it by the transformations of Köhler's section 6.2.

Every transformation works on whole shifted copies of the series, one element at a time. A value
therefore never depends, even in its last bit, on how much of the series is transformed with it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from tsforecast.arrays import Floats, Ints
from tsforecast.errors import FitError, choices_hint
from tsforecast.features.history import History
from tsforecast.settings import Settings

Window = list[Floats]  # entry k is the series k steps earlier


def _normalized_difference(window: Window) -> Floats:
    size = np.abs(window[0]) + np.abs(window[-1])
    return (window[0] - window[-1]) / np.where(size == 0, 1.0, size)


def _weighted_change(window: Window, weights: Floats) -> Floats:
    # Measuring from the newest value keeps a flat window exactly flat.
    return reduce(np.add, (weight * (past - window[0]) for weight, past in zip(weights, window, strict=True)))


def _mean(window: Window) -> Floats:
    return window[0] + _weighted_change(window, np.full(len(window), 1 / len(window)))


def _exponential_mean(window: Window) -> Floats:
    weights = np.exp(-5 * np.arange(len(window)) / len(window))  # the paper's exp(-k) at a span of 5
    return window[0] + _weighted_change(window, weights / weights.sum())


def _moment(window: Window, order: int) -> Floats:
    mean = _mean(window)
    return reduce(np.add, (reduce(np.multiply, [past - mean] * order) for past in window)) / len(window)


def _standardised_moment(window: Window, order: int) -> Floats:
    scale = reduce(np.multiply, [np.sqrt(_moment(window, 2))] * order)
    return _moment(window, order) / np.where(scale == 0, 1.0, scale)


def _trend(window: Window) -> Floats:
    times = (len(window) - 1) / 2 - np.arange(len(window))
    return _weighted_change(window, times / (times @ times))


def _trend_length(window: Window) -> Floats:
    direction = np.sign(window[0] - window[1])
    unbroken, length = np.ones(len(direction), dtype=bool), np.zeros(len(direction))
    for newer, older in pairwise(window):
        unbroken &= np.sign(newer - older) == direction
        length += unbroken
    return direction * length


@dataclass(frozen=True)
class Transformation:
    apply: Callable[[Window], Floats]
    span: int
    """The default."""
    shortest: int
    counts_steps: bool = False
    """The span counts steps between values, so it covers one value more."""


TRANSFORMATIONS = {
    "difference": Transformation(lambda window: window[0] - window[-1], 1, 1, counts_steps=True),
    "normalized_difference": Transformation(_normalized_difference, 1, 1, counts_steps=True),
    "sign": Transformation(lambda window: np.sign(window[0] - window[-1]), 1, 1, counts_steps=True),
    "max": Transformation(lambda window: reduce(np.maximum, window), 5, 2),
    "min": Transformation(lambda window: reduce(np.minimum, window), 5, 2),
    "mean": Transformation(_mean, 5, 2),
    "exponential_mean": Transformation(_exponential_mean, 5, 2),
    "sd": Transformation(lambda window: np.sqrt(_moment(window, 2)), 5, 2),
    "variance": Transformation(lambda window: _moment(window, 2), 5, 2),
    "skewness": Transformation(lambda window: _standardised_moment(window, 3), 10, 3),
    "kurtosis": Transformation(lambda window: _standardised_moment(window, 4), 10, 4),
    "trend": Transformation(_trend, 5, 2),
    "trend_length": Transformation(_trend_length, 10, 1, counts_steps=True),
}
Name = Literal[
    "difference", "normalized_difference", "sign", "max", "min", "mean", "exponential_mean",
    "sd", "variance", "skewness", "kurtosis", "trend", "trend_length",
]  # fmt: skip
Span = Annotated[int, Field(ge=1, le=1000)]


@dataclass(frozen=True)
class LaggedColumns:
    """The inputs that one series gives, after its transformations, at several lags."""

    lags: Ints
    series: str | None = None
    steps: tuple[tuple[str, int], ...] = ()
    """Each transformation's name and span."""
    lead: int = 0
    """For an input that is known ahead, the steps from an origin to its target, at which it is read."""

    @property
    def reach(self) -> int:
        """How many values before an origin are read."""
        spans = sum(span - 1 + TRANSFORMATIONS[name].counts_steps for name, span in self.steps)
        return int(self.lags.max()) + spans

    @property
    def names(self) -> list[str]:
        name = self.series or "x"
        for step, span in self.steps:
            name = f"{step}({name},{span})"
        return [f"{name}[{'target' if self.lead else 't'}-{lag}]" for lag in self.lags.tolist()]

    def read(self, history: History, origins: Ints) -> Floats:
        """A row per origin; NaN where an extra series was not yet published."""
        inputs, origins = {**history.extras, **history.ahead}, origins + self.lead
        if self.series is not None and self.series not in inputs:
            hint = choices_hint(self.series, inputs) if inputs else "Add it to data.inputs."
            raise FitError(f'there is no input series "{self.series}". {hint}')
        values = history.values if self.series is None else inputs[self.series]
        if not self.steps or not len(origins):
            return values[origins[:, None] - self.lags]
        newest = int(origins.max())
        values = values[int(origins.min()) - self.reach : newest + 1]
        for name, span in self.steps:
            width = span + TRANSFORMATIONS[name].counts_steps
            window = [values[width - 1 - back : len(values) - back] for back in range(width)]
            values = np.where(np.isnan(window[-1]), np.nan, TRANSFORMATIONS[name].apply(window))
        return values[origins[:, None] - self.lags + (len(values) - 1 - newest)]


class Input(Settings):
    """A window of one series, or of something derived from it."""

    series: str | None = None
    """A name from `data.inputs` or `data.ahead`, or `holidays`; by default the series being forecast."""
    lag: int = Field(0, ge=0, le=1000)
    """How many steps before the origin the window ends; before the target, for an input known ahead."""
    window: int = Field(1, ge=1, le=200)
    """How many consecutive values become inputs."""
    derive: list[Name | dict[Name, Span]] = Field([], max_length=5)
    """Transformations, applied in order: a name, or a name and its span, as in `[difference, {sd: 10}]`."""

    @field_validator("derive", mode="before")
    @classmethod
    def _one_known_name_each(cls, steps: object) -> object:
        steps = [steps] if isinstance(steps, str | dict) else steps
        for step in steps if isinstance(steps, list) else []:
            if isinstance(step, dict) and len(step) != 1:
                raise ValueError("give each transformation its own entry, as in [{difference: 1}, {sd: 10}]")
            name, span = next(iter(step.items())) if isinstance(step, dict) else (str(step), None)
            if name not in TRANSFORMATIONS:
                raise ValueError(
                    f'there is no transformation "{name}". {choices_hint(name, TRANSFORMATIONS)}'
                )
            if isinstance(span, int) and span < (shortest := TRANSFORMATIONS[name].shortest):
                raise ValueError(f"{name} needs a span of at least {shortest}")
        return steps

    def columns(self, lead: int = 0) -> LaggedColumns:
        steps = tuple(
            (step, TRANSFORMATIONS[step].span) if isinstance(step, str) else next(iter(step.items()))
            for step in self.derive
        )
        return LaggedColumns(np.arange(self.lag, self.lag + self.window), self.series, steps, lead)
