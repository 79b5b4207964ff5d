"""The user's own model: an estimator in scikit-learn's style, a forecaster class, statsforecast's, or a function."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PrivateAttr, model_validator

from tsforecast.arrays import Floats, Steps
from tsforecast.features.history import Training
from tsforecast.features.pooling import PooledSet, pooled_set
from tsforecast.models import user_files
from tsforecast.models.direct import Fitted
from tsforecast.models.pooling import ForMember, InOwnUnits, PoolableModel
from tsforecast.models.protocol import FittedPath
from tsforecast.models.user_code import UserCode
from tsforecast.models.user_estimators import FittedEstimator, Predictor, Traits
from tsforecast.models.user_forecasters import (
    Forecaster,
    PlainFunction,
    StatsforecastModel,
    is_statsforecast_style,
    parameters_of,
)
from tsforecast.models.user_objects import PLACEHOLDER, UserObject
from tsforecast.models.user_recipes import import_paths, leaves, new_model
from tsforecast.settings import AnyValue, absolute_path, relative_path

Folder = Annotated[
    str,
    BeforeValidator(lambda path, info: absolute_path(path, info) if isinstance(path, str) else path),
    PlainSerializer(relative_path),
]


class Interface(Enum):
    ESTIMATOR = auto()
    FORECASTER = auto()
    STATSFORECAST = auto()
    FUNCTION = auto()


@dataclass(frozen=True)
class _Setup:
    """What was found out by making the model once."""

    code: UserCode
    interface: Interface
    traits: Traits | None
    takes_ahead: bool
    file_digest: str


class Python(PoolableModel):
    """Your own model: a scikit-learn style estimator, a statsforecast model, a class or a function. It runs code."""

    kind: Literal["python"] = "python"
    import_path: str | None = Field(None, alias="class")
    """A class or a function, such as my_module.MyModel or sklearn.linear_model.Ridge."""
    given: AnyValue = Field(None, alias="object")
    """In place of `class`, the model itself. Only a spec that is a dict in Python can hold one."""
    params: dict[str, AnyValue] = Field(default_factory=dict)
    """Its keyword arguments. One that is a block with `class` is made in the same way."""
    args: list[AnyValue] = Field(default_factory=list)
    """Its positional arguments, such as the steps of make_pipeline."""
    path: Folder = Field(".", validate_default=True)
    """The folder that holds the module, unless it is installed; by default the spec's own."""
    target_scaling: Literal["auto", "standard", "none"] = "auto"
    """For a regressor. auto: standard, unless its loss is for counts or positive values."""

    _own_setup: _Setup | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _can_be_made(self) -> Self:
        if self.tune:  # it is never made itself; its candidates are
            return self
        for value in leaves([self.given, self.args, self.params]):
            if isinstance(value, str) and PLACEHOLDER.fullmatch(value):
                raise ValueError(
                    f"{value} was a Python object, which a stored spec does not hold. Pass it again from Python, "
                    "or name it by `class` and `params`"
                )
        if (self.import_path is None) == (self.given is None) or not isinstance(
            self.given, UserObject | None
        ):
            raise ValueError(
                "give either `class`, an import path such as my_module.MyModel, or from Python `object`"
            )
        named = [self.import_path] if self.import_path is not None else []
        code = UserCode.find([*named, *import_paths([self.args, *self.params.values()])], self.path)
        title = self.import_path or self.label
        try:
            with code.active(), user_files.watched() as read:
                model = self._made(code)
                interface = _interface_of(model)
                traits = Traits.of(model) if interface is Interface.ESTIMATOR else None
        except (Exception, SystemExit) as error:
            raise ValueError(f"{title} cannot be set up: {type(error).__name__}: {error}") from None
        if interface is None:
            raise ValueError(
                f"{title} needs the methods fit and forecast, or fit and predict; or to be a function"
            )
        if traits and self.target_scaling != "auto":
            traits = replace(traits, raw_targets=self.target_scaling == "none")
        takes_ahead = "ahead" in parameters_of(getattr(model, "forecast", model))
        if self.pooled and interface is not Interface.ESTIMATOR:
            raise ValueError(
                f"{title} forecasts one series at a time, and pooled needs fit(X, y) and predict(X). Drop pooled"
            )
        self._own_setup = _Setup(code, interface, traits, takes_ahead, user_files.digest(read))
        return self

    @property
    def _setup(self) -> _Setup:
        return self._own_setup or self._tuned[0]._setup

    def _made(self, code: UserCode) -> Any:
        return new_model(self.import_path or self.given, self.args, self.params, code)

    def _instance(self) -> Any:
        with self.running():
            return self._made(self._setup.code)

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        if self._setup.interface is Interface.STATSFORECAST:
            return StatsforecastModel.fit(self._instance(), training, steps)
        if self._setup.interface is Interface.FUNCTION:
            return PlainFunction(self._instance(), training.start, steps, rng)
        return super().fit_path(training, steps, rng)

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> Fitted:
        if not self.is_estimator:
            return Forecaster.fit(self._instance(), training, horizon, rng)
        rows = self.training_set(training, horizon, select_on_change=self.direction_only)
        base = training.history.no_change(rows.origins) if self.direction_only else 0.0
        return FittedEstimator(self.fit_rows(rows.matrix, rows.targets - base, rng), rows.inputs)

    def fit_pooled(
        self, trainings: Sequence[Training], horizon: int, rng: np.random.Generator
    ) -> tuple[PooledSet, ForMember]:
        if self.direction_only:
            pool = pooled_set(self, trainings, horizon, self.comparable, on_change=True)
            classifier = self.fit_rows(pool.matrix, pool.targets, rng)
            return pool, lambda member: FittedEstimator(classifier, member.inputs)
        pool = pooled_set(self, trainings, horizon, self.comparable, centred=not self.raw_targets)
        regressor = self.fit_rows(pool.matrix, pool.targets, rng)
        return pool, lambda member: InOwnUnits(
            FittedEstimator(regressor, member.inputs), member.scale, horizon
        )

    def fit_rows(self, matrix: Floats, targets: Floats, rng: np.random.Generator) -> Predictor:
        """Fit a new copy of an estimator. A classifier's targets are moves, of which it learns the sign."""
        assert self._setup.traits is not None
        return Predictor.fit(self._instance(), self._setup.traits, matrix, targets, rng)

    @property
    def is_estimator(self) -> bool:
        """Whether it learns from rows of inputs, and does not see the series itself."""
        return self._setup.interface is Interface.ESTIMATOR

    @property
    def raw_targets(self) -> bool:
        return bool(self._setup.traits and self._setup.traits.raw_targets)

    @property
    def label(self) -> str:
        return self.name or (self.given.title if isinstance(self.given, UserObject) else self.kind)

    @property
    def direction_only(self) -> bool:
        return bool(self._setup.traits and self._setup.traits.classifies)

    @property
    def forecasts_totals(self) -> bool:
        return self.is_estimator

    @property
    def travels(self) -> bool:
        held = [*leaves([self.given, self.args, self.params]), *self._setup.code.from_main.values()]
        return all(value.pickled for value in held if isinstance(value, UserObject))

    def inputs_ahead(self, offered: Collection[str]) -> set[str]:
        return set(offered) if self._setup.takes_ahead else super().inputs_ahead(offered)

    def running(self) -> AbstractContextManager[object]:
        return self._own_setup.code.active() if self._own_setup else nullcontext()

    def code_identity(self) -> str:
        objects = [
            v.identity for v in leaves([self.given, self.args, self.params]) if isinstance(v, UserObject)
        ]
        return " ".join([self._setup.code.identity, self._setup.file_digest, *objects])

    def effort(self, points: int) -> float:
        return 0.2 + 5e-6 * points * self.pooled


def _interface_of(model: Any) -> Interface | None:
    if not hasattr(model, "fit"):
        return Interface.FUNCTION if callable(model) else None
    if hasattr(model, "forecast"):
        return Interface.STATSFORECAST if is_statsforecast_style(model) else Interface.FORECASTER
    return Interface.ESTIMATOR if hasattr(model, "predict") else None
