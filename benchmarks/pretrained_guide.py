"""`python -m benchmarks.pretrained_guide`: run the two specs of docs/guides/pretrained.md, and renew its tables."""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import tsforecast
from benchmarks.pages import ROOT, furnish, replace_block, table
from tsforecast.report.section import percent, probability
from tsforecast.stats.bootstrap import resampled_means
from tsforecast.stats.intervals import holds, winkler
from tsforecast.store.result import Result

GUIDE = ROOT / "docs/guides/pretrained.md"
LEVEL = 0.8


def skill_cells(row: pd.Series) -> list[str]:
    interval = f"{percent(row['skill_low'])} to {percent(row['skill_high'])}"
    answer = "beats" if row["beats_baseline"] else "no"
    return [
        f"{row['n']:,}",
        row["baseline"],
        percent(row["skill"]),
        interval,
        probability(row["p_value"]),
        answer,
    ]


def skills(result: Result, label: str) -> str:
    """Each model's verdict, and that on the targets after its training data, where there are any."""
    judged, later = result.verdict.query("model != 'random_walk'"), result.tables["pretrained"].query("n > 0")
    rows = [[row[label], *skill_cells(row)] for _, row in judged.iterrows()]
    rows += [
        [f"{row[label]}, after {row['trained_until']}", *skill_cells(row)] for _, row in later.iterrows()
    ]
    return table([label, "forecasts", "baseline", "skill", "90% interval", "p", "answer"], rows)


def interval_rows(result: Result) -> Iterator[list[str]]:
    for series, forecasts in result.forecasts.groupby("series", sort=False):
        own, learnt = (
            forecasts[forecasts["model"] == model][["actual", "lower", "upper"]].to_numpy()
            for model in ("chronos", "random_walk")
        )
        scores = [np.array([winkler(*row[:, None], LEVEL) for row in rows]) for rows in (own, learnt)]
        low, high = np.quantile(np.divide(*resampled_means(scores, 1).T), [0.05, 0.95])
        held = (f"{holds(*rows.T).mean():.1%}" for rows in (own, learnt))
        yield [series, *held, f"{scores[0].mean() / scores[1].mean():.3f}", f"{low:.3f} to {high:.3f}"]


def main(folder: Path) -> None:
    furnish(folder, Path(os.environ["TSF_MARKET_DATA"]))
    markets, demand = (
        tsforecast.run(folder / f"docs/examples/pretrained_{name}.yaml", folder / name, jobs=1)
        for name in ("markets", "demand")
    )
    header = ["series", "Chronos-2 held", "`trust` held", "Winkler score over `trust`'s", "90% interval"]
    replace_block(GUIDE, "points", skills(markets, "series"))
    replace_block(GUIDE, "intervals", table(header, interval_rows(markets)))
    replace_block(GUIDE, "demand", skills(demand, "model"))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
