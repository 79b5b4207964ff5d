"""How many of the rows that a series' schedule expects are missing."""

import numpy as np

from tsforecast.data.series import Series
from tsforecast.errors import Caution

_MANY = 0.1


def missing_rows(series: Series) -> int:
    return int(np.maximum(np.diff(series.slots) - 1, 0).sum())


def rows_worth_a_note(series: Series, season: int) -> int:
    """Without a season, a market's holidays are no news."""
    return 0 if season == 1 and series.schedule.closes else missing_rows(series)


def gap_cautions(series: Series, season: int) -> list[Caution]:
    missing = missing_rows(series)
    share = missing / (missing + len(series))
    if share < _MANY:
        return []
    row = int(np.diff(series.slots).argmax())
    effect = (
        "The season keeps its places, but models see estimates in the gaps"
        if season > 1
        else "A horizon counts the rows that are there, so some steps span more time than others"
    )
    message = (
        f"{series.name} lacks {missing:,} rows, {share:.0%} of those that its calendar expects; the longest gap is "
        f"from {series.stamp(row)} to {series.stamp(row + 1)}. {effect}. If a missing row means zero, add it."
    )
    return [Caution("gaps", message, series.name, share)]
