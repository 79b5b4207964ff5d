"""A section lays out and draws a group of stored tables. It computes no score."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsforecast.errors import Caution
from tsforecast.scores.published import Published

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNDEFINED = "-"


@dataclass(frozen=True)
class Layout:
    """A table as people read it. The terminal, HTML, Markdown and LaTeX all render this; cells are plain text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: Sequence[Sequence[str]] = ()
    """Summary rows, set apart under the others."""
    note: str = ""
    labels: int = 1
    """How many leading columns hold names and not figures."""


@dataclass(frozen=True)
class Plot:
    name: str
    """The file's stem; it is made safe before use."""
    caption: str
    draw: Callable[[Figure], object]
    """Draws on an empty figure. Dollar signs in text are never read as mathematics."""
    leading: bool = False
    """It is part of the answer, and so stands at the top of the page."""


@dataclass(frozen=True)
class View:
    """A stored result, for one setting of any sweep, and cut to its first few series if there are many."""

    tables: Mapping[str, pd.DataFrame]
    """By name, as in `tables/`. Diagnostics of the fitted models are here too."""
    forecasts: Callable[[], pd.DataFrame]
    """Loads the matching rows of `forecasts.csv`, or only the latest of a very long run."""
    published: Sequence[Published] = ()
    synthetic: frozenset[str] = frozenset()
    cautions: Sequence[Caution] = ()
    swept: Sequence[str] = ()
    """The columns of swept keys that still vary; only a `whole` section meets any."""

    def title(self, series: str) -> str:
        return f"{series} (synthetic)" if series in self.synthetic else series

    def by_trial(self, table: str) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """For each series and horizon in a table, if that exists: a name for files, a title, and its rows."""
        if table in self.tables:
            for (series, horizon), rows in self.tables[table].groupby(["series", "horizon"], sort=False):
                yield f"{series}_{horizon}", f"{self.title(series)}, horizon {horizon}", rows

    def paper(self, table: str, **row: object) -> Published | None:
        """The published figures whose `where` agrees with `row` on every key that both have."""
        for entry in self.published:
            if entry.table == table and all(str(row.get(k, v)) == str(v) for k, v in entry.where.items()):
                return entry
        return None


def _nothing(_: Any) -> Any:
    return {}


@dataclass(frozen=True)
class Section:
    name: str
    """What a spec's `tables` calls it."""
    general: bool
    """Printed whenever it applies. Any other section is printed only if `tables` names it."""
    layouts: Callable[[View], Iterable[Layout]] = field(default=_nothing)
    plots: Callable[[View], Iterable[Plot]] = field(default=_nothing)
    whole: bool = False
    """Its view holds every series and every setting of a sweep, and it is always printed."""


def number(value: Any, decimals: int | None = None) -> str:
    """A figure for reading: fixed decimals if given, else four significant digits."""
    if value is None or pd.isna(value) or math.isinf(value):
        return UNDEFINED
    if decimals is not None:
        return f"{round(value, decimals) + 0.0:.{decimals}f}"  # adding zero drops the sign of -0.00
    return f"{value:.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.4g}"


def probability(value: Any) -> str:
    return "<0.001" if value is not None and value < 0.001 else number(value, 3)


def percent(share: Any, decimals: int = 1) -> str:
    """With its sign."""
    if share is None or not math.isfinite(share):
        return UNDEFINED
    return f"{round(share, 2 + decimals) + 0.0:+.{decimals if abs(share) < 0.1 else 1 if abs(share) < 10 else 0}%}"


def plotted_times(times: pd.Series) -> np.ndarray:
    """Numbers or dates, even from a column that mixes both across series."""
    if pd.api.types.is_numeric_dtype(times) or pd.api.types.is_datetime64_any_dtype(times):
        return times.to_numpy()
    dated = "-" in str(times.iloc[0])
    return (pd.to_datetime(times, format="ISO8601") if dated else pd.to_numeric(times)).to_numpy()
