"""The input settings shared by every lag-based model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Protocol, Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Floats, Ints, Rows, Scalar
from tsforecast.errors import FitError
from tsforecast.features.derived import Input, LaggedColumns
from tsforecast.features.history import History, Training
from tsforecast.features.reduction import Components, principal_components, redundant_columns, t_statistics
from tsforecast.features.scaling import Method, Scaling, fit_scaling
from tsforecast.settings import Settings
from tsforecast.stats.dependence import suggested_delay

Lag = Annotated[int, Field(ge=0, le=1000)]

MOST_INPUTS = 500
_FEWEST_ROWS = 4


class Source(Protocol):
    def read(self, history: History, origins: Ints) -> Floats:
        """Some of the inputs, with a row per origin."""


def _read(sources: Sequence[Source], history: History, origins: Ints) -> Floats:
    blocks = [source.read(history, origins) for source in sources]
    return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


@dataclass(frozen=True)
class FittedInputs:
    """Turns a history into scaled input rows, with everything fixed by the training window."""

    names: list[str]
    tables: dict[str, Rows]
    """What choosing the inputs did, for a model's diagnostics."""
    reach: int
    """How many values before an origin are read."""
    sources: Sequence[Source]
    scaling: Scaling
    kept: list[int] | None = None
    components: Components | None = None

    def matrix(self, history: History, origins: Ints) -> Floats:
        if len(origins) and origins.min() < self.reach:
            raise FitError(f"the inputs reach {self.reach} values back, past the start", "use shorter lags")
        matrix = self.scaling.apply(_read(self.sources, history, origins))
        if self.kept is not None:
            matrix = matrix.take(self.kept, axis=1)
        return matrix if self.components is None else self.components.apply(matrix)


@dataclass(frozen=True)
class RawRows:
    """Unscaled input rows, for the training origins that have complete inputs."""

    columns: list[LaggedColumns]
    sources: list[Source]
    """What read each of `columns`."""
    origins: Ints
    inputs: Floats

    @classmethod
    def of(
        cls, training: Training, horizon: int, columns: list[LaggedColumns], sources: Sequence[Source]
    ) -> Self:
        reach = max(one.reach for one in columns)
        origins = training.origins(horizon, reach)
        raw = _read(sources, training.history, origins)
        if any(one.series or one.steps for one in columns):
            complete = np.isfinite(raw).all(axis=1)
            origins, raw = origins[complete], raw[complete]
        if len(origins) < _FEWEST_ROWS:
            raise FitError(
                f"only {len(origins)} training targets have complete inputs, {reach} values back",
                "raise split.train, or use shorter lags",
            )
        return cls(columns, list(sources), origins, raw)


@dataclass(frozen=True)
class TrainingSet:
    """Scaled input rows and unscaled targets, for the training origins that have complete inputs."""

    inputs: FittedInputs
    origins: Ints
    matrix: Floats
    targets: Floats


class InputSettings(Settings):
    """A lag-based model inherits these keys, as in `class Net(InputSettings, Model)`."""

    lags: Annotated[list[Lag], Field(max_length=200)] | Literal["auto"] = Field([0, 1])
    """Inputs x[t - lag] for a forecast made at t. auto: 0 and a delay chosen on the training window."""
    lag_method: Literal["mutual_information", "autocorrelation"] = "mutual_information"
    """How `lags: auto` chooses the delay."""
    inputs: list[Input] = Field([], max_length=100)
    """Inputs beside `lags`: windows of any series, or of something derived from it."""
    scaling: Method = "standard"
    """standard: mean 0 and sd 1. linear: the training range onto [-1, 1]. tanh: of the standardised value."""
    max_correlation: float | None = Field(None, gt=0, lt=1)
    """Drop an input that correlates more than this with an earlier one. Köhler uses 0.95."""
    select: int | None = Field(None, ge=1, le=MOST_INPUTS)
    """Keep this many inputs: those with the largest t-statistics in a linear regression."""
    pca: float | None = Field(None, gt=0, le=MOST_INPUTS)
    """Use principal components: this many or, if below 1, enough to explain that share of the variance."""

    @model_validator(mode="after")
    def _usable_inputs(self) -> Self:
        count = (2 if self.lags == "auto" else len(self.lags)) + sum(entry.window for entry in self.inputs)
        if count == 0:
            raise ValueError("the model has no inputs. Give lags, such as [0, 1], or inputs")
        if count > MOST_INPUTS:
            raise ValueError(f"{count} inputs are too many. Use at most {MOST_INPUTS}")
        if self.select is not None and self.select > count:
            raise ValueError(f"select is {self.select}, but there are {count} inputs. Lower it, or add lags")
        if self.pca is not None and self.pca > 1 and not self.pca.is_integer():
            raise ValueError("pca is a whole number of components, or a share of the variance below 1")
        return self

    @property
    def forecasts_totals(self) -> bool:
        return True

    def extra_series(self) -> set[str]:
        return {entry.series for entry in self.inputs if entry.series is not None}

    def training_set(self, training: Training, horizon: int, select_on_change: bool = False) -> TrainingSet:
        """Fit the inputs. With `select_on_change`, `select` explains the target's change, not its level."""
        history = training.history
        columns = self.columns(history, horizon, self.lags_for([training]))
        rows = RawRows.of(training, horizon, columns, columns)
        targets = history.targets(rows.origins, horizon)
        explained = targets - history.no_change(rows.origins) if select_on_change else targets
        inputs, matrix = self.fitted_inputs(rows, explained)
        return TrainingSet(inputs, rows.origins, matrix, targets)

    @property
    def reach(self) -> int:
        lags = [0] if self.lags == "auto" else self.lags
        return max([*lags, *(entry.columns().reach for entry in self.inputs)])

    def lags_for(self, trainings: Sequence[Training]) -> list[int]:
        """With `auto`, several series get the median of their delays."""
        if self.lags != "auto":
            return self.lags
        delays = sorted(suggested_delay(training.targets, self.lag_method) for training in trainings)
        return [0, delays[len(delays) // 2]]

    def columns(self, history: History, horizon: int, lags: list[int]) -> list[LaggedColumns]:
        own = [LaggedColumns(np.array(lags))] if lags else []
        return own + [entry.columns(horizon * (entry.series in history.ahead)) for entry in self.inputs]

    def fitted_inputs(self, rows: RawRows, explained: Floats) -> tuple[FittedInputs, Floats]:
        """The scaling and the choice of inputs, and the rows that come of them."""
        scaling = fit_scaling(rows.inputs, self.scaling)
        matrix = scaling.apply(rows.inputs)
        names = [name for one in rows.columns for name in one.names]

        tables: dict[str, Rows] = {}
        kept = components = None
        if self.lags == "auto":
            tables["lags"] = [{"method": self.lag_method, "delay": int(rows.columns[0].lags[1])}]
        if self.max_correlation is not None or self.select is not None:
            kept, tables["inputs"] = self._choose(matrix, explained, names)
            matrix, names = matrix.take(kept, axis=1), [names[column] for column in kept]
        if self.pca is not None:
            components = principal_components(matrix, self.pca)
            tables["components"] = [
                {"component": number, "explained": share, "inputs": len(names)}
                for number, share in enumerate(components.explained.tolist(), 1)
            ]
            matrix = components.apply(matrix)
            names = [f"pc{number + 1}" for number in range(matrix.shape[1])]
        reach = max(one.reach for one in rows.columns)
        return FittedInputs(names, tables, reach, rows.sources, scaling, kept, components), matrix

    def _choose(self, matrix: Floats, targets: Floats, names: list[str]) -> tuple[list[int], Rows]:
        """The columns that pass the correlation filter and then `select`, and a row on each input."""
        blank = dict.fromkeys(["correlated_with", "correlation", "t_statistic"])
        rows: list[dict[str, Scalar]] = [{"input": name, "kept": False, **blank} for name in names]
        kept = list(range(len(names)))
        if self.max_correlation is not None:
            for column, (twin, correlation) in redundant_columns(matrix, self.max_correlation).items():
                rows[column] |= {"correlated_with": names[twin], "correlation": correlation}
                kept.remove(column)
        if self.select is not None:
            if len(targets) < len(kept) + 2:
                raise FitError(
                    f"select cannot rank {len(kept)} inputs on {len(targets)} training targets",
                    "raise split.train, or use fewer inputs",
                )
            statistics = dict(zip(kept, t_statistics(matrix[:, kept], targets).tolist(), strict=True))
            for column, statistic in statistics.items():
                rows[column]["t_statistic"] = statistic
            kept = sorted(sorted(kept, key=lambda column: -abs(statistics[column]))[: self.select])
        for column in kept:
            rows[column]["kept"] = True
        return kept, rows
