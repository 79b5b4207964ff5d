"""The selective model's settings, and the order in which its ensembles are trained."""

from dataclasses import replace
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Floats, Row, Rows
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.features.inputs import InputSettings, TrainingSet
from tsforecast.models.direct import DirectModel
from tsforecast.models.selective.ensemble import FEWEST_CASES, Ensemble, train_ensemble
from tsforecast.models.selective.fitted import (
    FittedSelective,
    RecentErrors,
    Selector,
    error_clues,
    point_forecasts,
)
from tsforecast.models.selective.tuning import ErrorCount, Hidden, Rounds, best_candidate
from tsforecast.models.tuning import TUNING, choice_rows
from tsforecast.stats.measures import correlation


class Selective(InputSettings, DirectModel):
    """Two ensembles of small nets: one forecasts, the other says beforehand which forecasts to trust."""

    tunes_itself: ClassVar[bool] = True

    kind: Literal["selective"] = "selective"
    hidden: Hidden = 4
    """Logistic units in each net."""
    n1: int = Field(50, ge=1, le=10_000)
    """Nets trained for each ensemble, each from a random start and on a random half of the cases."""
    n2: int = Field(25, ge=1, le=10_000)
    """How many of them, the best on the whole training window, are averaged."""
    cells: int = Field(2, ge=2, le=10)
    """How many groups the forecasts are sorted into, from most to least predictable."""
    boundaries: Literal["expected_errors", "fit_errors"] = "expected_errors"
    """Whose training quantiles divide the cells. The paper's text says fit_errors; its tables do not."""
    recent_errors: ErrorCount = 0
    """How many of the latest known forecast errors the error nets get as further inputs."""
    error_inputs: Literal["all", "recent_errors"] = "all"
    """What the error nets read when there are recent errors: the forecaster's inputs too, or those alone."""
    specialist_rounds: Rounds = 0
    """Forecast cell 1 with nets trained on that cell alone. Each round refits them, and then the cells."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.n2 > self.n1:
            raise ValueError(
                f"n2 is {self.n2}, but only n1 = {self.n1} nets are trained. Lower n2, or raise n1"
            )
        if self.error_inputs == "recent_errors" and not (self.recent_errors or self.tune):
            raise ValueError(
                "error_inputs is recent_errors, but there are none. Set recent_errors, such as 4"
            )
        return self

    def cell_count(self) -> int:
        return self.cells

    def effort(self, points: int) -> float:
        inputs = (2 if self.lags == "auto" else len(self.lags)) + sum(entry.window for entry in self.inputs)
        size = self.hidden * (inputs + self.recent_errors / 2 + 2) / 16  # against the paper's net
        return 2 * (1 + self.specialist_rounds) * self.n1 * (1e-4 + 1e-6 * points) * size * min(size, 3.5)

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> FittedSelective:
        if self.tune is None:
            return self._fit_as_set(training, horizon, rng)
        candidates = self.candidates()
        best, risks, failures = best_candidate(candidates, training, horizon, rng)
        fitted = candidates[best]._fit_as_set(training, horizon, rng)
        rows = [
            {**one._tunable_settings(), "risk": risks[n], "chosen": n == best, "failure": failures[n]}
            for n, one in enumerate(candidates)
        ]
        choices = list(choice_rows(self.tune, risks, best, failures))
        return replace(fitted, tables={**fitted.tables, "selective_tuning": rows, TUNING: choices})

    def _tunable_settings(self) -> Row:
        lags = self.lags if self.lags == "auto" else " ".join(map(str, self.lags))
        return {
            "lags": lags,
            "hidden": self.hidden,
            "recent_errors": self.recent_errors,
            "specialist_rounds": self.specialist_rounds,
        }

    def _fit_as_set(self, training: Training, horizon: int, rng: np.random.Generator) -> FittedSelective:
        cases = self.training_set(training, horizon)
        if len(cases.targets) < FEWEST_CASES:
            raise FitError(
                f"only {len(cases.targets)} training targets have complete inputs, and early stopping needs "
                f"{FEWEST_CASES}",
                "raise split.train, or use shorter lags",
            )
        history, inputs, origins = training.history, cases.matrix, cases.origins
        forecaster, specialist = self._train(inputs, cases.targets, rng), None
        points = forecaster.predict(inputs)
        selector = self._train_selector(cases, history, horizon, points, forecaster, rng)
        expected, cell = selector.select(inputs, history, origins)
        # A sharper specialist makes predictable events stand out more, and so gets purer cases in turn.
        for _ in range(self.specialist_rounds):
            specialist = self._train_specialist(inputs[cell == 1], cases.targets[cell == 1], rng)
            points = point_forecasts(inputs, cell, forecaster, specialist)
            selector = self._train_selector(cases, history, horizon, points, specialist, rng)
            expected, cell = selector.select(inputs, history, origins)

        errors = np.abs(cases.targets - point_forecasts(inputs, cell, forecaster, specialist))
        limits = {f"boundary{number}": limit for number, limit in enumerate(selector.boundaries.tolist(), 1)}
        ensembles = {"forecast": forecaster, "error": selector.nets, "specialist": specialist}
        tables: dict[str, Rows] = {
            **cases.inputs.tables,
            "selective_fits": [{"rho_train": correlation(expected, errors), **limits}],
            "selective_ensembles": [{"ensemble": role, **e.descents} for role, e in ensembles.items() if e],
        }
        return FittedSelective(cases.inputs, forecaster, specialist, selector, tables)

    def _train(self, inputs: Floats, targets: Floats, rng: np.random.Generator) -> Ensemble:
        return train_ensemble(inputs, targets, self.hidden, self.n1, self.n2, rng)

    def _train_specialist(self, inputs: Floats, targets: Floats, rng: np.random.Generator) -> Ensemble:
        if len(targets) < FEWEST_CASES:
            raise FitError(
                f"cell 1 holds {len(targets)} training cases, and a specialist needs {FEWEST_CASES}",
                "raise split.train, use fewer cells, or set specialist_rounds to 0",
            )
        # Nets that fit clean cases closely have large weights, and run wild on an event unlike any of them.
        return replace(self._train(inputs, targets, rng), limits=(targets.min(), targets.max()))

    def _train_selector(
        self,
        cases: TrainingSet,
        history: History,
        horizon: int,
        points: Floats,
        watched: Ensemble,
        rng: np.random.Generator,
    ) -> Selector:
        """Learn the absolute errors of `points`. Any recent errors that it reads are those of `watched`."""
        recent = None
        if self.recent_errors:
            typical = float(np.abs(cases.targets - watched.predict(cases.matrix)).mean())
            first = int(cases.origins[0])
            recent = RecentErrors(cases.inputs, watched, horizon, self.recent_errors, first, typical)
        reads_inputs = self.error_inputs == "all"
        clues = error_clues(cases.matrix, reads_inputs, recent, history, cases.origins)
        errors = np.abs(cases.targets - points)
        nets = self._train(clues, errors, rng)
        divided = errors if self.boundaries == "fit_errors" else np.maximum(nets.predict(clues), 0)
        return Selector(
            recent, reads_inputs, nets, np.quantile(divided, np.arange(1, self.cells) / self.cells)
        )
