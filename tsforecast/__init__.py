"""Does a forecaster really beat a trivial one, and which of its forecasts can you trust?

The public names are those in `__all__`; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tsforecast.errors import InputError

if TYPE_CHECKING:
    from tsforecast.api import forecast, inspect, load, read, run, score, track

__version__ = "0.1.0"
__all__ = ["InputError", "forecast", "inspect", "load", "read", "run", "score", "track"]


def __getattr__(name: str) -> object:
    # On first use, so that `tsf --help` need not load pandas.
    if name in __all__:
        return getattr(import_module("tsforecast.api"), name)
    raise AttributeError(f"module 'tsforecast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
