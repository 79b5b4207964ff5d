"""Windows whose last origin is the last row, so that its path is the forecast that is wanted."""

from dataclasses import replace
from itertools import pairwise

from tsforecast.arrays import Steps
from tsforecast.backtest.windows import Split, Window, Windows
from tsforecast.data.series import Series
from tsforecast.stats.season import SEARCHED_VALUES

FEWEST_POINTS = 5
_MOST_TRAINING = 1000
_MOST_TESTED = 5000
_FEWEST_REFITS, _MOST_REFITS, _ROWS_PER_REFIT = 3, 20, 50


def continued(split: Split, series: Series, steps: Steps) -> Windows:
    """A split's windows, walked on to the last row. Only the split's own are judged, as in a run of it."""
    tested, today = split.windows(series, steps).cases, len(series) - 1
    first, last = tested[0], tested[-1]
    sizes = split.sizes(series)
    size, begins = first.train_stop - first.train_start, last.train_stop - 1
    test = sizes.test or last.origins.stop - begins

    def window(case: int, start: int, origins: range) -> Window:
        return Window(
            case, first.train_start if split.kind == "expanding" else start + 1 - size, start + 1, origins
        )

    def origins_from(start: int) -> range:
        return sizes.spaced(start, min(start + test, today), first.origins[0])

    windows = [*tested[:-1], last._replace(origins=origins_from(begins))]
    for start in range(begins + (sizes.step or test), today, sizes.step or test):
        if origins := origins_from(start):
            windows.append(window(windows[-1].case + 1, start, origins))
    windows.append(window(windows[-1].case + 1, today, range(today, today + 1)))
    return Windows(windows, steps, last_judged=last)


def windows_for(length: int, steps: Steps, season: int, *, patterned: bool = False) -> Windows:
    """For a series without a split. Seasons and the effects of inputs need a longer past, and fewer refits."""
    most = max(SEARCHED_VALUES if patterned else _MOST_TRAINING, 4 * season)
    first = max(
        min(length // 2, most), length - _MOST_TESTED, min(max(FEWEST_POINTS - 1, 2 * season), length - 1)
    )
    refits = min(
        max(_FEWEST_REFITS, (length - first) // _ROWS_PER_REFIT),
        _FEWEST_REFITS if patterned else _MOST_REFITS,
    )
    stops = sorted({first + (length - first) * n // refits for n in range(refits + 1)} | {length + 1})
    cases = [
        Window(case, max(0, stop - most), stop, range(stop - 1, later - 1))
        for case, (stop, later) in enumerate(pairwise(stops), 1)
    ]
    return Windows(cases, steps)


def bounded(windows: Windows, most: int | None) -> Windows:
    """With at most so many origins before the last, evenly spread, and no warm-up if that leaves any out."""
    *earlier, final = windows.cases
    count = sum(len(window.origins) for window in earlier)
    if most is None or most >= count:
        return windows
    kept = []
    if most:
        stride = -(-count // most)
        skipped = count % stride
        for window in earlier:
            if origins := window.origins[skipped::stride]:
                kept.append(window._replace(origins=origins))
            skipped = (skipped - len(window.origins)) % stride
    return replace(windows, cases=[*kept, final], warm_up=[])
