"""A weighted mean of other models' forecasts. It is made from their backtests, so nothing is fitted twice."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Floats, Ints, Steps, refit_blocks
from tsforecast.errors import choices_hint
from tsforecast.features.history import Training
from tsforecast.models.protocol import FittedPath, Model

_FEWEST_ERRORS = 20
_MOST_ERRORS = 5000
_PRIOR_SPREAD = 0.5  # of the sum of the weights about 1, before any error is seen


class Combine(Model):
    """The mean of other models' forecasts, with equal weights or those that their past errors suggest."""

    kind: Literal["combine"] = "combine"
    of: list[str] | None = Field(None, min_length=1)
    """The members' names; by default all models that give values, and are neither trivial nor combinations."""
    weights: Literal["equal", "past"] = "equal"
    """past: learnt from out-of-sample errors. They may sum to less than 1, which shrinks towards no change."""

    @model_validator(mode="after")
    def _nothing_to_fit(self) -> Self:
        if self.outliers or self.tune or self.retrain != "window":
            raise ValueError(
                "a combination fits nothing itself. Give outliers, retrain and tune to its members"
            )
        return self

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        raise TypeError("a combination is made from its members' forecasts, and never fitted")

    @property
    def learns_its_mean(self) -> bool:
        """If its members do."""
        return self.weights == "equal"

    def members(self, models: Sequence[Model]) -> list[Model]:
        """Raises `ValueError` with the remedy, if they are not among `models`."""
        usable = {m.label: m for m in models if not isinstance(m, Combine) and not m.direction_only}
        names = self.of or [name for name, model in usable.items() if not model.trivial]
        if not names:
            raise ValueError(f"{self.label} has nothing to combine. Add models that forecast values")
        for name in names:
            if name not in usable:
                hint = choices_hint(name, usable) if usable else "Add it to models."
                raise ValueError(
                    f'{self.label} cannot combine "{name}": no single model of values has that name. {hint}'
                )
        return [usable[name] for name in dict.fromkeys(names)]


def past_weights(calls: Floats, moves: Floats, latest: Ints) -> Floats:
    """A row of weights for each row of `calls`, from the rows up to its `latest` alone.

    `calls` has a column per member; it and `moves` are measured from no change.
    """
    count, members = calls.shape
    weights = np.full(calls.shape, 1 / members)
    complete = np.flatnonzero(np.isfinite(calls).all(axis=1))
    for block in refit_blocks(count):
        known = complete[: np.searchsorted(complete, latest[block.start], side="right")][-_MOST_ERRORS:]
        if len(known) >= _FEWEST_ERRORS:
            overlap = block.start - int(latest[block.start])
            weights[block] = _fit_weights(calls[known], moves[known], overlap)
    return weights


def _fit_weights(calls: Floats, moves: Floats, overlap: int) -> Floats:
    """Non-negative least squares, drawn towards equal weights as far as the errors are noisy and overlap."""
    from scipy.optimize import nnls

    members = calls.shape[1]
    equal, unit = np.full(members, 1 / members), np.abs(moves).mean() or 1.0
    calls, moves = calls / unit, moves / unit
    noise = min(np.mean((moves - calls @ equal) ** 2), np.mean((moves[:, None] - calls) ** 2, axis=0).min())
    pull = np.sqrt(max(noise, 1e-12) * overlap * members) / _PRIOR_SPREAD
    weights = nnls(np.vstack([calls, pull * np.eye(members)]), np.append(moves, pull * equal))[0]
    return weights / max(1.0, weights.sum())
