"""The part of a training window that a smoother is fitted to."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.errors import FitError
from tsforecast.features.history import Training

FEWEST_VALUES = 4
MOST_VALUES = 2000
_FEWEST_SEASONS = 4


@dataclass(frozen=True)
class Sample:
    values: Floats
    season: int
    changes: bool


def latest_start(training: Training, most: int) -> int:
    """The position of the first of the latest `most` training values."""
    count = len(training.targets)
    if count < FEWEST_VALUES:
        raise FitError(
            f"it needs {FEWEST_VALUES} training values, and there are {count}", "raise split.train"
        )
    return len(training.history) - min(count, most)


def latest_sample(training: Training) -> tuple[Sample, int]:
    """The training values that a fit uses, and the position of the first."""
    framing = training.history.framing
    start = latest_start(training, max(MOST_VALUES, _FEWEST_SEASONS * framing.season))
    return Sample(
        np.asarray(training.history.values[start:], np.float64), framing.season, framing.changes
    ), start
