"""What an output unit learns, and how its activity becomes a forecast (section 6.1)."""

from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints
from tsforecast.features.history import History
from tsforecast.features.pooling import SeriesScale
from tsforecast.features.scaling import standardised
from tsforecast.models.backprop.settings import BINARY, Target, UpFrom


@dataclass(frozen=True)
class Coding:
    """Between one output unit's activity and the series' own units."""

    target: Target
    up_from: UpFrom
    ahead: int
    """Steps from an origin to its target."""
    centre: float = 0.0
    spread: float = 1.0

    @property
    def binary(self) -> bool:
        return self.target in BINARY

    def known(self, history: History, origins: Ints) -> Bools:
        """Which origins have their target in `history` and, for a turning point, the move before too."""
        earliest = self.ahead if self.target == "turning_point" else 0
        return (earliest <= origins) & (origins + self.ahead < len(history))

    def base(self, history: History, origins: Ints) -> Floats:
        """What the target is measured from."""
        if self.target == "value":
            return np.zeros(len(origins))
        return history.values[origins] if self.up_from == "last" else history.no_change(origins)

    def moves(self, history: History, origins: Ints) -> Floats:
        return history.targets(origins, self.ahead) - self.base(history, origins)

    def last_moves(self, history: History, origins: Ints) -> Floats:
        """The moves of the same length that ended at the origins."""
        return self.moves(history, origins - self.ahead)

    def activities(self, history: History, origins: Ints) -> Floats:
        """What the unit should give at each origin."""
        moves = self.moves(history, origins)
        if self.target == "direction":
            return (moves > 0).astype(float)
        if self.target == "turning_point":
            return ((moves > 0) != (self.last_moves(history, origins) > 0)).astype(float)
        return (moves - self.centre) / self.spread

    def encode(self, history: History, origins: Ints) -> tuple["Coding", Floats]:
        """The coding with its scale fitted, and its `activities`."""
        if self.binary:
            return self, self.activities(history, origins)
        scaled, centre, spread = standardised(self.moves(history, origins))
        return replace(self, centre=centre, spread=spread), scaled

    def in_a_pool(self, scale: SeriesScale, history: History, mean: float = 0.0, sd: float = 1.0) -> "Coding":
        """For one series, if on the pool's scale the targets have this mean and sd."""
        if self.binary:
            return self
        coding = replace(self, centre=scale.spread * mean, spread=scale.spread * sd)
        if scale.centre is None:
            return replace(coding, target="change", up_from="last")
        if self.target == "change" and (self.up_from == "last" or not history.framing.changes):
            return coding
        return replace(
            coding, centre=coding.centre + scale.centre * (self.ahead if history.framing.summed else 1)
        )

    def decode(self, activity: Floats, history: History, origins: Ints) -> Floats:
        """A value or, from a binary unit, the probability of "up"."""
        if self.target == "direction":
            return activity
        if self.target == "turning_point":
            return np.where(self.last_moves(history, origins) > 0, 1 - activity, activity)
        return self.base(history, origins) + (self.centre + self.spread * activity)
