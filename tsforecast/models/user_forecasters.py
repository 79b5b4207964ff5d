"""The user's models that see the series itself: a class with `forecast`, one of statsforecast's, or a function."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsforecast.arrays import Floats, Ints, Rows, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.direct import Fitted
from tsforecast.models.protocol import FittedPath, Forecast
from tsforecast.models.user_estimators import own_choices

_HORIZON_NAMES = ("horizon", "h", "steps")


def parameters_of(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # a compiled function need not say
        return {}


def _among(parameters: Mapping[str, object], **optional: object) -> dict[str, object]:
    return {name: value for name, value in optional.items() if name in parameters}


def _points(answer: Any) -> Floats:
    return np.asarray(answer, dtype=np.float64).reshape(-1)


@dataclass(frozen=True)
class Forecaster(Fitted):
    """It has `fit(values, horizon)` and `forecast(values, origins)`."""

    model: Any
    start: int

    @classmethod
    def fit(cls, model: Any, training: Training, horizon: int, rng: np.random.Generator) -> "Forecaster":
        window = training.history.between(training.start, len(training.history), len(training.history) - 1)
        optional = _among(parameters_of(model.fit), extras=window.extras, ahead=window.ahead, rng=rng)
        model.fit(window.values.copy(), horizon, **optional)
        return cls(model, training.start)

    def forecast(self, history: History, origins: Ints) -> Forecast:
        seen = history.between(self.start, len(history))
        optional = _among(parameters_of(self.model.forecast), extras=seen.extras, ahead=seen.ahead)
        return Forecast(_points(self.model.forecast(seen.values.copy(), origins - self.start, **optional)))

    def diagnostics(self) -> Mapping[str, Rows]:
        return own_choices(self.model)


def is_statsforecast_style(model: Any) -> bool:
    return hasattr(model, "forecast") and list(parameters_of(model.forecast))[:2] == ["y", "h"]


@dataclass(frozen=True)
class StatsforecastModel(FittedPath):
    """It gives the whole path from the end of one history."""

    model: Any
    start: int
    steps: Steps

    @classmethod
    def fit(cls, model: Any, training: Training, steps: Steps) -> "StatsforecastModel":
        model.fit(np.array(training.targets, np.float64))
        return cls(model, training.start, steps)

    def forecast(self, history: History, origins: Ints) -> Forecast:
        # `forward` keeps the fitted parameters; `forecast` estimates them again.
        path = getattr(self.model, "forward", self.model.forecast)
        seen = (history.values[self.start : origin + 1].copy() for origin in origins)
        paths = np.array([_points(path(y=values, h=self.steps[-1])["mean"]) for values in seen])
        return Forecast(paths[:, np.array(self.steps) - 1])

    def diagnostics(self) -> Mapping[str, Rows]:
        return own_choices(self.model)


class PlainFunction(FittedPath):
    """It is called at each origin with the values up to it, and gives one number or the path to the horizon."""

    def __init__(
        self, function: Callable[..., Any], start: int, steps: Steps, rng: np.random.Generator
    ) -> None:
        self._function, self._start, self._steps, self._rng = function, start, steps, rng
        self._parameters = parameters_of(function)
        later = [
            p
            for p in list(self._parameters.values())[1:]
            if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
        ]
        named = [p.name for p in later if p.name in _HORIZON_NAMES]
        needed = [p.name for p in later if p.default is p.empty and p.name not in ("extras", "ahead", "rng")]
        self._horizon = (named or needed)[:1]
        """The name under which it takes the horizon, if it does."""

    def forecast(self, history: History, origins: Ints) -> Forecast:
        if self._horizon == ["origins"]:
            raise FitError("a function is called once for each origin. Write it as f(values, horizon)")
        return Forecast(np.array([self._path(history, origin) for origin in origins.tolist()]))

    def _path(self, history: History, origin: int) -> Floats:
        furthest = self._call(history, origin, self._steps[-1])
        if len(furthest) > 1:
            return furthest[np.array(self._steps) - 1]
        nearer = (
            self._call(history, origin, step) if self._horizon else furthest for step in self._steps[:-1]
        )
        return np.array([*(answer[-1] for answer in nearer), furthest[0]])

    def _call(self, history: History, origin: int, horizon: int) -> Floats:
        seen = history.between(self._start, origin + 1, origin + horizon)
        optional = _among(self._parameters, extras=seen.extras, ahead=seen.ahead, rng=self._rng)
        answer = _points(
            self._function(seen.values.copy(), **dict.fromkeys(self._horizon, horizon), **optional)
        )
        if len(answer) not in (1, horizon):
            raise FitError(
                f"it must give one number, or one for each of {horizon} step(s), but gave {len(answer)}"
            )
        return answer
