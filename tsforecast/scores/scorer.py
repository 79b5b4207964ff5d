"""A scorer is the arithmetic behind a group of tables. `report/` has a section of the same name for each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from tsforecast.arrays import Draft, Rows
from tsforecast.backtest.trial import Trial
from tsforecast.data.series import Series

MOST_SERIES = 8
"""How many series get the long tables of `for_figures`, and so can be drawn."""


def _no_tables(_: object) -> Mapping[str, Rows]:
    return {}


@dataclass(frozen=True)
class Scorer:
    per_trial: Callable[[Trial], Mapping[str, Sequence[Draft]]]
    """Rows by table name. `series` and `horizon` are added to each row; give `model` where there is one."""
    per_path: Callable[[Sequence[Trial]], Mapping[str, Sequence[Draft]]] = field(default=_no_tables)
    """From the steps of one path, which share their origins. `series` is added to each row."""
    across_series: Callable[[Sequence[Series]], Mapping[str, Rows]] = field(default=_no_tables)
    for_figures: Callable[[Trial], Mapping[str, Rows]] = field(default=_no_tables)
    """Long tables that only a figure needs, and so are made only for the series that are drawn."""
    general: bool = True
    """Computed in every run. Any other is computed only if a spec's `tables` names it."""
    by_case: bool = False
    """It scores each test window alone, so it gets every forecast even where windows overlap."""
    finish: Mapping[str, Callable[[Iterable[Draft]], Rows | Mapping[str, Rows]]] = field(default_factory=dict)
    """By table name, a last pass over the rows of the whole run. It may make several tables of them."""
