"""The marks that common slips leave in forecasts and in their targets."""

from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.dependence import autocorrelation

_LONGEST_WINDOW = 260
_FEWEST, _MOST_COMPARED = 30, 400
_CLOSER = 20  # times nearer to a window that holds the target than to any other
_SIGNS = 3  # up, down and neither
_SURELY = 4  # standard errors
_SUM_DIP = -0.3  # the changes of sums have -0.5


class Window(NamedTuple):
    rows: int
    centred: bool


def copied_window(values: Floats, targets: Ints, horizon: int, forecasts: Floats) -> Window | None:
    """The window that holds each target, if the forecasts are its mean, a multiple of that, or its sign.

    They must be far nearer to it than to any other length, to the target alone, and to every window that ends at
    the origin, since a good forecast of a smooth series is near to all of those.
    """
    longest = min(_LONGEST_WINDOW, len(values) // 3)
    usable = np.flatnonzero((targets >= longest + horizon) & (targets < len(values) - longest // 2))
    if len(usable) < _FEWEST:
        return None
    targets, forecasts = targets[usable[-_MOST_COMPARED:]], forecasts[usable[-_MOST_COMPARED:]]
    level, lengths = values.mean(), np.arange(1, longest + 1)[:, None]
    running = np.append(0.0, np.cumsum(values - level))
    honest, trailing, *centred = (
        level + (running[ends + 1] - running[ends + 1 - lengths]) / lengths
        for ends in (targets - horizon, targets, targets + lengths // 2, targets + (lengths - 1) // 2)
    )
    distance = _unlike_signs if len(np.unique(forecasts)) <= _SIGNS else _unexplained_changes
    to_trailing = distance(trailing, forecasts)
    limit = min(distance(honest, forecasts).min(), to_trailing[0]) / _CLOSER
    for place, distances in enumerate([to_trailing, *(distance(means, forecasts) for means in centred)]):
        if distances.min() < min(limit, np.partition(distances, 1)[1] / _CLOSER):
            return Window(int(distances.argmin()) + 1, centred=place > 0)
    return None


def _unexplained_changes(means: Floats, forecasts: Floats) -> Floats:
    """For each row of means, the share of the forecasts' changes that no positive multiple of its own explains."""
    theirs, own = np.diff(means, axis=1), np.diff(forecasts)
    sizes = np.sqrt(np.einsum("ij,ij->i", theirs, theirs)) * np.linalg.norm(own)
    likeness = np.divide(theirs @ own, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
    return np.maximum(1 - np.maximum(likeness, 0) ** 2, 1e-9)


def _unlike_signs(means: Floats, forecasts: Floats) -> Floats:
    """For each row, how often its sign is not the forecast's; plus a little, so that a match needs several turns."""
    counts: Floats = ((means > 0) != (forecasts > 0)).sum(axis=1) + 0.2
    return counts


def absorbs_its_target(changes: Floats, forecasts: Floats) -> bool:
    """Whether each forecast of consecutive changes jumps with its own target, and the next two keep that jump.

    Any slow indicator that was not shifted does so. An honest one jumps a row later, and a forecast with real news
    drops that news once it is old.
    """
    if len(changes) < _FEWEST:
        return False
    news, count = (changes - changes.mean())[1:-2], len(changes) - 3
    taken_up, *kept = (news * (forecasts[1 + n : 1 + n + count] - forecasts[:count]) for n in range(3))
    if not taken_up.sum() > _SURELY * np.linalg.norm(taken_up - taken_up.mean()):
        return False
    return all(0.5 < later.sum() / taken_up.sum() < 1.5 for later in kept)


def summed_rows(values: Floats) -> int | None:
    """How many rows each value sums, if the values look like overlapping sums or means.

    What enters such a sum leaves it that many rows later, so its changes have a lone dip in their autocorrelation.
    """
    longest = min(_LONGEST_WINDOW, len(values) // 5)
    if longest < 6:
        return None
    likeness = autocorrelation(np.diff(values), 2 * longest)
    rows = 1 + int(np.argmin(likeness[1 : longest + 1]))
    dip = likeness[rows]
    chance = np.sqrt((1 + 2 * likeness[1:rows] @ likeness[1:rows]) / len(values))  # Bartlett's formula
    if rows < 2 or not dip < min(_SUM_DIP, -_SURELY * chance):
        return None
    # A cycle or a season has dips too, but none that stands alone.
    return rows if np.abs(np.delete(likeness, [0, rows])).max() < -0.6 * dip else None
