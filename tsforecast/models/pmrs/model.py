"""The settings of PMRS, and how a training window turns them into a forecast rule."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Ints, Rows
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.direct import DirectModel, Fitted
from tsforecast.models.pmrs.matching import Matcher, fewest_for_a_plane, grain_of
from tsforecast.models.pmrs.tuning import (
    WEIGHT_CHOICES,
    Criterion,
    ErrorLine,
    Rehearsal,
    fit_error_line,
    fit_weights,
)
from tsforecast.models.protocol import Forecast
from tsforecast.settings import Settings

PatternLength = Annotated[int, Field(ge=1, le=20)]

_FEWEST_TARGETS = 8
_MOST_REHEARSED = 5000


class LengthRange(Settings):
    """Pattern lengths to choose from. Of two that do equally well, the shorter wins."""

    min: PatternLength = 2
    """The shortest to try."""
    max: PatternLength = 5
    """The longest to try."""
    chosen_on: Literal["training", "test"] = "training"
    """The end of the training window, or the test window as in the paper, which looks ahead."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min}) is above max ({self.max}); lower min or raise max")
        return self


class PMRS(DirectModel):
    """Finds the past pattern most like the latest steps, and scales what followed it."""

    kind: Literal["pmrs"] = "pmrs"
    k: PatternLength | LengthRange = Field(default_factory=LengthRange)
    """The number of steps in a pattern, or a range to choose it from."""
    weights: Literal["equal", "fitted"] = "equal"
    """How much each step of a pattern counts in the offset: all alike, or fitted on training data."""
    choose_by: Criterion = "rmse"
    """The score that chooses k from a range, and that fits the weights."""
    cap: float | None = Field(None, gt=0, le=1)
    """Keep forecast changes within this central share of the training changes; 1 is their whole range."""
    neighbours: int = Field(1, ge=1, le=100)
    """How many matches are averaged. With several, their spread gives an expected error and a cell."""
    cells: int = Field(2, ge=2, le=10)
    """How many groups the spread of several neighbours sorts the forecasts into."""
    extrapolate: bool = False
    """Fit a plane to the neighbours' patterns and outcomes, and read the forecast off it at the current pattern."""

    @model_validator(mode="after")
    def _enough_to_extrapolate(self) -> Self:
        longest = self._lengths()[-1]
        if self.extrapolate and self.neighbours < (fewest := fewest_for_a_plane(longest)):
            raise ValueError(
                f"extrapolating from patterns of {longest} steps needs at least {fewest} neighbours; "
                "raise neighbours or lower k"
            )
        return self

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> Fitted:
        lengths = self._lengths()
        origins = training.origins(horizon, reach=lengths[-1])
        if len(origins) < _FEWEST_TARGETS:
            raise FitError(
                f"only {len(origins)} training targets follow a whole pattern of {lengths[-1]} steps, "
                f"and {_FEWEST_TARGETS} are needed",
                "raise split.train or lower k",
            )
        history = training.history
        grain, caps = grain_of(training.targets), self._caps(history, origins, horizon)
        # The last quarter is forecast with nearly the memory that the test window will have.
        rehearsal = Rehearsal(history, origins[-min(len(origins) // 4, _MOST_REHEARSED) :], self.choose_by)
        matchers = [
            Matcher((1.0,) * k, self.neighbours, horizon, training.start, grain, caps, self.extrapolate)
            for k in lengths
        ]
        if self.weights == "fitted":
            matchers = [fit_weights(matcher, rehearsal) for matcher in matchers]
        best = min(matchers, key=rehearsal.loss) if len(matchers) > 1 else matchers[0]
        if self.look_ahead() is None:
            return self._rule(best, rehearsal)
        rules = [self._rule(matcher, rehearsal) for matcher in matchers]
        return _BestInHindsight(rules, rules[matchers.index(best)], self.choose_by)

    def cell_count(self) -> int | None:
        return self.cells if self.neighbours > 1 else None

    def look_ahead(self) -> str | None:
        if isinstance(self.k, LengthRange) and self.k.chosen_on == "test" and self.k.min < self.k.max:
            return "k is chosen on the test data"
        return None

    def effort(self, points: int) -> float:
        tries = len(WEIGHT_CHOICES) if self.weights == "fitted" else 0
        searches = sum(2 + tries * length for length in self._lengths())
        return searches * (3e-4 + 4e-7 * points + 3e-7 * self.neighbours * min(points, _MOST_REHEARSED))

    def _lengths(self) -> range:
        return range(self.k, self.k + 1) if isinstance(self.k, int) else range(self.k.min, self.k.max + 1)

    def _caps(self, history: History, origins: Ints, horizon: int) -> tuple[float, float] | None:
        if self.cap is None:
            return None
        changes = history.values[origins + horizon] - history.no_change(origins)
        low, high = np.quantile(changes, [(1 - self.cap) / 2, (1 + self.cap) / 2])
        return float(low), float(high)

    def _rule(self, matcher: Matcher, rehearsal: Rehearsal) -> "_Rule":
        error_line = fit_error_line(matcher, rehearsal, self.cells) if self.neighbours > 1 else None
        return _Rule(matcher, error_line, self.weights == "fitted")


@dataclass(frozen=True)
class _Rule(Fitted):
    matcher: Matcher
    error_line: ErrorLine | None
    weights_fitted: bool

    def forecast(self, history: History, origins: Ints) -> Forecast:
        matches = self.matcher.match(history, origins)
        details = {
            "k": np.full(len(origins), float(self.matcher.pattern_length)),
            "beta": matches.scale,
            "memory": matches.memory.astype(float),
            "longest_memory": np.maximum(origins - self.matcher.earliest_match, 0.0),
        }
        if self.error_line is None:
            return Forecast(matches.point, details=details)
        spread = matches.spread
        return Forecast(
            matches.point,
            self.error_line.expected_error(spread),
            self.error_line.cell(spread),
            details=details,
        )

    def diagnostics(self) -> dict[str, Rows]:
        if not self.weights_fitted:
            return {}
        weights = self.matcher.weights
        rows = [{"k": len(weights), "step": step, "weight": weight} for step, weight in enumerate(weights, 1)]
        return {"pmrs_weights": rows}


@dataclass(frozen=True)
class _BestInHindsight(Fitted):
    """The paper's protocol: run every k over the test window, and keep the one that did best there."""

    rules: list[_Rule]
    best_in_training: _Rule
    criterion: Criterion

    def forecast(self, history: History, origins: Ints) -> Forecast:
        known = origins[origins + self.best_in_training.matcher.horizon < len(history)]
        if len(known) == 0:  # a forecast of the real future has no hindsight
            return self.best_in_training.forecast(history, origins)
        test = Rehearsal(history, known, self.criterion)
        return min(self.rules, key=lambda rule: test.loss(rule.matcher)).forecast(history, origins)

    def diagnostics(self) -> dict[str, Rows]:
        rows = [row for rule in self.rules for row in rule.diagnostics().get("pmrs_weights", ())]
        return {"pmrs_weights": rows} if rows else {}
