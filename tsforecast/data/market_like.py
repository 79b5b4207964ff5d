"""Whether a series moves like a traded price, so that warnings about markets apply to it."""

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.data.series import Series
from tsforecast.data.time_units import DAY, WEEK, YEAR
from tsforecast.data.undoing import prices_of
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.traits import looks_like_changes, wanders

_FEWEST_VALUES, _JUDGED_VALUES = 30, 20_000
_NEAR_LAGS = 6
_FAINT_CYCLE, _FAINT_MOMENTUM = 0.15, 0.4  # real markets have some of both
_CALMEST_YEAR, _WILDEST_YEAR = 0.025, 1.5  # bonds have a volatility of about 0.04, and small shares of 0.8
_WILDEST_BAR = 0.02
_COMING_BACK = 0.7  # a random walk has 1.4


def looks_like_a_market(series: Series) -> bool:
    """A price wanders, and its moves have no season and no momentum, and are of a market's size.

    The first lag is not judged, since averaging and bid-ask bounce show there.
    """
    series = series.take(slice(-_JUDGED_VALUES, None))
    levels = prices_of(series)
    if len(levels) < _FEWEST_VALUES or "sum" in series.applied[:1] or (series.season or 1) > 1:
        return False
    if looks_like_changes(levels):  # perhaps returns, in units that say nothing of their size
        return _unforeseeable(_trimmed(levels), series)
    if not wanders(levels) or _returns_each_year(levels, series):
        return False
    if levels.min() <= 0:
        return _unforeseeable(_trimmed(np.diff(levels)), series)
    moves = _trimmed(np.diff(np.log(levels)))
    return _unforeseeable(moves, series) and (not series.dated or _of_a_markets_size(moves, series))


def _returns_each_year(levels: Floats, series: Series) -> bool:
    """A price strays further in a year than in half of one. What follows the weather comes back."""
    stamps = series.times.view(np.int64)
    rows = np.flatnonzero(stamps <= stamps[-1] - YEAR)
    if not series.dated or stamps[-1] - stamps[0] < 2 * YEAR:
        return False
    half, whole = (
        np.abs(levels[np.searchsorted(stamps, stamps[rows] + apart - WEEK // 2)] - levels[rows]).mean()
        for apart in (YEAR // 2, YEAR)
    )
    return bool(whole < _COMING_BACK * half)


def _trimmed(moves: Floats) -> Floats:
    """A split, a crash or a lockdown must not decide."""
    return np.clip(moves, *np.quantile(moves, [0.025, 0.975]))


def _unforeseeable(moves: Floats, series: Series) -> bool:
    noise = 1 / np.sqrt(len(moves))
    seasons = [length for length in series.schedule.seasons if 1 < length <= len(moves) // 2]
    memory = autocorrelation(moves, max([*seasons, _NEAR_LAGS]))
    cycle = np.max(memory[seasons], initial=0)
    momentum = memory[2 : _NEAR_LAGS + 1].sum()
    return bool(
        cycle < max(_FAINT_CYCLE, 2.5 * noise)
        and abs(momentum) < max(_FAINT_MOMENTUM, 2.5 * noise * np.sqrt(_NEAR_LAGS - 1))
    )


def _of_a_markets_size(moves: Floats, series: Series) -> bool:
    stamps = series.times.view(np.int64)
    yearly = moves.std() * np.sqrt(len(moves) * YEAR / (stamps[-1] - stamps[0]))
    if np.median(np.diff(stamps)) < DAY:  # bounce makes a year of short bars look wild
        return bool(moves.std() < _WILDEST_BAR)
    return bool(_CALMEST_YEAR < yearly < _WILDEST_YEAR)
