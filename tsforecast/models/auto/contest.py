"""Whether another model beats the default on the later half of the training window, having learnt the first."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.auto.default import Steady
from tsforecast.models.autoregression import AR, ARI, HIGHEST_SEARCHED
from tsforecast.models.protocol import FittedPath, Model
from tsforecast.models.selective import Selective
from tsforecast.models.smoothing.spread import Forecaster, ahead, error_sizes
from tsforecast.stats.many_tries import holm
from tsforecast.stats.significance import LEVEL, diebold_mariano, enough_forecasts
from tsforecast.stats.traits import wanders

REACH = HIGHEST_SEARCHED
"""The first origin from which every challenger can forecast."""

_FAR = 8
_FEWEST_FOR_NETS = 150
_FEWEST_FAR_ERRORS = 10
# The test is repeated in every window of every series, and a price is seldom predictable.
_LEVEL_AGAINST_TRIVIAL = 0.01


@cache
def _challengers() -> dict[str, Model]:
    """Built on first use, which keeps their validators out of the start-up time."""
    return {model.kind: model for model in (AR(), ARI(), Selective(n1=10, n2=5))}


@dataclass(frozen=True)
class Challenger:
    """A model fitted for one horizon, as a `Forecaster`."""

    fitted: FittedPath

    @classmethod
    def fit(cls, kind: str, values: Floats, horizon: int) -> "Challenger":
        training = Training(History(values))
        return cls(_challengers()[kind].fit_path(training, (horizon,), np.random.default_rng(horizon)))

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        return np.asarray(self.fitted.forecast(History(values), origins).point)


class Lead(NamedTuple):
    kind: str
    error: float
    """Its mean absolute held-out error."""


@dataclass(frozen=True)
class Contest:
    values: Floats
    default: Forecaster
    smallest: float | None
    """As in `Spread`: where errors are shares of the value, every year counts alike."""

    def winners(self, seasonal: bool) -> list[str]:
        """The challengers that win by more than luck, one step ahead or further."""
        if self._held_out(1) < enough_forecasts(1):
            return []
        entries = [("ar", 1), ("ari", 1)]
        # A slow pull towards the mean hardly shows in one step.
        if self._held_out(_FAR) >= enough_forecasts(_FAR):
            entries.append(("ar", _FAR))
        # A net cannot follow a wandering series out of its training range, nor hold a season in two lags.
        if len(self.values) >= _FEWEST_FOR_NETS and not seasonal and not wanders(self.values):
            entries.append(("selective", 1))
        p_values = [
            diebold_mariano(self._gain(self._challenger_errors(kind, horizon), horizon), horizon).p_value
            for kind, horizon in entries
        ]
        won = holm(np.array(p_values)) < (_LEVEL_AGAINST_TRIVIAL if self._against_trivial else LEVEL)
        return sorted({kind for (kind, _), wins in zip(entries, won, strict=True) if wins})

    def leader(self, winners: list[str], horizon: int) -> Lead | None:
        """Of the winners that still lead the default at `horizon`, the one with the least error."""
        count = self._held_out(horizon)
        if count < _FEWEST_FAR_ERRORS:
            return None
        best, most = None, 0.0
        for kind in winners:
            errors = self._challenger_errors(kind, horizon)
            gain = self._gain(errors, horizon)
            if gain.mean() > most and not self._may_be_luck(gain, horizon):
                best, most = Lead(kind, float(errors.mean())), gain.mean()
        return best

    def _may_be_luck(self, gain: Floats, horizon: int) -> bool:
        if not self._against_trivial or len(gain) < enough_forecasts(1):
            return False
        # A horizon too long for the test is allowed as much overlap as the test can take.
        return not diebold_mariano(gain, min(horizon, len(gain) // 10)).p_value < _LEVEL_AGAINST_TRIVIAL

    def _gain(self, errors: Floats, horizon: int) -> Floats:
        return self._errors(self.default, horizon) ** 2 - errors**2

    @property
    def _against_trivial(self) -> bool:
        return isinstance(self.default, Steady)

    @property
    def _half(self) -> int:
        return len(self.values) // 2

    def _held_out(self, horizon: int) -> int:
        return len(self.values) - self._half - horizon + 1

    def _challenger_errors(self, kind: str, horizon: int) -> Floats:
        """NaN for a challenger that cannot be fitted, which so loses."""
        try:
            return self._errors(Challenger.fit(kind, self.values[: self._half], horizon), horizon)
        except FitError:
            return np.full(self._held_out(horizon), np.nan)

    def _errors(self, forecaster: Forecaster, horizon: int) -> Floats:
        forecasts = ahead(forecaster, self.values[:-horizon], self._half - 1, horizon)
        return error_sizes(self.values[-len(forecasts) :], forecasts, self.smallest)
