"""Each series' forecasts as returns, and all of them side by side at the times that they share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tsforecast.arrays import Floats, Ints, Times
from tsforecast.backtest.trial import Track, Trial
from tsforecast.data.series import Series
from tsforecast.data.undoing import transforms_of
from tsforecast.errors import listed
from tsforecast.scores.market import (
    Market,
    Untradable,
    could_be_fractions,
    from_known_origins,
    size_of_a_unit,
)
from tsforecast.stats.ranking import Panel
from tsforecast.stats.rounding import ROUNDING

FEWEST_SERIES = 5
_LACKING = "the model lacks some forecasts"


def _nothing() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class SeriesReturns:
    """One model's forecasts of one series, and the returns that followed."""

    name: str
    obstacle: str = ""
    """Why there are none."""
    forecast: Floats = field(default_factory=_nothing)
    actual: Floats = field(default_factory=_nothing)
    origins: Times = field(default_factory=_nothing)
    opened: Times = field(default_factory=_nothing)
    """When each return began: at the origin, unless the target is the change of one later row."""
    times: Times = field(default_factory=_nothing)
    like_fractions: bool | None = None
    """For returns in units that nobody has stated, whether they could be fractions."""


def series_returns(trial: Trial, track: Track) -> SeriesReturns:
    series = trial.series
    if track.failed:
        return SeriesReturns(series.name, _LACKING)
    known = from_known_origins(trial)
    track = next(one for one in known.tracks if one.name == track.name)
    try:
        return _returns(known, track)
    except Untradable as cause:
        return SeriesReturns(series.name, str(cause))


def _returns(trial: Trial, track: Track) -> SeriesReturns:
    series, targets, like_fractions = trial.series, trial.targets, None
    origins = targets - trial.horizon
    if origins.min() < 0:
        raise Untradable("the table lacks its origins")
    opened = targets - 1 if trial.changes and not trial.question.summed else origins
    if _holds_returns(trial):
        unit = size_of_a_unit(series)
        opened = origins if trial.question.summed else targets - 1
        actual = _compounded(series, opened, targets) if series.units else trial.actual
        moves = None if track.point is None else track.point * unit
        like_fractions = None if series.units else could_be_fractions(series)
    else:
        market = Market.of(trial)
        actual = market.prices[targets] / market.prices[opened] - 1
        moves = None if track.point is None else (track.point - trial.no_change) * market.per_unit
    if moves is None:
        if not np.array_equal(track.columns["up_from"], trial.no_change):
            raise Untradable(
                "the model calls whether a change exceeds the last, and not whether the price rises"
            )
        moves = track.columns["probability_up"] - 0.5
    return SeriesReturns(
        series.name,
        forecast=np.round(moves / ROUNDING) * ROUNDING,  # or dust would put equal forecasts in an order
        actual=actual,
        origins=series.times[origins],
        opened=series.times[opened],
        times=series.times[targets],
        like_fractions=like_fractions,
    )


def _holds_returns(trial: Trial) -> bool:
    """Whether the values are returns as they came, with no prices behind them."""
    series = trial.series
    if transforms_of(series) != () or "mean" in series.applied:
        return False
    return trial.changes or series.units is not None or series.values.min() < 0


def _compounded(series: Series, opened: Ints, targets: Ints) -> Floats:
    """As fractions, over the rows after `opened` up to each target."""
    returns = series.values * size_of_a_unit(series)
    growth = np.expm1(returns) if series.units == "log" else returns
    total = growth[targets]
    for back in range(1, int(targets[0] - opened[0])):
        total = (1 + total) * (1 + growth[targets - back]) - 1
    return total


@dataclass(frozen=True)
class CrossSection:
    panel: Panel
    forecast: Floats
    actual: Floats
    times: Times
    """Those of the targets, each once; `origins` and `opened` go with them."""
    origins: Ints
    opened: Ints
    in_fractions: bool
    """The returns are known to be shares of the price, as a cost is."""
    notes: list[str]

    @classmethod
    def of(cls, every: Sequence[SeriesReturns]) -> "CrossSection":
        """Raises `Untradable` with the reason, if there is nothing to rank."""
        parts, notes = _usable(every)
        origins, opened, times = (
            np.concatenate([getattr(part, name).view(np.int64) for part in parts])
            for name in ("origins", "opened", "times")
        )
        rows = _side_by_side(origins, times)
        if not len(rows):
            raise Untradable(f"at no time do {FEWEST_SERIES} series have a forecast from the same origin")
        distinct, first, time = np.unique(times[rows], return_index=True, return_inverse=True)
        if skipped := len(np.unique(times)) - len(distinct):
            notes.append(f"{skipped:,} time(s) with fewer than {FEWEST_SERIES} series are left out")
        series = np.repeat(np.arange(len(parts)), [len(part.times) for part in parts])[rows]
        guesses = [part.like_fractions for part in parts if part.like_fractions is not None]
        actual = np.concatenate([part.actual for part in parts])[rows]
        in_fractions = not guesses or (2 * sum(guesses) > len(guesses) and actual.min() >= -1)
        if not in_fractions and len(guesses) < len(parts):
            raise Untradable("some returns are in unknown units; set their units to percent, fraction or log")
        if guesses:
            notes.append(
                "the values are taken as plain returns"
                if in_fractions
                else "costs need the units of the returns: set them to percent, fraction or log"
            )
        return cls(
            Panel(time, np.unique(series, return_inverse=True)[1]),
            np.concatenate([part.forecast for part in parts])[rows],
            actual,
            distinct.view(parts[0].times.dtype),
            origins[rows[first]],
            opened[rows[first]],
            bool(in_fractions),
            notes,
        )

    @property
    def overlap(self) -> int:
        """How many forecasts are usually still open at once."""
        return self._open_at_once(self.origins)

    @property
    def accounts(self) -> int:
        """How many positions in one series are usually held at once."""
        return self._open_at_once(self.opened)

    def stamps(self, rows: Ints) -> list[str]:
        return Series("", self.times, np.zeros(len(self.times))).stamps(rows)

    def _open_at_once(self, starts: Ints) -> int:
        times = self.times.view(np.int64)
        spanned = np.arange(1, len(times) + 1) - np.searchsorted(times, starts, side="right")
        return int(np.quantile(spanned, 0.75, method="higher"))


def _usable(every: Sequence[SeriesReturns]) -> tuple[list[SeriesReturns], list[str]]:
    """The series that can be ranked, and a note on the others."""
    if lacking := [part.name for part in every if part.obstacle == _LACKING]:
        raise Untradable(f"it lacks some forecasts of {listed(lacking, 3)}, which may be its worst")
    kinds = Counter(part.times.dtype.kind for part in every if not part.obstacle)
    usual = kinds.most_common(1)[0][0] if kinds else ""
    left_out: dict[str, list[str]] = {}
    for part in every:
        if part.obstacle or part.times.dtype.kind != usual:
            left_out.setdefault(part.obstacle or "dates and row numbers do not match", []).append(part.name)
    notes = [f"{listed(names, 3)} cannot be ranked, as {why}" for why, names in left_out.items()]
    parts = [part for part in every if not part.obstacle and part.times.dtype.kind == usual]
    if len(parts) < FEWEST_SERIES:
        raise Untradable("; ".join([f"a ranking needs {FEWEST_SERIES} series, and has {len(parts)}", *notes]))
    return parts, notes


def _side_by_side(origins: Ints, times: Ints) -> Ints:
    """The entries that are ranked, by time: at each, those that were forecast from its most common origin.

    After a holiday, a series' return began before the others' forecasts were made, so they know a part of it.
    """
    order = np.lexsort((origins, times))
    begins = np.append(True, (np.diff(times[order]) != 0) | (np.diff(origins[order]) != 0))
    group = np.cumsum(begins) - 1
    sizes, group_times = np.bincount(group), times[order][begins]
    by_size = np.lexsort((sizes, group_times))
    largest = by_size[np.append(np.diff(group_times[by_size]) != 0, True)]
    return order[np.isin(group, largest[sizes[largest] >= FEWEST_SERIES])]
