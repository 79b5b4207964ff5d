"""The forced look-ahead test, on a user's own spec."""

from collections.abc import Iterator

from tsforecast.backtest.look_ahead import LookAheadCheck, force_look_ahead, force_look_ahead_in_pool
from tsforecast.backtest.windows import Windows
from tsforecast.experiment.plan import Plan


def check_look_ahead(plan: Plan) -> Iterator[LookAheadCheck]:
    """Each distinct model at each horizon, on the first series that it meets; a pooled one on its whole pool."""
    checked = set()
    for planned in plan.pools:
        backtest = next(filter(None, planned.backtests))
        for entry in backtest.entries:
            key = entry.model.model_dump_json(), backtest.steps, backtest.question.summed
            if any(model.pools for model in (entry.model, *entry.members)) and key not in checked:
                checked.add(key)
                yield force_look_ahead_in_pool(
                    planned.pool,
                    entry.model,
                    planned.calendar,
                    planned.windows,
                    backtest.seed,
                    entry.members,
                    backtest.question,
                )
    for study in plan.studies:
        backtest = study.backtest
        for entry in backtest.entries:
            key = entry.model.model_dump_json(), backtest.steps, backtest.question.summed
            if not entry.added and key not in checked:
                checked.add(key)
                yield force_look_ahead(
                    study.series,
                    entry.model,
                    Windows(backtest.windows, backtest.steps),
                    backtest.seed,
                    entry.members,
                    backtest.question,
                )
