"""The settings of `kind: chronos`, and its forecasts in batches."""

import hashlib
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, ValidationInfo, model_validator

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.errors import InputError, listed, shown_path
from tsforecast.features.history import History, Training
from tsforecast.messages import InSpec, Message, Option
from tsforecast.models.chronos.contexts import Contexts
from tsforecast.models.chronos.gathering import Query, answer, gathered
from tsforecast.models.chronos.network import pipeline_of
from tsforecast.models.chronos.releases import NAMES_BY_HASH, RELEASED
from tsforecast.models.chronos.weights import Weights, weights_from
from tsforecast.models.pretraining import Batching, Pretraining
from tsforecast.models.protocol import FittedPath, Forecast, Model, Quantiles
from tsforecast.settings import Settings, absolute_path, relative_path

_HUB_NAME = re.compile(r"(?!.*(--|\.\.))\w([\w.-]{0,94}\w)?/\w([\w.-]{0,94}\w)?", re.ASCII)
# Work is counted in patches, the runs of 16 or so values that the network reads as one.
_PATCHES_PER_BATCH = 2048  # bounds memory, to about 200 MB beyond the weights
_MOST_ORIGINS_PER_BATCH = 128
_SECONDS_PER_PATCH_AND_PARAMETER = 3e-11
_OVERHEAD_PATCHES = 2  # for each origin
_UNROLLED_PATHS = 9  # past the steps that it gives at once, the library follows this many quantiles


def _name_or_folder(given: str, info: ValidationInfo) -> str:
    folder = absolute_path(given, info)
    return given if _HUB_NAME.fullmatch(given) and not Path(folder).is_dir() else folder


class NamedInput(Settings):
    series: str
    """A name from `data.inputs` or `data.ahead`, or `holidays`."""


_Input = Annotated[
    NamedInput,
    BeforeValidator(
        lambda given: {"series": given} if isinstance(given, str) else given,
        json_schema_input_type=NamedInput | str,
    ),
]


class Chronos(Model):
    """A pretrained network, which needs no fitting. It forecasts the median, and needs the extra `chronos`."""

    forecasts_median: ClassVar[bool] = True

    kind: Literal["chronos"] = "chronos"
    weights: Annotated[
        str,
        Field(min_length=1, max_length=1000),
        AfterValidator(_name_or_folder),
        PlainSerializer(relative_path),
    ] = "amazon/chronos-2"
    """A name on huggingface.co, or a folder with config.json and model.safetensors."""
    context: int = Field(2048, ge=2, le=100_000)
    """How many of the latest values it reads at each origin, if the weights take that many."""
    inputs: Annotated[list[_Input], Field(max_length=100)] | None = None
    """The inputs that it reads; by default all that the data has, and its holidays."""
    level: float = Field(0.8, ge=0.5, le=0.999)
    """The share of values that its own interval should hold."""
    quantiles: Quantiles = Field([])
    """Shares of values expected below, such as 0.05."""

    @model_validator(mode="after")
    def _nothing_to_refit(self) -> Self:
        if self.retrain != "window" and self.outliers is None:
            raise ValueError("chronos is never fitted, so retrain means nothing to it. Remove it")
        if self.tune:
            raise ValueError("chronos is never fitted, so it cannot tune. Compare its settings with `sweep`")
        return self

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        return _Ready(self, steps)

    def get_ready(self) -> None:
        weights = self.found_weights()
        if weights.sha256 not in NAMES_BY_HASH:
            pipeline_of(weights)  # only loading shows whether they are whole

    def for_inputs(self, names: Collection[str]) -> Self:
        weights = self.found_weights()
        self._check_shares(weights)
        inputs = [NamedInput(series=name) for name in names] if self.inputs is None else self.inputs
        if inputs and not weights.takes_inputs:
            raise InputError(
                f"{shown_path(self.weights)} takes no inputs or holidays, so {self.label} cannot read "
                f"{listed(entry.series for entry in inputs)}. Use ",
                InSpec(
                    "`weights: amazon/chronos-2`, or give the model `inputs: []`.",
                    otherwise=Message(Option("weights", "amazon/chronos-2"), ", or leave them out."),
                ),
            )
        return self.model_copy(update={"inputs": inputs})

    def _check_shares(self, weights: Weights) -> None:
        """The library would give its outermost quantile in the place of any beyond it."""
        lowest, highest = min(known := weights.config.shape.quantiles), max(known)
        if beyond := [share for share in self.shares if not lowest <= share <= highest]:
            raise InputError(
                f"{shown_path(self.weights)} gives quantiles from {lowest:g} to {highest:g}, so {self.label} "
                f"cannot give {listed(f'{share:g}' for share in beyond)}. ",
                InSpec(
                    "Ask for less, or move level and quantiles into `trust`, which learns them from past errors.",
                    otherwise=Message("Pass ", Option("level", round(highest - lowest, 6)), " or less."),
                ),
            )

    def found_weights(self) -> Weights:
        return weights_from(self.weights)

    @property
    def bounds(self) -> tuple[float, float]:
        """The shares of its interval's ends, without the dust that would put 0.1 outside what the weights give."""
        return round((1 - self.level) / 2, 10), round((1 + self.level) / 2, 10)

    @property
    def shares(self) -> list[float]:
        return sorted({0.5, *self.bounds, *self.quantiles})

    @property
    def input_names(self) -> list[str]:
        return list(dict.fromkeys(entry.series for entry in self.inputs or ()))

    def extra_series(self) -> set[str]:
        return set(self.input_names)

    def interval_level(self) -> float:
        return self.level

    def pretraining(self) -> Pretraining:
        digest = self.found_weights().sha256
        released = RELEASED.get(NAMES_BY_HASH.get(digest, self.weights))
        until = released if self.trained_until is None else self.trained_until
        return Pretraining(
            until, Path(self.weights).name if Path(self.weights).is_absolute() else self.weights, digest
        )

    def code_identity(self) -> str:
        weights = self.found_weights()
        libraries = [version(name) for name in ("chronos-forecasting", "transformers", "torch")]
        return f"{weights.sha256} {hashlib.sha256(weights.config_json.encode()).hexdigest()} {libraries}"

    def batching(self, steps: int, known: int | None = None) -> Batching:
        rows = min(self.context, self.found_weights().config.shape.context_length, known or self.context)
        held, _ = self._patches(rows, steps)
        return Batching(rows, min(max(_PATCHES_PER_BATCH // held, 1), _MOST_ORIGINS_PER_BATCH), gathered)

    def seconds(self, points: int, origins: int, steps: int) -> float:
        _, read = self._patches(min(points + origins // 2, self.batching(steps).rows), steps)
        patches = origins * (read + _OVERHEAD_PATCHES)
        return patches * self.found_weights().parameters * _SECONDS_PER_PATCH_AND_PARAMETER

    def _patches(self, rows: int, steps: int) -> tuple[int, int]:
        """For one origin: the most that are held at once, and all that are read."""
        shape = self.found_weights().config.shape
        once = 1 + math.ceil((rows + min(steps, shape.steps_at_once)) / shape.input_patch_size)
        once *= 1 + len(self.input_names)
        further = (steps - 1) // shape.steps_at_once
        return once * (_UNROLLED_PATHS if further else 1), once * (1 + _UNROLLED_PATHS * further)


@dataclass(frozen=True)
class _Ready(FittedPath):
    model: Chronos
    steps: Steps

    def forecast(self, history: History, origins: Ints) -> Forecast:
        model, last = self.model, self.steps[-1]
        weights, shares = model.found_weights(), model.shares
        contexts = Contexts(history, model.input_names, model.batching(last).rows, last)
        found = np.empty((len(origins), len(self.steps), len(shares)))
        size = model.batching(last, len(history)).origins
        for start in range(0, len(origins), size):
            batch, units = zip(*map(contexts.at, origins[start : start + size]), strict=True)
            for row, quantiles in enumerate(answer(Query(weights, batch, last, tuple(shares)))):
                found[start + row] = units[row].restored(quantiles[np.array(self.steps) - 1])
        by_share = dict(zip(shares, np.moveaxis(_uncrossed(found, shares.index(0.5)), -1, 0), strict=True))
        lower, upper = (by_share[share] for share in model.bounds)
        quantiles_asked = {share: by_share[share] for share in model.quantiles}
        return Forecast(by_share[0.5], lower=lower, upper=upper, quantiles=quantiles_asked)


def _uncrossed(quantiles: Floats, median: int) -> Floats:
    """The network gives each quantile apart, so they can cross. The median stays as it is."""
    below = np.minimum.accumulate(quantiles[..., median::-1], axis=-1)[..., :0:-1]
    return np.concatenate([below, np.maximum.accumulate(quantiles[..., median:], axis=-1)], axis=-1)
