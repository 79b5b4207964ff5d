"""The scale on which seasons and effects add up: the values, their square roots or their logarithms."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tsforecast.arrays import Floats

ScaleName = Literal["plain", "sqrt", "log"]

_LIFT = 0.02  # of the mean; it keeps a zero from being infinitely far away


@dataclass(frozen=True)
class PowerScale:
    name: ScaleName
    unit: float
    """The mean size of the training values. Dividing by it makes a fit the same in any units."""

    @classmethod
    def fit(cls, name: ScaleName, values: Floats) -> "PowerScale":
        """A series that has been negative keeps its plain scale."""
        return cls("plain" if values.min() < 0 else name, float(np.abs(values).mean()) or 1.0)

    def forward(self, values: Floats) -> Floats:
        if self.name == "plain":
            return values / self.unit
        shares = np.maximum(values / self.unit, 0)
        return np.sqrt(shares) if self.name == "sqrt" else np.log(shares + _LIFT)

    def back(self, scaled: Floats) -> Floats:
        if self.name == "plain":
            return scaled * self.unit
        shares = np.maximum(scaled, 0) ** 2 if self.name == "sqrt" else np.exp(scaled) - _LIFT
        return np.maximum(shares, 0) * self.unit

    def steepness(self, values: Floats) -> Floats:
        """In proportion to the error in the values that one unit of error on this scale makes."""
        return (np.abs(values) / self.unit + _LIFT) ** {"plain": 0.0, "sqrt": 0.5, "log": 1.0}[self.name]
