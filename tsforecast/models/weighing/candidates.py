"""What is weighed: forecasters of a series from which the effects of the calendar and of inputs are taken out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints, Steps
from tsforecast.features.effects import Effects, fit_effects
from tsforecast.features.power_scale import PowerScale, ScaleName
from tsforecast.features.regressors import Columns, Known, Regressors
from tsforecast.models.smoothing.spread import Forecaster

_EFFECT_HALF_LIFE = 8  # of the longest season, or years of days
_RECORD_PATHS, _RECORD_SEASONS, _RECORD_ROWS = 12, 5, 200
_FARTHEST = 2.0  # training ranges from the latest value


class Past(NamedTuple):
    """A series from the start of a training window."""

    values: Floats
    real: Bools
    """False where a value was filled in."""
    known: Known


@dataclass(frozen=True, eq=False)
class Adjustment:
    scale: PowerScale
    effects: Effects
    values: Floats
    """The training values, on that scale and without those effects."""


@dataclass(frozen=True)
class Candidate:
    name: str
    prior: float
    """Its weight before any error is seen."""
    adjustment: Adjustment
    forecaster: Forecaster

    def paths(self, values: Floats, effect: Floats, origins: Ints, steps: Steps) -> Floats:
        """`effect` has an entry for each row; its last stands in for any target past its end."""
        scale = self.adjustment.scale
        adjusted = scale.forward(values) - effect[: len(values)]
        found, latest = self.forecaster.paths(adjusted, origins, steps), adjusted[origins, None]
        if scale.name == "log":  # or a trend would grow without bound
            found = np.minimum(found, latest + _FARTHEST * np.ptp(self.adjustment.values))
        return scale.back(found + effect.take(origins[:, None] + steps, mode="clip"))


@dataclass(frozen=True)
class Groundwork:
    """What the candidates of one fit share."""

    past: Past
    seasons: Sequence[float]
    reach: int
    """The last step of the path."""
    _adjustments: dict[ScaleName, Adjustment] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return len(self.past.values)

    @cached_property
    def lengths(self) -> list[int]:
        """The seasons that get a term for each place: whole, seen twice, and each a multiple of the one before."""
        found = [1]
        for length in sorted(self.seasons):
            found += [int(length)] if length % found[-1] == 0 and 1 < length <= self.count / 2 else []
        return found[1:]

    @property
    def longest(self) -> int:
        return max(self.lengths, default=1)

    @cached_property
    def regressors(self) -> Regressors:
        waves = [
            length for length in self.seasons if length not in self.lengths and length <= self.count / 1.5
        ]
        return Regressors.fit(self.past.values, waves, self.past.known)

    @cached_property
    def columns(self) -> Columns:
        return self.regressors.columns(self.past.known)

    @property
    def has_effects(self) -> bool:
        return self.columns.matrix.shape[1] > 0

    @property
    def first_judged(self) -> int:
        """The first origin whose errors count."""
        record = max(_RECORD_PATHS * self.reach, _RECORD_SEASONS * self.longest, _RECORD_ROWS)
        return max(min(2 * self.longest, self.count // 2 - 1), self.count - record)

    def adjustment(self, name: ScaleName) -> Adjustment:
        scale = PowerScale.fit(name, self.past.values)
        if scale.name not in self._adjustments:
            scaled = scale.forward(self.past.values)
            effects = fit_effects(
                scaled,
                self.past.real,
                self.columns,
                season=self.longest,
                half_life=_EFFECT_HALF_LIFE * max([365, 52 * self.longest, *self.regressors.waves]),
                held_out=min(self.count - self.first_judged, self.count // 4),
            )
            self._adjustments[scale.name] = Adjustment(scale, effects, scaled - effects.of(self.columns))
        return self._adjustments[scale.name]
