"""Estimators in scikit-learn's style, with `fit(X, y)` and `predict(X)`: regressors and classifiers."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsforecast.arrays import Floats, Ints, Row, Rows
from tsforecast.errors import FitError
from tsforecast.features.history import History
from tsforecast.features.inputs import FittedInputs
from tsforecast.features.scaling import standardised
from tsforecast.models.direct import Fitted
from tsforecast.models.protocol import Forecast
from tsforecast.models.tuning import TUNING, as_cell

_LOSS_KEYS = ("loss", "objective", "criterion", "link", "loss_function")
_OF_POSITIVE_TARGETS = re.compile(r"poisson|gamma|tweedie|mape|squaredlog|^log$", re.IGNORECASE)
_SEARCH_KEYS = ("param_grid", "param_distributions")
_CROSS_VALIDATED = ("alpha", "l1_ratio", "C", "n_nonzero_coefs", "n_features")
_STATSFORECAST_CHOICES = ("method", "arma", "modeltype")


def _settings(estimator: Any) -> dict[str, Any]:
    """Its own, and those of the estimators within it."""
    return dict(estimator.get_params()) if hasattr(estimator, "get_params") else {}


def _parts(estimator: Any, settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """It and the estimators within it, each with the prefix of its keys."""
    yield "", estimator
    for key, value in settings.items():
        if hasattr(value, "get_params") and not isinstance(value, type):
            yield f"{key}__", value


def _tags(estimator: Any) -> Any:
    with suppress(Exception):  # only recent estimators have them
        return estimator.__sklearn_tags__()


def _is_classifier(estimator: Any) -> bool:
    kind = getattr(_tags(estimator), "estimator_type", None) or getattr(estimator, "_estimator_type", None)
    return kind == "classifier" if kind else hasattr(estimator, "predict_proba")


def _needs_raw_targets(estimator: Any, settings: Mapping[str, Any]) -> bool:
    """Whether it has a loss for counts or positive values, or transforms its targets itself."""
    for _, part in _parts(estimator, settings):
        if getattr(getattr(_tags(part), "target_tags", None), "positive_only", False):
            return True
    grids = [value for key, value in settings.items() if key.endswith(_SEARCH_KEYS)]
    tried = [
        (key, value)
        for grid in grids
        for block in (grid if isinstance(grid, list) else [grid])
        for key, values in block.items()
        for value in (values if isinstance(values, list | tuple) else ())
    ]
    return any(
        (key.endswith(_LOSS_KEYS) and isinstance(value, str) and _OF_POSITIVE_TARGETS.search(value))
        or (key.endswith("regressor") and f"{key.removesuffix('regressor')}inverse_func" in settings)
        for key, value in (*settings.items(), *tried)
    )


def _lightgbm_defaults(estimator: Any, settings: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    for prefix, part in _parts(estimator, settings):
        if type(part).__module__.startswith("lightgbm."):
            if not {f"{prefix}verbose", f"{prefix}verbosity"} & settings.keys():
                yield f"{prefix}verbose", -1
            if settings.get(f"{prefix}n_jobs") is None:
                yield f"{prefix}n_jobs", 1


@dataclass(frozen=True)
class Traits:
    """What is found out once about an estimator, since asking it can cost as much as a fit."""

    classifies: bool
    raw_targets: bool
    unseeded: tuple[str, ...]
    """The keys of its seeds that the user left unset."""
    defaults: Mapping[str, object]
    """Unless told otherwise, LightGBM is to keep quiet, and to one thread."""
    chooses_within: bool
    """Whether an estimator within it may choose settings of its own."""

    @classmethod
    def of(cls, estimator: Any) -> "Traits":
        settings = _settings(estimator)
        inner = [part for prefix, part in _parts(estimator, settings) if prefix]
        return cls(
            _is_classifier(estimator),
            _needs_raw_targets(estimator, settings),
            tuple(key for key, value in settings.items() if key.endswith("random_state") and value is None),
            dict(_lightgbm_defaults(estimator, settings)),
            any(_cross_validates(part) or hasattr(part, "cv") for part in inner),
        )

    def prepare(self, estimator: Any, rng: np.random.Generator) -> None:
        if changes := {**self.defaults, **{key: int(rng.integers(2**31)) for key in self.unseeded}}:
            estimator.set_params(**changes)


def _cross_validates(estimator: Any) -> bool:
    return type(estimator).__name__.endswith(("CV", "IC"))


def own_choices(fitted: Any, *, within: bool = False) -> dict[str, Rows]:
    """For `tuning.csv`: the settings that a search, or a model that cross-validates itself, has chosen."""
    found: dict[str, object] = {}
    for prefix, part in _parts(fitted, _settings(fitted) if within else {}):
        state = getattr(part, "__dict__", {})
        chosen = dict(state.get("best_params_") or {})
        if _cross_validates(part):
            chosen |= {name: state[f"{name}_"] for name in _CROSS_VALIDATED if f"{name}_" in state}
        if type(part).__name__.startswith("Auto") and isinstance(model := state.get("model_"), dict):
            chosen |= {name: model[name] for name in _STATSFORECAST_CHOICES if name in model}
        found |= {prefix + key: value for key, value in chosen.items()}
    rows: list[Row] = [
        {
            "key": key,
            "value": as_cell(value.item() if isinstance(value, np.ndarray) and value.size == 1 else value),
            "loss": None,
            "chosen": True,
        }
        for key, value in found.items()
    ]
    return {TUNING: rows} if rows else {}


@dataclass(frozen=True)
class Predictor:
    """An estimator, fitted to rows of inputs."""

    estimator: Any
    traits: Traits
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def fit(
        cls, estimator: Any, traits: Traits, matrix: Floats, targets: Floats, rng: np.random.Generator
    ) -> "Predictor":
        """A classifier's targets are moves, of which it learns the sign."""
        traits.prepare(estimator, rng)
        if traits.classifies:
            if (rose := targets > 0).all() or not rose.any():
                raise FitError(
                    "a classifier needs rises and falls to train on", "use a regressor, or raise split.train"
                )
            estimator.fit(matrix, rose.astype(int))
            return cls(estimator, traits)
        scaled, centre, spread = (
            (np.array(targets), 0.0, 1.0) if traits.raw_targets else standardised(targets)
        )
        estimator.fit(matrix, scaled)
        return cls(estimator, traits, centre, spread)

    def predict(self, matrix: Floats) -> Floats:
        """Values in the targets' own units; from a classifier, the probability of a rise."""
        if self.traits.classifies and hasattr(self.estimator, "predict_proba"):
            return np.asarray(self.estimator.predict_proba(matrix), np.float64)[:, -1]
        return self.centre + self.spread * np.asarray(self.estimator.predict(matrix), np.float64).reshape(-1)

    def tables(self) -> dict[str, Rows]:
        return own_choices(self.estimator, within=self.traits.chooses_within)


@dataclass(frozen=True)
class FittedEstimator(Fitted):
    predictor: Predictor
    inputs: FittedInputs

    def forecast(self, history: History, origins: Ints) -> Forecast:
        predicted = self.predictor.predict(self.inputs.matrix(history, origins))
        if self.predictor.traits.classifies:
            return Forecast(probability_up=predicted, up_from=history.no_change(origins))
        return Forecast(predicted)

    def diagnostics(self) -> Mapping[str, Rows]:
        return {**self.inputs.tables, **self.predictor.tables()}
