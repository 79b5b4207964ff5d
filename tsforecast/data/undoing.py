"""From a forecast in the units that the steps gave, back to those of the file."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.data.series import Series

_KEEPING_UNITS = ("resample", "mean", "sum", "fill")
_ADDING_UP = {("difference",), ("log_return",), ("log", "difference")}
_AT_ANY_HORIZON = {(), ("log",), ("difference",), ("log_return",), ("log", "difference")}
_ONE_STEP_AHEAD = {("normalized_difference",), ("difference", "difference")}
_LARGEST_LOG = 700.0


def transforms_of(series: Series) -> tuple[str, ...] | None:
    """The steps that changed the units; None if changes were then resampled, other than by adding them up."""
    steps = series.applied
    transforms = tuple(step for step in steps if step not in _KEEPING_UNITS)
    first_change = next(
        (n for n, step in enumerate(steps) if step not in ("log", *_KEEPING_UNITS)), len(steps)
    )
    later = set(steps[first_change:]) & set(_KEEPING_UNITS)
    return transforms if not later or (later == {"sum"} and transforms in _ADDING_UP) else None


def prices_of(series: Series) -> Floats:
    """The values before any logarithm or differencing."""
    levels = series.values if series.levels is None else series.levels
    return np.exp(levels) if (transforms_of(series) or ("",))[0] == "log" else levels


@dataclass(frozen=True)
class Undoing:
    transforms: tuple[str, ...]
    last: float
    """In the file's units, as is `before`."""
    before: float

    @classmethod
    def of(cls, series: Series, longest_horizon: int) -> "Undoing | None":
        transforms = transforms_of(series)
        if transforms is None or transforms not in _AT_ANY_HORIZON | (
            _ONE_STEP_AHEAD if longest_horizon == 1 else set()
        ):
            return None
        before, last = prices_of(series.take(slice(-2, None))).tolist()
        return cls(transforms, last, before)

    @property
    def relative(self) -> bool:
        return bool(self.transforms) and self.transforms[0] != "difference"

    def __call__(self, forecast: float) -> float:
        """A forecast of changes must be of their total."""
        match self.transforms:
            case ("log",):
                return float(np.exp(min(forecast, _LARGEST_LOG)))
            case ("difference",):
                return self.last + forecast
            case ("log_return",) | ("log", "difference"):
                return self.last * float(np.exp(min(forecast, _LARGEST_LOG)))
            case ("normalized_difference",):
                return self.last * (1 + forecast) / max(1 - forecast, 1e-12)
            case ("difference", "difference"):
                return 2 * self.last - self.before + forecast
        return forecast
