"""What a plan says of itself, where the user may expect otherwise."""

from collections.abc import Iterator, Sequence

from tsforecast.backtest.planning import Backtest
from tsforecast.backtest.pooling import PooledBacktest
from tsforecast.data.series import Series
from tsforecast.errors import listed
from tsforecast.scores.gaps import rows_worth_a_note
from tsforecast.stats.several_seasons import in_words
from tsforecast.trust.horizon import SHORT_HISTORY, history_is_short

Planned = Sequence[tuple[Series, Backtest]]


def run_notes(planned: Planned) -> list[str]:
    return [*_target_notes(planned), *ahead_notes(planned), *_trust_notes(planned), *_unused_notes(planned)]


def gap_notes(planned: Planned) -> Iterator[str]:
    seasons = {series.name: (series, backtest.framing.season) for series, backtest in planned}
    counts = {name: count for name, pair in seasons.items() if (count := rows_worth_a_note(*pair))}
    if not counts:
        return
    each = (
        f"{count:,} row{' is' if count == 1 else 's are'} missing from {name}"
        for name, count in counts.items()
    )
    seasonal = any(seasons[name][1] > 1 for name in counts)
    yield f"{listed(each, 3)}." + " Places in the season follow the dates, not the rows." * seasonal


def ahead_notes(planned: Planned) -> Iterator[str]:
    offered: dict[str, None] = {}
    read: set[str] = set()
    for series, backtest in planned:
        offered |= dict.fromkeys(series.ahead)
        models = (model for entry in backtest.entries for model in entry.model.candidates())
        read = read.union(*(model.inputs_ahead(series.ahead) for model in models))
    if trusted := [name for name in offered if name in read]:
        yield (
            f"The backtest trusts that {listed(trusted, 5)} {'was' if len(trusted) == 1 else 'were'} known ahead. "
            "If the past rows hold what happened, and not what was planned or forecast, it is too kind."
        )
    if unread := [name for name in offered if name not in read]:
        yield f"No model reads {listed(unread, 5)}. auto does, and so does a model whose `inputs` name it."


def pool_notes(planned: PooledBacktest) -> Iterator[str]:
    pairs = list(zip(planned.pool, planned.backtests, strict=True))
    if any(len(series) != len(planned.calendar) for series in planned.pool):
        yield (
            "The series differ in their times. With a pooled model, every model's windows are cut at the same times "
            f"for all, counted from {planned.calendar.stamp(0)}."
        )
    if idle := [series.name for series, backtest in pairs if backtest is None]:
        yield f"The pool learns from {listed(idle, 3)}, which ended too early to be forecast."
    kinds = [
        [series.name for series, own in pairs if own and own.framing.changes == kind]
        for kind in (True, False)
    ]
    if all(kinds):
        changes, levels = (listed(names, 2) for names in kinds)
        yield f"The pool mixes changes ({changes}) with levels ({levels}), which one fit seldom suits."


def _unused_notes(planned: Planned) -> Iterator[str]:
    if counts := sorted({backtest.unused for _, backtest in planned} - {0}):
        names = dict.fromkeys(series.name for series, backtest in planned if backtest.unused)
        amount = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
        points, go, them = ("point", "goes", "it") if counts == [1] else (f"{amount} points", "go", "them")
        yield f"The last {points} of {listed(names, 3)} {go} unused. `last_window: short` in split tests {them} too."


def _target_notes(planned: Planned) -> Iterator[str]:
    seasons = dict.fromkeys(
        f"{series.name} ({in_words(backtest.framing.seasons)})"
        for series, backtest in planned
        if backtest.framing.seasons
    )
    if seasons:
        yield f"Seasons, in rows: {listed(seasons, 3)}. The seasonal trivial forecasters join there."
    further = [
        backtest.framing for _, backtest in planned if backtest.framing.changes and backtest.steps[-1] > 1
    ]
    if any(framing.summed for framing in further):
        yield "Past one step, each forecast is of the total change over the horizon (`target: sum`)."
    if any(not framing.summed for framing in further):
        yield (
            "Past one step, each forecast is of the one change that many rows ahead. "
            "For the total change over the horizon, set `target: sum`."
        )


def _trust_notes(planned: Planned) -> Iterator[str]:
    trusting = [pair for pair in planned if any(entry.model.trust_settings for entry in pair[1].entries)]
    if ranged := dict.fromkeys(series.name for series, _ in trusting if series.high is not None):
        yield f"trust reads the highs and lows of {listed(ranged, 3)}; `range: false` in it turns that off."
    short = dict.fromkeys(
        f"{series.name} at horizon {backtest.steps[-1]}"
        for series, backtest in trusting
        if history_is_short(len(series) - backtest.windows[0].train_start, backtest.steps[-1])
    )
    if short:
        yield f"For {listed(short, 3)}, {SHORT_HISTORY}"
