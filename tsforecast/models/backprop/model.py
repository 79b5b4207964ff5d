"""The `backprop` model: from a training window to patterns, trained nets and their forecasts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Floats, Ints, Rows
from tsforecast.errors import FitError, choices_hint
from tsforecast.features.derived import LaggedColumns
from tsforecast.features.history import History, Training
from tsforecast.features.inputs import FittedInputs, Lag
from tsforecast.features.pooling import Member, PooledSet, pooled_set
from tsforecast.features.scaling import standardised
from tsforecast.models.backprop.settings import BINARY, Hidden, Learning, Output, Target, UpFrom
from tsforecast.models.backprop.targets import Coding
from tsforecast.models.direct import Fitted
from tsforecast.models.pooling import ForMember, PoolableModel
from tsforecast.models.protocol import Forecast

if TYPE_CHECKING:
    from tsforecast.models.backprop.committee import Committee

_FEWEST_PATTERNS = 8


@dataclass(frozen=True)
class FittedBackprop(Fitted):
    inputs: FittedInputs
    codings: list[Coding]
    restarts: list[Committee]
    tables: Mapping[str, Rows]

    def forecast(self, history: History, origins: Ints) -> Forecast:
        matrix, coding = self.inputs.matrix(history, origins), self.codings[0]
        outputs = [committee.outputs(matrix) for committee in self.restarts]
        details = {
            f"output_{column + 1}": extra.decode(outputs[0][:, column], history, origins)
            for column, extra in enumerate(self.codings[1:], 1)
        }
        forecasts = [coding.decode(activity[:, 0], history, origins) for activity in outputs]
        if len(forecasts) > 1:
            details |= {f"restart_{number}": values for number, values in enumerate(forecasts, 1)}
        if coding.binary:
            return Forecast(
                probability_up=forecasts[0], up_from=coding.base(history, origins), details=details
            )
        return Forecast(forecasts[0], details=details)

    def diagnostics(self) -> Mapping[str, Rows]:
        return self.tables


class Backprop(Learning, PoolableModel):
    """A backpropagation net, with stopped training, pruning and penalties against overfitting."""

    kind: Literal["backprop"] = "backprop"
    lags: Annotated[list[Lag], Field(max_length=200)] | Literal["auto"] = Field([0, 1, 2, 3, 4])
    """Inputs x[t - lag] for a forecast made at t. auto: 0 and a delay chosen on the training window."""
    target: Target = "value"
    """value; change, which is added back; or direction or turning_point, which give a probability of "up"."""
    up_from: UpFrom = "no_change"
    """What moves are measured from. no_change: zero for returns, else the last value."""
    extra_outputs: list[Output] = Field([], max_length=20)
    """Further outputs that share the hidden units, and so shape what they learn."""
    nets: int = Field(1, ge=1, le=50)
    """Average this many nets, each validated on another share of the training window."""
    restarts: int = Field(1, ge=1, le=100)
    """Fit this often from new start weights, to show the spread in direction. The first fit forecasts."""

    @model_validator(mode="after")
    def _trust_needs_a_value(self) -> Self:
        if self.direction_only and self.trust:
            raise ValueError(
                "an up/down net has no errors to learn trust from. Drop trust, or target the value"
            )
        return self

    @model_validator(mode="after")
    def _prior_names_inputs(self) -> Self:
        if self.prior is None:
            return self
        if self.pca is not None:
            raise ValueError("prior speaks of single inputs, which pca mixes. Drop one of the two")
        sources = [LaggedColumns(np.array([0] if self.lags == "auto" else self.lags))]
        sources += [entry.columns() for entry in self.inputs]
        names = [name for source in sources for name in source.names]
        for name in self.prior.signs:
            if name not in names:
                raise ValueError(
                    f'prior.signs names "{name}", which is no input. {choices_hint(name, names)}'
                )
        return self

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> FittedBackprop:
        rows, history = self.training_set(training, horizon, self._learns_moves), training.history
        codings = self._codings(horizon)
        known = np.all([coding.known(history, rows.origins) for coding in codings], axis=0)
        _check_enough(int(known.sum()))
        coded = [coding.encode(history, rows.origins[known]) for coding in codings]
        trained = self._train(rows.inputs, rows.matrix[known], [targets for _, targets in coded], rng)
        return FittedBackprop(rows.inputs, [coding for coding, _ in coded], *trained)

    def fit_pooled(
        self, trainings: Sequence[Training], horizon: int, rng: np.random.Generator
    ) -> tuple[PooledSet, ForMember]:
        pool = pooled_set(self, trainings, horizon, self.comparable, on_change=self._learns_moves)
        codings = self._codings(horizon)

        def activities(coding: Coding, member: Member) -> Floats:
            """NaN where the target lies past the window."""
            known, found = coding.known(member.history, member.origins), np.full(len(member.origins), np.nan)
            own = coding.in_a_pool(member.scale, member.history)
            found[known] = own.activities(member.history, member.origins[known])
            return found

        wanted = [pool.stacked([activities(coding, one) for one in pool.contributors]) for coding in codings]
        known = np.isfinite(wanted).all(axis=0)
        _check_enough(int(known.sum()))
        coded = [
            (values[known], 0.0, 1.0) if coding.binary else standardised(values[known])
            for coding, values in zip(codings, wanted, strict=True)
        ]
        inputs = pool.contributors[0].inputs
        trained = self._train(inputs, pool.matrix[known], [targets for targets, *_ in coded], rng)

        def for_member(member: Member) -> FittedBackprop:
            own = [
                coding.in_a_pool(member.scale, member.history, mean, sd)
                for coding, (_, mean, sd) in zip(codings, coded, strict=True)
            ]
            return FittedBackprop(member.inputs, own, *trained)

        return pool, for_member

    @property
    def _learns_moves(self) -> bool:
        return self.target != "value" and self.up_from == "no_change"

    def _codings(self, horizon: int) -> list[Coding]:
        outputs = [Output(target=self.target), *self.extra_outputs]
        return [Coding(output.target, self.up_from, horizon + output.later) for output in outputs]

    def _train(
        self, inputs: FittedInputs, matrix: Floats, targets: list[Floats], rng: np.random.Generator
    ) -> tuple[list[Committee], dict[str, Rows]]:
        from tsforecast.models.backprop.committee import train_committee
        from tsforecast.models.backprop.net import Patterns

        signs = self.prior.signs if self.prior else {}
        patterns = Patterns(
            matrix,
            np.column_stack(targets),
            tuple(target in BINARY for target in (self.target, *(one.target for one in self.extra_outputs))),
            # An input that `select` or the correlation filter dropped cannot go against its sign.
            tuple((column, signs[name]) for column, name in enumerate(inputs.names) if name in signs),
        )
        restarts = [train_committee(self, patterns, self.nets, rng) for _ in range(self.restarts)]
        sensitivities = restarts[0].sensitivities(patterns, inputs.names, rng)
        return restarts, {**inputs.tables, **restarts[0].tables, "sensitivity": sensitivities}

    @property
    def direction_only(self) -> bool:
        return self.target in BINARY

    def effort(self, points: int) -> float:
        inputs = len(self.lags) + sum(entry.window for entry in self.inputs)
        epochs = min(self.epochs, 3 * self.patience) if self.stop and self.validation else self.epochs
        trainings = 30 if self.prune else 1
        if isinstance(self.hidden, Hidden) and self.searches:
            genetic = self.hidden.genetic
            trainings += genetic.population * genetic.generations if genetic else 2
        per_pattern = 1e-7 + sum(self.layer_sizes) * (1e-8 + 5e-10 * inputs)
        per_pattern *= 2 + len(self.prior.signs) if self.prior else 1
        return self.restarts * self.nets * trainings * epochs * (2e-5 + points * per_pattern)


def _check_enough(patterns: int) -> None:
    if patterns < _FEWEST_PATTERNS:
        raise FitError(
            f"a net needs {_FEWEST_PATTERNS} training patterns, and has {patterns}", "raise split.train"
        )
