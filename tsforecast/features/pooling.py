"""The training rows of many series, put on one scale and stacked, so that one model can learn from all."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Floats, Ints, Row
from tsforecast.errors import FitError
from tsforecast.features.derived import LaggedColumns
from tsforecast.features.history import History, Training
from tsforecast.features.inputs import FittedInputs, InputSettings, RawRows, Source
from tsforecast.features.scaling import Scaling, fit_scaling
from tsforecast.stats.rounding import varies

# A series of changes keeps a mean of its own only if that lies this many standard errors from the pool's.
_PLAINLY_APART = 4
# What these give is a level of the series. Every other transformation takes the level out.
_KEEPING_THE_LEVEL = {"max", "min", "mean", "exponential_mean"}


@dataclass(frozen=True)
class SeriesScale:
    """A series enters the pool as (value - centre) / spread."""

    centre: float | None
    """None for a price, which is measured from its value at each origin."""
    spread: float
    """Zero for a series that never moved. It adds no rows, and is forecast not to move."""

    def centres(self, history: History, origins: Ints) -> Floats:
        return history.values[origins] if self.centre is None else np.full(len(origins), self.centre)

    def target_centres(self, history: History, origins: Ints, horizon: int) -> Floats:
        return self.centres(history, origins) * (horizon if history.framing.summed else 1)


@dataclass(frozen=True)
class _OnOneScale:
    """Inputs from the series that is forecast."""

    columns: LaggedColumns
    scale: SeriesScale

    def read(self, history: History, origins: Ints) -> Floats:
        spread = self.scale.spread or np.inf
        raw = self.columns.read(History(history.values / spread), origins)
        if all(name in _KEEPING_THE_LEVEL for name, _ in self.columns.steps):
            return raw - self.scale.centres(history, origins)[:, None] / spread
        return raw


@dataclass(frozen=True)
class _Standardised:
    """Inputs that each series has in units of its own, such as its volume."""

    columns: LaggedColumns
    scaling: Scaling

    def read(self, history: History, origins: Ints) -> Floats:
        return self.scaling.apply(self.columns.read(history, origins))


@dataclass(frozen=True)
class Member:
    """One series' part in a pooled fit."""

    history: History
    scale: SeriesScale
    origins: Ints
    """Those of its training rows."""
    inputs: FittedInputs


@dataclass(frozen=True)
class PooledSet:
    """As `TrainingSet`, for many series. The rows are in the order of time, so the last rows are the latest."""

    members: list[Member | FitError]
    """For each series; the error, if it has too few rows to take part."""
    matrix: Floats
    targets: Floats
    """On the pool's scale."""
    _order: Ints

    @property
    def contributors(self) -> list[Member]:
        return [member for member in self.members if isinstance(member, Member) and len(member.origins)]

    def stacked(self, parts: Sequence[Floats]) -> Floats:
        """Values for each contributor's origins, in the order of the matrix."""
        return np.concatenate(parts)[self._order]

    def summary(self, member: Member) -> Row:
        """For `pooled.csv`."""
        return {
            "centre": member.scale.centre,
            "spread": member.scale.spread,
            "rows": len(member.origins),
            "pool_rows": len(self.matrix),
        }


def pooled_set(
    settings: InputSettings,
    trainings: Sequence[Training],
    horizon: int,
    comparable: Collection[str] = (),
    *,
    centred: bool = True,
    on_change: bool = False,
) -> PooledSet:
    """`comparable` inputs stay in their units. Unless `centred`, series are only divided, and so keep their sign.

    With `on_change`, the targets are the moves from "no change".
    """
    scales = series_scales(trainings) if centred else [_by_size(one.targets) for one in trainings]
    lags = settings.lags_for(trainings)
    left_alone = {
        name for name in settings.extra_series() if name in comparable or _is_shared(name, trainings)
    }
    parts: list[RawRows | FitError] = []
    for training, scale in zip(trainings, scales, strict=True):
        try:
            parts.append(_scaled_rows(settings, training, horizon, lags, scale, left_alone))
        except FitError as error:
            parts.append(error)
    usable = [
        (training.history, scale, rows)
        for training, scale, rows in zip(trainings, scales, parts, strict=True)
        if isinstance(rows, RawRows) and len(rows.origins)
    ]
    if not usable:
        errors = (error for error in parts if isinstance(error, FitError))
        raise next(
            errors, FitError("no series of the pool moved in the training window", "raise split.train")
        )

    order = np.argsort(np.concatenate([_times(h)[rows.origins] for h, _, rows in usable]), kind="stable")

    def scaled_targets(history: History, scale: SeriesScale, rows: RawRows) -> Floats:
        origins = rows.origins
        base = history.no_change(origins) if on_change else scale.target_centres(history, origins, horizon)
        return (history.targets(origins, horizon) - base) / scale.spread

    targets = np.concatenate([scaled_targets(*part) for part in usable])[order]
    stacked = replace(usable[0][2], inputs=np.concatenate([rows.inputs for *_, rows in usable])[order])
    inputs, matrix = settings.fitted_inputs(stacked, targets)
    members = [
        Member(training.history, scale, rows.origins, replace(inputs, sources=rows.sources))
        if isinstance(rows, RawRows)
        else rows
        for training, scale, rows in zip(trainings, scales, parts, strict=True)
    ]
    return PooledSet(members, matrix, targets, order)


def series_scales(trainings: Sequence[Training]) -> list[SeriesScale]:
    """Changes are measured from zero, prices from their last value, and other levels from their mean.

    A mean of returns, or of a price's past, is mostly noise, which would swamp the small edge that pooling is for.
    """
    levels = [training for training in trainings if not training.history.framing.changes]
    prices = 2 * sum(training.wanders(lags=1) for training in levels) > len(levels)
    moments = [(float(t.targets.mean()), float(t.targets.std()) * varies(t.targets)) for t in trainings]
    ratios = [
        mean / spread
        for training, (mean, spread) in zip(trainings, moments, strict=True)
        if training.history.framing.changes and spread
    ]
    usual_ratio = float(np.median(ratios)) if ratios else 0.0

    def scale_of(training: Training, mean: float, spread: float) -> SeriesScale:
        if training.history.framing.changes and spread:
            own = mean - usual_ratio * spread
            apart = abs(own) > _PLAINLY_APART * spread / np.sqrt(len(training.targets))
            return SeriesScale(own if apart else 0.0, spread)
        if prices and spread:
            return SeriesScale(None, float(np.sqrt(np.mean(np.diff(training.targets) ** 2))))
        return SeriesScale(mean, spread)

    return [scale_of(training, *pair) for training, pair in zip(trainings, moments, strict=True)]


def _by_size(targets: Floats) -> SeriesScale:
    return SeriesScale(0.0, float(np.abs(targets).mean()))


def _scaled_rows(
    settings: InputSettings,
    training: Training,
    horizon: int,
    lags: list[int],
    scale: SeriesScale,
    left_alone: Collection[str],
) -> RawRows:
    columns = settings.columns(training.history, horizon, lags)
    sources: list[Source] = [_OnOneScale(one, scale) if one.series is None else one for one in columns]
    rows = RawRows.of(training, horizon, columns, sources)
    start = 0
    for position, one in enumerate(columns):
        block = rows.inputs[:, start : start + len(one.lags)]
        if one.series is not None and one.series not in left_alone:
            scaling = fit_scaling(block, "standard")
            rows.sources[position], block[:] = _Standardised(one, scaling), scaling.apply(block)
        start += len(one.lags)
    return rows if scale.spread else replace(rows, origins=rows.origins[:0])


def _times(history: History) -> Ints:
    return np.arange(len(history)) if history.times is None else history.times[: len(history)].view(np.int64)


def _is_shared(name: str, trainings: Sequence[Training]) -> bool:
    """Whether all series have the same value of this input at the same time, as of an interest rate."""
    times, values = [], []
    for training in trainings:
        history, window = training.history, slice(training.start, len(training.history))
        if (found := {**history.extras, **history.ahead}.get(name)) is not None:
            times.append(_times(history)[window])
            values.append(found[window])
    if not times:
        return False
    order = np.argsort(np.concatenate(times), kind="stable")
    gaps = np.diff(np.concatenate(values)[order])[np.diff(np.concatenate(times)[order]) == 0]
    return not np.nan_to_num(gaps).any()
