"""Candidates, weighed afresh at each origin by the errors that are known by then."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.features.regressors import Columns, Regressors
from tsforecast.models.weighing.candidates import Candidate, Groundwork, Past
from tsforecast.models.weighing.intervals import ErrorUnit, error_sizes, width_in_errors
from tsforecast.models.weighing.record import Judging


class Fan(NamedTuple):
    """Each is origins by steps."""

    point: Floats
    expected_error: Floats
    lower: Floats
    upper: Floats


class Record(NamedTuple):
    """A row for each origin from the first that is judged."""

    weights: Floats
    errors: Floats
    """Of the weighted mean, by judged step, in the `ErrorUnit`."""


@dataclass(frozen=True)
class Panel:
    candidates: Sequence[Candidate]
    regressors: Regressors
    judging: Judging
    unit: ErrorUnit
    first_judged: int
    trained_on: int

    @classmethod
    def of(cls, candidates: Sequence[Candidate], ground: Groundwork, *, power: int = 1) -> "Panel":
        judging, unit = Judging(ground.reach, ground.longest, power), ErrorUnit.fit(ground.past.values)
        return cls(candidates, ground.regressors, judging, unit, ground.first_judged, ground.count)

    def record(self, past: Past, columns: Columns) -> Record:
        origins, judging = np.arange(self.first_judged, len(past.values)), self.judging
        paths = np.array(list(self._paths(past.values, columns, origins, tuple(judging.steps.tolist()))))
        actual = np.where(past.real, past.values, np.nan)[origins, None]
        priors = np.array([candidate.prior for candidate in self.candidates])
        weights = judging.weights(actual - judging.by_target(paths), priors)
        points = judging.by_target((weights.T[:, :, None] * paths).sum(axis=0))
        return Record(weights, (actual - points) / self._units(points, columns, origins[:, None]))

    def forecast(self, past: Past, origins: Ints, steps: Steps, level: float) -> Fan:
        columns = self.regressors.columns(past.known)
        record, rows = self.record(past, columns), origins - self.first_judged
        each = self._paths(past.values, columns, origins, steps)
        points = np.zeros((len(origins), len(steps)))
        for weights, paths in zip(record.weights[rows].T, each, strict=True):
            points += weights[:, None] * paths
        errors = error_sizes(record.errors, self.judging, rows, steps, self.trained_on)
        errors *= self._units(points, columns, origins[:, None] + steps)
        width = width_in_errors(record.errors[: self.trained_on - self.first_judged], self.judging, level)
        return Fan(points, errors, *self.unit.bounds(points, width * errors))

    def _units(self, points: Floats, columns: Columns, targets: Ints) -> Floats:
        doubt = self.candidates[0].adjustment.effects.doubt
        return self.unit.at(points) * doubt[columns.day_kind.take(targets, mode="clip")]

    def _paths(self, values: Floats, columns: Columns, origins: Ints, steps: Steps) -> Iterator[Floats]:
        """Origins within the training window get the effects that were fitted without its end."""
        inside = int(np.searchsorted(origins, self.trained_on - 1)) if columns.matrix.shape[1] else 0
        parts = [
            (earlier, part)
            for earlier, part in ((True, origins[:inside]), (False, origins[inside:]))
            if len(part)
        ]
        effects = {
            (adjustment, earlier): adjustment.effects.of(columns, earlier=earlier)
            for adjustment in {candidate.adjustment for candidate in self.candidates}
            for earlier, _ in parts
        }
        for one in self.candidates:
            yield np.concatenate(
                [
                    one.paths(values[: part[-1] + 1], effects[one.adjustment, earlier], part, steps)
                    for earlier, part in parts
                ]
            )
