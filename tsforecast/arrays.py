"""The array types that pass between layers, and what several layers do with them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Times: TypeAlias = NDArray[Any]  # datetime64[us], or int64 positions for a series without dates
Steps: TypeAlias = tuple[int, ...]  # how many rows ahead of an origin, rising

Scalar: TypeAlias = str | float | int | bool | None
Row: TypeAlias = Mapping[str, Scalar]
Rows: TypeAlias = Sequence[Row]  # a small table; far cheaper to build than a DataFrame
Draft: TypeAlias = Mapping[str, Any]
"""A row before the last pass over the whole run. It may hold what that pass needs, under `EVIDENCE`."""
EVIDENCE = "(evidence)"


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


def latest_rows(targets: Ints) -> Ints:
    """Where each target appears last, in the order of time."""
    return len(targets) - 1 - np.unique(targets[::-1], return_index=True)[1]


def refit_blocks(count: int) -> Iterator[slice]:
    """When to refit something that learns as rows come: often at first, then ever more rarely.

    No edge depends on how many rows are still to come.
    """
    start = 0
    while start < count:
        stop = start + max(20, min(start // 12, 125), start // 100)
        yield slice(start, stop)
        start = stop


def totals(values: Floats, ends: Ints, count: int) -> Floats:
    """The sum of the `count` values up to and including each of `ends`."""
    if count == 1:
        return values[ends]
    running = np.concatenate([[0.0], np.cumsum(values[: ends.max(initial=0) + 1])])
    return running[ends + 1] - running[ends + 1 - count]


def evenly_spread(count: int, most: int = 250) -> Ints:
    """Enough of `count` rows to draw a curve, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.int64))
