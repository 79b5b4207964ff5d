"""What kind of series this is. Each question is answered here alone, and only ever on training data."""

import numpy as np

from tsforecast.arrays import Floats

_PRICE_MEMORY = 0.9
_MANY_ZEROS = 0.3
_LUMPY_CHANGE = 0.75  # of the mean
_LARGEST_USUAL_LOG_STEP = 0.5


def looks_like_changes(values: Floats) -> bool:
    """Whether values scatter about zero, so that zero is nearer to the next one than the last one is."""
    if len(values) < 2 or not values.min() < 0 < values.max():
        return False
    return bool(np.mean(values**2) < np.mean(np.diff(values) ** 2))


def wanders(values: Floats, memory: float = _PRICE_MEMORY) -> bool:
    """Whether each value is as like the last as a price is: a lag-1 autocorrelation above `memory`.

    That is estimated from the size of the changes (von Neumann's ratio), which a trend does not bias.
    """
    centred = values - values.mean()
    return bool(np.sum(np.diff(centred) ** 2) < 2 * (1 - memory) * (centred @ centred))


def moves_in_proportion(values: Floats) -> bool:
    """Whether values are positive and move by modest shares of themselves, so that logarithms suit them."""
    if len(values) < 2 or not values.min() > 0:
        return False
    return bool(np.quantile(np.abs(np.diff(np.log(values))), 0.99) < _LARGEST_USUAL_LOG_STEP)


def is_lumpy(values: Floats, season: int = 1) -> bool:
    """Whether values are amounts that change, from one season to the next, by about as much as they are large.

    Without a season, it is enough that they are often zero, as the sales of a spare part are.
    """
    if season == 1 and values.min() == 0 and np.mean(values == 0) > _MANY_ZEROS:
        return True
    change = np.abs(values[season:] - values[:-season]).mean()
    return bool(values.min() >= 0 and change > _LUMPY_CHANGE * values.mean())
