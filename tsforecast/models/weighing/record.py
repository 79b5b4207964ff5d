"""The errors of past paths, in the order in which they became known, and the weights that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsforecast.arrays import Floats, Ints

_JUDGED_STEPS = 8
_SHORTEST_PATH = 6
_SHORTEST_MEMORY = 60  # rows
_LONG_MEMORY, _SHORT_MEMORY = 4.0, 0.5  # half-lives, in paths
_SHORT_SHARE = 0.3
_SHARPNESS = 2.5


@dataclass(frozen=True)
class Judging:
    """How paths of one length are judged."""

    reach: int
    season: int
    power: int = 1
    """1 for absolute errors, 2 for squared ones."""

    @cached_property
    def steps(self) -> Ints:
        """A few, spread over the path, stand for all."""
        spread = np.linspace(1, self.reach, _JUDGED_STEPS).round().astype(np.int64)
        return np.union1d(spread, np.arange(1, min(self.reach, 2) + 1))

    @property
    def _span(self) -> float:
        return max(self.reach, self.season / 2, _SHORTEST_PATH)

    @property
    def long_memory(self) -> float:
        return max(_LONG_MEMORY * self._span, _SHORTEST_MEMORY)

    @property
    def short_memory(self) -> float:
        return _SHORT_MEMORY * self._span

    def by_target(self, by_origin: Floats) -> Floats:
        """From consecutive origins by steps, to what each of those rows had been forecast; NaN where it had not."""
        rows = np.arange(by_origin.shape[-2])[:, None] - self.steps
        return np.where(rows >= 0, by_origin[..., np.maximum(rows, 0), np.arange(len(self.steps))], np.nan)

    def weights(self, errors: Floats, priors: Floats) -> Floats:
        """Origins by candidates, from `errors` as candidates by targets by steps, NaN where there is none.

        A weight is its prior times the candidate's mean error to the power of -k, and k grows with the evidence.
        """
        losses = np.nan_to_num(np.abs(errors) ** self.power).sum(axis=2).T
        long, short = (
            np.log(faded(losses, memory) + np.finfo(float).tiny) / self.power
            for memory in (self.long_memory, self.short_memory)
        )
        scores = (1 - _SHORT_SHARE) * long + _SHORT_SHARE * short
        judged = faded(np.isfinite(errors[0]).mean(axis=1, keepdims=True), self.long_memory)
        sharpness = _SHARPNESS * np.sqrt(judged / max(self.reach, _SHORTEST_PATH))
        weights = priors * np.exp(sharpness * (scores.min(axis=1, keepdims=True) - scores))
        return weights / weights.sum(axis=1, keepdims=True)


def faded(columns: Floats, half_life: float) -> Floats:
    """Each column's running sum, in which a row counts half as much after `half_life` more."""
    from tsforecast.kernels.seasons import fading_sums

    return fading_sums(np.array(columns, np.float64, order="C"), 0.5 ** (1 / half_life))
