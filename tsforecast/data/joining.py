"""Extra input series, joined to the forecast series by when each value became known."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsforecast.arrays import Floats, Ints
from tsforecast.data.calendar import PERIOD_UNITS, Duration, known_at, period_dated_early
from tsforecast.data.market_like import looks_like_a_market
from tsforecast.data.series import Series
from tsforecast.data.steps import FillStep, Step, apply_steps
from tsforecast.data.time_units import DAY
from tsforecast.errors import Caution, InputError
from tsforecast.stats.measures import correlation
from tsforecast.stats.traits import looks_like_changes

_STALE_GAPS = 4
_STALE_DAYS = 14  # a daily series may pause this long for holidays
_FEWEST_DAYS = 60
_LEADING = 0.1  # markets that close together have about 0.03, and New York against Frankfurt 0.3


@dataclass(frozen=True)
class Extra:
    series: Series
    delay: str | int = 0
    period_inferred: bool = False
    """The file gave days, and the spacing showed them to stand for longer periods."""

    @classmethod
    def prepared(cls, series: Series, steps: list[Step], delay: str | int, known_on_date: bool) -> "Extra":
        period = None if known_on_date else series.period or period_dated_early(series)
        dated = replace(series, period=period)
        if period and any(isinstance(step, FillStep) for step in steps):
            # Filling would spread a value over its own period, so it starts from that period's last day.
            dated = replace(dated, times=known_at(dated) - np.timedelta64(DAY, "us"), period=None)
        return cls(apply_steps(dated, steps), delay, period != series.period and not known_on_date)

    @property
    def note(self) -> str:
        unit = PERIOD_UNITS.get(self.series.period or "")
        if not self.period_inferred or not unit:
            return ""
        return (
            f"The rows of {self.series.name} are {unit}s, so each is taken to be known a {unit} after its date. "
            "If it is known on that date, give the input `known: date`."
        )

    def values_for(self, series: Series) -> Floats:
        """The latest value that was published by each time of `series`; NaN before the first."""
        latest = self._latest(series)
        return np.where(latest >= 0, self.series.values[latest], np.nan)

    def _latest(self, series: Series) -> Ints:
        extra, delay = self.series, self.delay
        if series.dated != extra.dated or (isinstance(delay, str) and not series.dated):
            raise InputError(
                f"{extra.name} cannot be joined to {series.name} by date, as "
                f"{(extra if series.dated else series).name} has no dates. "
                "Give both dates or neither, and without dates the delay in rows."
            )
        if self.period_inferred and period_dated_early(series) == extra.period:
            series = replace(series, period=extra.period)  # both date their periods alike
        extra, series = _as_written(extra, later=True), _as_written(series, later=False)
        published, now = (known_at(extra), known_at(series)) if series.dated else (extra.times, series.times)
        if isinstance(delay, str):
            published = Duration.parse(delay).after(published)
        # Adding months can reorder the last days of one, so the order is restored.
        latest = np.searchsorted(np.maximum.accumulate(published), now, side="right") - 1
        if isinstance(delay, int):
            latest = np.concatenate([np.full(min(delay, len(latest)), -1), latest])[: len(latest)]
        return latest

    def cautions(self, series: Series) -> list[Caution]:
        return self._stale_cautions(series) + self._late_close_cautions(series)

    def _late_close_cautions(self, series: Series) -> list[Caution]:
        """A date does not say when a market closed. One that closes later holds news of the other's next day."""
        extra = self.series
        if self.delay or not all(
            one.dated and one.time_unit == "D" and not one.period for one in (series, extra)
        ):
            return []
        _, own_rows, other_rows = np.intersect1d(series.times, extra.times, return_indices=True)
        if len(own_rows) < _FEWEST_DAYS or np.median(np.diff(series.times)) > np.timedelta64(DAY, "us"):
            return []
        own, other = _moves(series)[own_rows], _moves(extra)[other_rows]
        # What the series' own last move foretells is taken out, as the two markets share that move.
        leading = correlation(_beyond(other[:-1], own[:-1]), _beyond(own[1:], own[:-1]))
        if not abs(leading) > max(_LEADING, 4 / np.sqrt(len(own))):
            return []
        if not (looks_like_a_market(series) and looks_like_a_market(extra)):
            return []
        message = (
            f"Each day's move of the input {extra.name} has a correlation of {leading:.2f} with the next day's move "
            f"of {series.name}. If its market closes later in the day, it was not known at the close of "
            f"{series.name}, and that skill cannot be traded. Give the input `delay: 1`."
        )
        return [Caution("closes apart", message, series.name, leading)]

    def _stale_cautions(self, series: Series) -> list[Caution]:
        """If one value stands in for far longer than the input's own spacing."""
        extra, latest = self.series, self._latest(series)
        rows = np.flatnonzero(latest >= 0)
        if not len(rows):
            return []
        times = series.times.view(np.int64)
        ages = times[rows] - times[np.searchsorted(latest, latest[rows])]
        if latest[0] == len(extra) - 1 and not self.delay:  # it ended before the series began
            ages = times - extra.times.view(np.int64)[-1]
        spacing = np.median(np.diff(extra.times.view(np.int64))) if len(extra) > 1 else 0
        stale = ages > max(_STALE_GAPS * spacing, _STALE_DAYS * DAY if series.dated else 0)
        if not stale.any():
            return []
        row = int(latest[rows[stale][-1]])
        cause = (
            f"ends on {extra.stamp(row)}"
            if row == len(extra) - 1
            else f"has a long gap after {extra.stamp(row)}"
        )
        message = (
            f"The input {extra.name} {cause}, so {stale.sum():,} rows of {series.name} read an old value of it. "
            "Update the input, or set data.end."
        )
        return [Caution("stale input", message, series.name, float(stale.sum() / len(series)))]


def _moves(series: Series) -> Floats:
    """As ranks, so that neither a crash nor a growing price decides."""
    values = series.values
    moves = values if looks_like_changes(values) else np.diff(values, prepend=values[0])
    ranks: Floats = pd.Series(moves).rank().to_numpy()
    return ranks - ranks.mean()


def _beyond(values: Floats, known: Floats) -> Floats:
    return values - known * float(values @ known / (known @ known or 1.0))


def _as_written(series: Series, *, later: bool) -> Series:
    """On the local clock again, which other files share. A repeated hour stands at the end of its first pass.

    With `later` it stands just after that, so that no row of the first pass can read it.
    """
    if not series.unfolded or series.offsets is None:
        return series
    times = np.maximum.accumulate(series.clock_times)
    repeated = np.append(False, times[1:] == times[:-1])
    return replace(series, times=times + (repeated & later).astype("timedelta64[us]"), offsets=None)
