"""What a model is measured against: the trivial forecasters, the user's baseline, and its own habits."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.backtest.trial import Track, Trial
from tsforecast.data.season import season_of
from tsforecast.data.series import Series
from tsforecast.stats import edge
from tsforecast.stats.rounding import dust_of
from tsforecast.stats.season import latest_at_place

_NEAR_THE_BEST = 1.1
_ALL = slice(None)


def losses(trial: Trial, track: Track) -> Floats:
    return edge.losses(trial.actual - track.columns["point"], trial.question.loss)


def squared_errors(trial: Trial, track: Track) -> Floats:
    return edge.losses(trial.actual - track.columns["point"], "squared")


def best_trivial(trial: Trial) -> Track:
    """The best with hindsight."""
    candidates = [track for track in trial.tracks if track.trivial and not track.failed]
    return min(candidates, key=lambda track: losses(trial, track).mean())


def named_baseline(trial: Trial, track: Track) -> Track | None:
    """The user's own baseline, unless `track` is that."""
    name = trial.question.baseline
    return next((other for other in trial.tracks if other.name == name and other is not track), None)


def baseline_of(trial: Trial, track: Track) -> Track:
    return named_baseline(trial, track) or best_trivial(trial)


def skill(trial: Trial, track: Track, baseline: Track, rows: slice = _ALL) -> float:
    """The share of the baseline's RMSE, or MAE, that the model saves."""
    own, rival = (np.array(losses(trial, one)[rows].mean()) for one in (track, baseline))
    return float(edge.skill_from(own, rival, trial.question.loss))


def usual_span(trial: Trial) -> int:
    """The usual time from an origin to its target."""
    stamps = trial.series.times.view(np.int64)
    return int(np.median(stamps[trial.targets] - stamps[np.maximum(trial.targets - trial.horizon, 0)]))


def near_the_best(totals: list[float]) -> list[int]:
    """The places of the least loss and of those within a tenth of it, the least first."""
    order = sorted(range(len(totals)), key=totals.__getitem__)
    return [order[0], *(n for n in order[1:] if totals[n] <= _NEAR_THE_BEST * totals[order[0]])]


class Habit(NamedTuple):
    """A way to forecast without news: `start + unit * constant`, with a constant for each place in the season."""

    name: str
    start: Floats
    unit: Floats


class _SeriesTraits:
    """What all the horizons of one series share."""

    def __init__(self, series: Series) -> None:
        self.series = series

    @cached_property
    def season(self) -> int:
        return season_of(self.series, slice(None))

    @cached_property
    def size_of_values(self) -> Floats:
        return edge.running_scale(self.series.values)

    @cached_property
    def size_of_steps(self) -> Floats:
        return np.append(np.inf, edge.running_scale(np.diff(self.series.values)))


_latest_traits: list[_SeriesTraits] = []


def _traits_of(series: Series) -> _SeriesTraits:
    """A series' trials are scored one after another, so the latest is all that is worth keeping."""
    traits = next((kept for kept in _latest_traits if kept.series is series), None) or _SeriesTraits(series)
    _latest_traits[:] = [traits]
    return traits


@dataclass(frozen=True)
class Rivals:
    """All that is shared by the verdicts on one trial's models."""

    trial: Trial

    @cached_property
    def dust(self) -> float:
        return dust_of(self.trial.actual)

    @cached_property
    def scale(self) -> Floats:
        """The usual size of a step at each origin. Dividing by it keeps a few wild days from drowning the rest."""
        trial, traits = self.trial, _traits_of(self.trial.series)
        origins = trial.targets - trial.horizon
        sizes = traits.size_of_values if trial.changes else traits.size_of_steps
        return np.where(origins >= 0, sizes[np.maximum(origins, 0)], np.inf)

    @cached_property
    def season(self) -> int:
        """A season too faint for the first training window still counts, if the whole series shows it."""
        return self.trial.season if self.trial.season > 1 else _traits_of(self.trial.series).season

    @cached_property
    def places(self) -> Ints:
        if self.season == 1:
            return np.zeros(len(self.trial.targets), np.int64)
        return self.trial.series.slots[self.trial.targets] % self.season

    @cached_property
    def trivial(self) -> list[Track]:
        """The best first."""
        tracks = [track for track in self.trial.tracks if track.trivial and not track.failed]
        return sorted(tracks, key=lambda track: losses(self.trial, track).sum())

    @cached_property
    def leading_pair(self) -> list[Track]:
        """The best two trivial forecasters if they are close, as zero and the mean are; else the best twice.

        They keep the trial's order, since picking the luckier on every series would add up to a handicap.
        """
        pair = self.trivial[:2]
        if len(near_the_best([losses(self.trial, track).sum() for track in pair])) < 2:
            return [pair[0], pair[0]]
        return [track for track in self.trial.tracks if track is pair[0] or track is pair[1]]

    @cached_property
    def running_mean(self) -> Floats:
        """The mean of all values up to each origin, for each step that the target sums."""
        trial, origins = self.trial, self.trial.targets - self.trial.horizon
        steps = trial.horizon if trial.question.summed else 1
        return steps * np.cumsum(trial.series.values)[origins] / (origins + 1)

    @cached_property
    def habits(self) -> list[Habit]:
        """A usual level, which comes first; and a usual change, growth, and change from last season."""
        trial, ones = self.trial, np.ones(len(self.trial.targets))
        kind = "seasonal " * (self.season > 1)
        habits = [Habit(f"own {kind}mean", 0 * ones, ones)]
        if trial.question.summed:
            return habits
        habits.append(Habit(f"own {kind}drift", trial.last, ones))
        if not trial.changes and trial.last.min() > 0:
            habits.append(Habit(f"own {kind}growth", trial.last, trial.last))
        if self.season > 1:
            rows = latest_at_place(
                trial.series.slots, self.season, trial.targets - trial.horizon, self.places
            )
            last_season = np.where(rows >= 0, trial.series.values[np.maximum(rows, 0)], trial.last)
            habits.append(Habit("own change from last season", last_season, ones))
        return habits

    def by_habit(self, point: Floats, habit: Habit) -> Floats:
        """The habit's forecasts, with the mean of the model's own constants. It reads no target."""
        calls = (point - habit.start) / habit.unit
        return self._where_repeated(habit, edge.means_by_place(calls, np.ones(len(calls)), self.places))

    def by_habit_so_far(self, point: Floats, habit: Habit) -> Floats:
        """The same, with the mean of the model's earlier constants."""
        return self._where_repeated(habit, edge.means_so_far((point - habit.start) / habit.unit, self.places))

    def _where_repeated(self, habit: Habit, constants: Floats) -> Floats:
        """A forecast that is alone at its place would be its own habit, so the best trivial one stands in."""
        repeated = np.bincount(self.places)[self.places] > 1
        return np.where(repeated, habit.start + habit.unit * constants, self.trivial[0].columns["point"])

    def gaps(self, values: Floats, rival: Floats) -> Floats:
        """`values` less the rival's forecasts, without rounding dust."""
        gaps = values - rival
        return gaps * (np.abs(gaps) > self.dust)

    def scaled(self, values: Floats, rival: Floats) -> Floats:
        """Those gaps, in usual steps."""
        return self.gaps(values, rival) / self.scale
