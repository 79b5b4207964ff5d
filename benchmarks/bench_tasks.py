"""The default forecast on nine real tasks, against the best classical peer of each, and what inputs add."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Measurement, command_cost
from benchmarks.tasks import Scores, Task, geometric_mean, real_tasks, series_scores
from tsforecast.data.holidays import holidays_around

BIKE_CUTS, BIKE_DAYS_APART, BIKE_HISTORY = 20, 17, 12 * 168


def forecasts(source: Path, steps: int, folder: Path, *flags: str) -> pd.DataFrame:
    command_cost(
        ["forecast", str(source), "--steps", str(steps), "--jobs", "1", "--out", "out.csv", *flags], folder
    )
    return pd.read_csv(folder / "out.csv")


def ratios(task: Task, scores: Scores) -> tuple[float, float]:
    return scores.error / task.best_classical("error"), scores.winkler / task.best_classical("winkler")


def by_default(tasks: list[Task], folder: Path) -> Iterator[Measurement]:
    scores = {task: task.score(forecasts(task.folder / "train.csv", task.steps, folder)) for task in tasks}
    ours = {task: ratios(task, scores[task]) for task in tasks}
    chronos = {
        task: ratios(task, Scores(*task.peers().loc["chronos-2", list(Scores._fields)])) for task in tasks
    }
    for place, what in enumerate(("Error", "Winkler score")):
        own, other = (geometric_mean(pair[place] for pair in found.values()) for found in (ours, chronos))
        yield Measurement(
            f"{what} over the best classical peer's, geometric mean",
            own,
            "×",
            at_most=1,
            detail=f"Chronos-2 {other:.2f}",
        )
    held = np.array([100 * found.held for found in scores.values()])
    yield Measurement(
        "Tasks whose 80% intervals hold 70-90%",
        np.sum((held >= 70) & (held <= 90)),
        f"of {len(tasks)}",
        at_least=7,
    )
    yield Measurement("The least that they hold", held.min(), "%", at_least=62)
    for task in tasks:
        detail = f"Winkler {ours[task][1]:.2f}, held {scores[task].held:.0%}; Chronos-2's error {chronos[task][0]:.2f}"
        yield Measurement(f"`{task.name}`: error", ours[task][0], "×", at_most=1.15, detail=detail)


def madrid_with_holidays(task: Task, folder: Path) -> Iterator[Measurement]:
    made = forecasts(task.folder / "train.csv", task.steps, folder, "--holidays", task.holidays)
    scores = task.score(made)
    rows = task.table("test").merge(made.assign(unique_id=made["series"], ds=pd.to_datetime(made["time"])))
    days = np.sort(rows["ds"].to_numpy())
    calendar = holidays_around(task.holidays, days)
    near = rows[sum(calendar.by_name(rows["ds"].to_numpy(), later).sum(axis=1) for later in (-1, 0, 1)) > 0]
    held = near["y"].between(near["lower"], near["upper"]).mean()
    detail = f"Winkler {ratios(task, scores)[1]:.2f}, held {scores.held:.0%}, and {held:.0%} within a day of a holiday"
    yield Measurement(
        f"`{task.name}` with `--holidays`: error", ratios(task, scores)[0], "×", at_most=0.8, detail=detail
    )


def bikes_with_inputs(task: Task, folder: Path) -> Iterator[Measurement]:
    whole = pd.read_csv(task.folder / "with_inputs.csv").rename(columns={"date_time": "ds", "users": "y"})
    ends = len(whole) - 24 * BIKE_DAYS_APART * np.arange(BIKE_CUTS)
    cuts = {f"cut{end}": whole[["ds", "y", "temp"]][end - task.horizon - BIKE_HISTORY : end] for end in ends}
    known = np.arange(BIKE_HISTORY + task.horizon) < BIKE_HISTORY
    table = pd.concat(rows.assign(unique_id=name, y=rows["y"].where(known)) for name, rows in cuts.items())
    table.to_csv(folder / "bikes.csv", index=False)

    def error(*flags: str) -> float:
        made = forecasts(
            folder / "bikes.csv", task.horizon, folder, "--column", "y", "--backtest", "0", *flags
        )
        values = {name: rows["y"].to_numpy(float) for name, rows in cuts.items()}
        each = (
            series_scores(values[name][known], path.assign(y=values[name][~known]), task.lag).error
            for name, path in made.groupby("series")
        )
        return float(np.mean(list(each)))

    plain, informed = error(), error("--holidays", task.holidays, "--ahead", "temp")
    what = f"`{task.name}`, {BIKE_CUTS} cut-offs: error with holidays and temperature, over that without"
    yield Measurement(
        what, informed / plain, "×", at_most=1, detail=f"MASE {informed:.3f} against {plain:.3f}"
    )


def measure() -> Iterator[Measurement]:
    if not (tasks := {task.name: task for task in real_tasks()}):
        return
    with TemporaryDirectory() as scratch:
        yield from by_default(list(tasks.values()), Path(scratch))
        yield from madrid_with_holidays(tasks["madrid_daily"], Path(scratch))
        yield from bikes_with_inputs(tasks["bike_hourly"], Path(scratch))
