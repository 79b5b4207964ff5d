"""`tsf forecast --model chronos` on the real tasks: against the library's own results, and combined with `auto`."""

from collections.abc import Iterator

import pandas as pd

import tsforecast
from benchmarks.harness import Measurement
from benchmarks.tasks import Scores, Task, geometric_mean, real_tasks

WEIGHTS = ("chronos-2", "chronos-bolt-tiny")


def scores_of(task: Task, weights: str, **options: str) -> Scores:
    source, name = str(task.folder / "train.csv"), f"amazon/{weights}"
    return task.score(
        tsforecast.forecast(
            source, steps=task.steps, model="chronos", weights=name, backtest=0, jobs=1, **options
        )
    )


def against_the_library(tasks: list[Task], weights: str) -> Iterator[Measurement]:
    found = {task: scores_of(task, weights) for task in tasks}
    for column, what in (("error", "error"), ("winkler", "Winkler score")):
        own = {task: getattr(scores, column) for task, scores in found.items()}
        gaps = {task.name: own[task] / task.peers().loc[weights, column] - 1 for task in tasks}
        widest = max(gaps, key=lambda name: abs(gaps[name]))
        yield Measurement(
            f"`{weights}`: the widest gap between its {what} and the library's own, over the tasks",
            100 * abs(gaps[widest]),
            "%",
            at_most=2,
            detail=f"`{widest}`, {gaps[widest]:+.2%}",
        )
        yield Measurement(
            f"`{weights}`: {what} over the best classical peer's, geometric mean",
            geometric_mean(own[task] / task.best_classical(column) for task in tasks),
            "×",
        )


def combined_errors(task: Task) -> dict[str, float]:
    """Of chronos, auto and their mean, each over the best classical peer's."""
    spec = {
        "data": {"source": str(task.folder / "train.csv")},
        "split": {"holdout": task.steps, "kind": "expanding"},
        "models": ["chronos", "auto", "combine"],
    }
    made = tsforecast.forecast(spec, steps=task.steps, backtest=0, jobs=1)
    return {
        model: task.score(rows).error / task.best_classical("error") for model, rows in made.groupby("model")
    }


def measure() -> Iterator[Measurement]:
    if not (tasks := real_tasks()):
        return
    for weights in WEIGHTS:
        yield from against_the_library(tasks, weights)
    for task in (task for task in tasks if task.holidays):
        informed = scores_of(task, "chronos-2", holidays=task.holidays).error
        yield Measurement(
            f"`chronos-2` on `{task.name}`: error with `--holidays`, over that without",
            informed / task.peers().loc["chronos-2", "error"],
            "×",
        )
    errors = pd.DataFrame([combined_errors(task) for task in tasks])
    means = errors.apply(geometric_mean)
    yield Measurement(
        "`combine` of `chronos-2` and `auto`: error over the best classical peer's, geometric mean",
        means["combine"],
        "×",
        detail=f"`chronos-2` {means['chronos']:.3f}, `auto` {means['auto']:.3f}; "
        f"the best of the three on {(errors.idxmin(axis=1) == 'combine').sum()} of {len(tasks)} tasks",
    )
