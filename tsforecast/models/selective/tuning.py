"""Choose settings on the last third of a training window, which the candidates are not fitted to."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from tsforecast.arrays import Floats
from tsforecast.errors import FitError
from tsforecast.features.history import Training
from tsforecast.models.direct import DirectModel

Hidden = Annotated[int, Field(ge=1, le=32)]
ErrorCount = Annotated[int, Field(ge=0, le=20)]
Rounds = Annotated[int, Field(ge=0, le=10)]

_HELD_OUT = 1 / 3


def selective_risk(errors: Floats, expected_errors: Floats) -> float:
    """The RMSE of the forecasts that are expected to be best, averaged over every number of them kept.

    This is the area under the risk-coverage curve: it rewards small errors, and knowing which they are.
    """
    squares = errors[np.argsort(expected_errors, kind="stable")] ** 2
    return float(np.sqrt(np.cumsum(squares) / np.arange(1, len(squares) + 1)).mean())


def best_candidate(
    candidates: Sequence[DirectModel], training: Training, horizon: int, rng: np.random.Generator
) -> tuple[int, list[float], list[str]]:
    """The position of the candidate with the least selective risk, and each one's risk and any failure."""
    history = training.history
    first_target = len(history) - int(_HELD_OUT * len(training.targets))
    origins = np.arange(first_target, len(history)) - horizon
    earlier = replace(training, history=history.between(0, max(first_target - horizon + 1, 0)))
    if len(origins) == 0 or len(earlier.targets) == 0:
        raise FitError("the training window is too short to hold a third out for tune", "raise split.train")
    seed = rng.integers(2**63)  # the same draws for all, so that they differ by their settings alone
    risks, failures = np.full(len(candidates), np.nan), [""] * len(candidates)
    for position, candidate in enumerate(candidates):
        try:
            found = candidate.fit(earlier, horizon, np.random.default_rng(seed)).forecast(history, origins)
        except FitError as error:
            failures[position] = str(error)
            continue
        assert found.point is not None and found.expected_error is not None
        risks[position] = selective_risk(
            history.targets(origins, horizon) - found.point, found.expected_error
        )
    if np.isnan(risks).all():
        raise FitError(f"no setting in tune fits the first two thirds of the training window: {failures[0]}")
    return int(np.nanargmin(risks)), risks.tolist(), failures
