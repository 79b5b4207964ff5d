"""The user's own model: a forecaster class, one of statsforecast's, or any scikit-learn style regressor on lags."""

import copy
import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, JsonValue, PlainSerializer, PrivateAttr, model_validator

from tsforecast.arrays import Floats, Ints, Rows, Steps
from tsforecast.features.history import History, Training
from tsforecast.features.inputs import FittedInputs, InputSettings
from tsforecast.features.scaling import standardised
from tsforecast.models.direct import DirectModel, Fitted
from tsforecast.models.protocol import FittedPath, Forecast
from tsforecast.models.user_code import UserCode
from tsforecast.settings import absolute_path, relative_path

Folder = Annotated[
    str,
    BeforeValidator(lambda path, info: absolute_path(path, info) if isinstance(path, str) else path),
    PlainSerializer(relative_path),
]


class Python(InputSettings, DirectModel):
    """Your own class, a statsforecast model or a scikit-learn style regressor. The spec then runs that code."""

    kind: Literal["python"] = "python"
    import_path: str = Field(alias="class")
    """Such as my_module.MyModel or sklearn.linear_model.Ridge."""
    params: dict[str, JsonValue] = Field(default_factory=dict)
    """Keyword arguments for the class."""
    path: Folder = Field(".", validate_default=True)
    """The folder that holds the module, unless it is installed; by default the spec's own."""

    _code: UserCode = PrivateAttr()

    @model_validator(mode="after")
    def _importable(self) -> Self:
        self._code = UserCode.find(self.import_path, self.path)
        try:
            model = self._instance()
        except (Exception, SystemExit) as error:
            raise ValueError(
                f"{self.import_path} cannot be set up: {type(error).__name__}: {error}"
            ) from None
        if not hasattr(model, "fit") or not (hasattr(model, "forecast") or hasattr(model, "predict")):
            raise ValueError(f"{self.import_path} needs the methods fit and forecast, or fit and predict")
        return self

    def _instance(self) -> Any:
        with self.running():
            return self._code.load()(**copy.deepcopy(self.params))

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        model = self._instance()
        if not _is_statsforecast_style(model):
            return super().fit_path(training, steps, rng)
        model.fit(np.array(training.targets, np.float64))
        return _PathForecaster(model, training.start, steps)

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> Fitted:
        model = self._instance()
        if hasattr(model, "forecast"):
            window = training.history.between(training.start, len(training.history))
            _call(model.fit, window.values.copy(), horizon, extras=window.extras, rng=rng)
            return _Forecaster(model, training.start)
        if hasattr(model, "get_params"):
            unseeded = [
                key
                for key, value in model.get_params().items()
                if key.endswith("random_state") and value is None
            ]
            model.set_params(**{key: int(rng.integers(2**31)) for key in unseeded})
        data = self.training_set(training, horizon)
        targets, centre, spread = standardised(data.targets)
        model.fit(data.matrix, targets)
        return _Regressor(model, data.inputs, centre, spread)

    @property
    def forecasts_totals(self) -> bool:
        return not hasattr(self._code.load(), "forecast")

    def running(self) -> AbstractContextManager[object]:
        return self._code.active()

    def code_identity(self) -> str:
        return self._code.identity

    def effort(self, points: int) -> float:
        return 0.2


def _call(method: Callable[..., Any], *arguments: object, **optional: object) -> Any:
    """Pass the optional arguments that the method names."""
    named = inspect.signature(method).parameters
    return method(*arguments, **{name: value for name, value in optional.items() if name in named})


def _is_statsforecast_style(model: Any) -> bool:
    return hasattr(model, "forecast") and list(inspect.signature(model.forecast).parameters)[:2] == ["y", "h"]


def _points(answer: Any) -> Floats:
    return np.asarray(answer, dtype=np.float64).reshape(-1)


@dataclass(frozen=True)
class _Forecaster(Fitted):
    model: Any
    start: int

    def forecast(self, history: History, origins: Ints) -> Forecast:
        seen = history.between(self.start, len(history))
        return Forecast(
            _points(_call(self.model.forecast, seen.values.copy(), origins - self.start, extras=seen.extras))
        )


@dataclass(frozen=True)
class _PathForecaster(FittedPath):
    """A model with statsforecast's interface, which gives the whole path from the end of one history."""

    model: Any
    start: int
    steps: Steps

    def forecast(self, history: History, origins: Ints) -> Forecast:
        # `forward` keeps the fitted parameters; `forecast` estimates them again.
        path = getattr(self.model, "forward", self.model.forecast)
        seen = (history.values[self.start : origin + 1].copy() for origin in origins)
        paths = np.array([_points(path(y=values, h=self.steps[-1])["mean"]) for values in seen])
        return Forecast(paths[:, np.array(self.steps) - 1])


@dataclass(frozen=True)
class _Regressor(Fitted):
    model: Any
    inputs: FittedInputs
    centre: float
    spread: float

    def forecast(self, history: History, origins: Ints) -> Forecast:
        return Forecast(
            self.centre + self.spread * _points(self.model.predict(self.inputs.matrix(history, origins)))
        )

    def diagnostics(self) -> Mapping[str, Rows]:
        return self.inputs.tables
