"""What the network is shown at an origin: the latest values and inputs, with a blank for each missing row."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.features.history import History
from tsforecast.models.chronos.network import Context

# The network computes in single precision, which keeps seven digits and cannot square very large or small numbers.
_SMALLEST_RELATIVE_SPREAD = 1e-3
_SMALLEST_SPREAD, _LARGEST_SPREAD = 1e-12, 1e12


class Units(NamedTuple):
    """The network sees `(value - level) / spread`."""

    level: float = 0.0
    spread: float = 1.0

    @classmethod
    def of(cls, values: Floats) -> "Units":
        """The values' own, unless single precision would lose them."""
        known = values[np.isfinite(values)]
        if not len(known):
            return cls()
        level, spread = float(known[-1]), float(np.ptp(known))
        if max(_SMALLEST_SPREAD, _SMALLEST_RELATIVE_SPREAD * abs(level)) < spread < _LARGEST_SPREAD:
            return cls()
        return cls(level, spread)

    def shown(self, values: Floats) -> Floats:
        return (values - self.level) / (self.spread or 1.0)

    def restored(self, values: Floats) -> Floats:
        return self.level + self.spread * values


class Contexts:
    def __init__(self, history: History, inputs: Sequence[str], length: int, steps: int) -> None:
        self._length, self._steps = length, steps
        self._values = (
            history.values if history.filled is None else np.where(history.filled, np.nan, history.values)
        )
        known = {**history.extras, **history.ahead}
        self._inputs = {name: known[name] for name in inputs}
        self._ahead = [name for name in inputs if name in history.ahead]
        self._places = _places(history)

    def at(self, origin: int) -> tuple[Context, Units]:
        first = int(np.searchsorted(self._places, self._places[origin] - self._length, side="right"))
        places = self._places[first : origin + 1] - self._places[first]

        def recent(values: Floats) -> Floats:
            spread_out = np.full(places[-1] + 1, np.nan)
            spread_out[places] = values[first : origin + 1]
            return spread_out

        values, past, ahead = recent(self._values), {}, {}
        for name, column in self._inputs.items():
            units = Units.of(earlier := recent(column))
            past[name] = units.shown(earlier)
            if name in self._ahead:
                later = column[origin + 1 : origin + 1 + self._steps]
                ahead[name] = units.shown(np.append(later, np.full(self._steps - len(later), np.nan)))
        units = Units.of(values)
        return Context(units.shown(values), past, ahead), units


def _places(history: History) -> Ints:
    """Each row's distance from the first. Without a season, a market's closed day takes no place."""
    if history.slots is None or (history.framing.closes and history.filled is None):
        return np.arange(len(history))
    return np.append(0, np.cumsum(np.maximum(np.diff(history.slots[: len(history)]), 1)))
