"""The forecasts from the last origin, read off a backtest's paths and put back into the file's units."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tsforecast.arrays import Draft
from tsforecast.backtest.paths import Paths, Step
from tsforecast.backtest.trial import Track, Trial
from tsforecast.data.calendar import horizon_steps
from tsforecast.data.season import seasons_of
from tsforecast.data.series import Series
from tsforecast.data.undoing import Undoing, prices_of
from tsforecast.errors import Caution
from tsforecast.experiment.plan import Study
from tsforecast.models.protocol import quantiles_among
from tsforecast.models.weighing.fitted import PanelModel
from tsforecast.scores.cautions import too_good_cautions
from tsforecast.scores.live import Promise, promises_of
from tsforecast.scores.path import path_rows
from tsforecast.scores.pretrained import pretrained_rows
from tsforecast.scores.track_record import defined, track_record
from tsforecast.scores.verdict import verdict_rows
from tsforecast.stats.season import whole_season
from tsforecast.stats.traits import moves_in_proportion
from tsforecast.workflows.forecast.outlook import CELLS, DEFAULT_LEVEL, Prediction
from tsforecast.workflows.forecast.request import Request

_LARGEST_SMALL_COUNT = 100  # on average


@dataclass(frozen=True)
class StepFound:
    """One step of one series. Its verdicts are not yet corrected for the other steps and series."""

    series: str
    horizon: int
    predictions: list[Prediction]
    trivial: dict[str, float]
    """What each trivial forecaster says of the same target."""
    verdicts: list[Draft]
    cautions: list[Caution]
    promises: dict[str, Promise]
    """By model, what a live record keeps of the backtest; only if there is one to add to."""
    paths: Sequence[Draft] = ()
    """The verdicts on the whole path, which its first step carries."""
    pretrained: Sequence[Draft] = ()
    """For models that may have seen test values, the verdicts on the later ones."""


@dataclass(frozen=True)
class Restoring:
    """How a series' forecasts are given back."""

    undoing: Undoing | None
    relative: bool
    """Errors are best given as shares of the value."""
    minimum: float
    maximum: float
    counts: bool
    """The values are small whole numbers."""

    @classmethod
    def of(cls, series: Series, request: Request) -> "Restoring":
        assert series.future is not None
        undoing = Undoing.of(series, len(series.future.times))
        shown = prices_of(series) if undoing else series.values
        relative = bool(undoing and (undoing.relative if undoing.transforms else moves_in_proportion(shown)))
        floor = 0.0 if shown.min() >= 0 and undoing and request.maximum >= 0 else -math.inf
        counts = shown.min() >= 0 and shown.mean() <= _LARGEST_SMALL_COUNT and not (shown % 1).any()
        minimum = floor if request.minimum is None else request.minimum
        return cls(undoing, relative, minimum, request.maximum, bool(counts and minimum >= 0))

    def __call__(self, forecast: float) -> float | None:
        if math.isnan(forecast):
            return None
        return min(max(self.undoing(forecast) if self.undoing else forecast, self.minimum), self.maximum)

    def bound(self, bound: float, forecast: float) -> float | None:
        """For counts, the nearest whole number on the same side of the forecast."""
        value, point = self(bound), self(forecast)
        if value is None or point is None or not self.counts:
            return value
        whole = (
            min(round(value), math.floor(point)) if bound <= forecast else max(round(value), math.ceil(point))
        )
        return min(max(float(whole), self.minimum), self.maximum)


def read_off(request: Request, only: str | None, paths: Paths, _: Study) -> list[StepFound]:
    """With `only`, the other models count in the verdict, but their forecasts are not given."""
    series, restore = paths.series, Restoring.of(paths.series, request)
    assert series.future is not None
    times, found = series.stamps_of(series.future.times), []
    judged: list[Trial] = []
    seasons = seasons_of(series, paths.backtest.windows[-1].training)
    for step in paths:
        past = step.trial.distinct() if step.trial else None
        step = Step(step.horizon, step.tracks, past)
        verdicts = list(verdict_rows(past)) if past else []
        judged += [_points_alone(past)] if past else []
        wanted = [track for track in step.tracks if not track.added and only in (None, track.name)]
        found.append(
            StepFound(
                series.name,
                step.horizon,
                [
                    one
                    for track in wanted
                    for one in _prediction(paths, step, track, times[step.horizon - 1], restore, seasons)
                ],
                trivial={
                    track.name: value
                    for track in step.tracks
                    if track.trivial and (value := restore(float(track.columns["point"][-1]))) is not None
                },
                verdicts=verdicts,
                pretrained=list(pretrained_rows(past)) if past else [],
                cautions=too_good_cautions(past, verdicts) if past else [],
                promises=promises_of(past) if past and request.record else {},
            )
        )
    if len(found) > 1 and len(judged) == len(found):
        found[0] = replace(found[0], paths=list(path_rows(judged)))
    asked = [horizon_steps(horizon, series) for horizon in request.all_horizons()]
    return sorted(found, key=lambda step: asked.index(step.horizon)) if asked else found


def _points_alone(trial: Trial) -> Trial:
    """All the steps are kept for the verdict on the path, so they are kept small."""
    tracks = [replace(one, columns={} if one.point is None else {"point": one.point}) for one in trial.tracks]
    return replace(trial, tracks=tracks)


def _seasons_used(track: Track, seasons: tuple[float, ...]) -> list[float]:
    if isinstance(track.model, PanelModel):
        return sorted(seasons)
    return [whole_season(seasons)] if seasons and track.model and track.model.reads_season else []


def _prediction(
    paths: Paths, step: Step, track: Track, time: str, restore: Restoring, seasons: tuple[float, ...]
) -> Iterator[Prediction]:
    """Nothing, if the last fit failed."""
    series, undoing, case = paths.series, restore.undoing, paths.backtest.windows[-1].case
    point, lower, upper, error, cell, up = (
        float(track.columns[name][-1]) if name in track.columns else math.nan
        for name in ("point", "lower", "upper", "expected_error", "cell", "probability_up")
    )
    if math.isnan(point) and math.isnan(up):
        return
    if undoing and undoing.transforms:
        error = (undoing(point + error) - undoing(point - error)) / 2
    elif restore.counts and track.model and track.model.forecasts_median and not math.isnan(lower):
        # The median of counts is whole, so a median of 0.003 is no reason for an interval that reaches 1.
        point = min(max(point, round(lower)), round(upper))
    choices = [row["chosen"] for row in track.diagnostics.get("auto", ()) if row["case"] == case]
    in_shares = restore.relative and not (undoing and undoing.transforms)
    learnt = bool(track.model and track.model.trust_settings)
    yield Prediction(
        series=series.name,
        origin=series.stamp(-1),
        last=undoing.last if undoing else float(series.values[-1]),
        horizon=step.horizon,
        model=track.name,
        forecast=restore(point),
        lower=restore.bound(lower, point),
        upper=restore.bound(upper, point),
        level=track.level or DEFAULT_LEVEL,
        expected_error=defined(error),
        cell=None if math.isnan(cell) else int(cell),
        cells=track.cells or CELLS,
        track_record=track_record(step.trial, track.name, cell, relative=restore.relative, divide=in_shares),
        time=time,
        units=None if undoing else " of ".join(reversed(series.applied)),
        interval_from=None if math.isnan(lower) else "trust" if learnt else "model",
        chosen=str(choices[0]) if choices else None,
        quantiles={repr(share): restore(float(v[-1])) for share, v in quantiles_among(track.columns).items()},
        probability_up=defined(up),
        seasons=_seasons_used(track, seasons),
    )
