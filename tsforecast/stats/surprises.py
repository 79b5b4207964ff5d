"""What is new in each value, once a wandering level and a passing swing are allowed for."""

from itertools import product
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats

_LEVEL_RATES = (0.01, 0.04, 0.12, 0.3, 0.6, 1.0)
_PERSISTENCES = (0.0, 0.3, 0.6, 0.85)


class Whitening(NamedTuple):
    """A linear filter. A regression between filtered columns is one by generalised least squares."""

    level_rate: float
    persistence: float

    @classmethod
    def fit(cls, values: Floats) -> "Whitening":
        """The one that leaves the smallest mean absolute surprise."""
        choices = [cls(*rates) for rates in product(_LEVEL_RATES, _PERSISTENCES)]
        return min(choices, key=lambda choice: float(np.abs(choice(values[:, None])).sum()))

    def __call__(self, columns: Floats) -> Floats:
        from tsforecast.kernels.seasons import surprises

        return surprises(np.array(columns, np.float64, order="C"), *self)
