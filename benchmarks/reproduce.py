"""`python -m benchmarks.reproduce PAGE [SPEC...]`: run the bundled specs, and set our figures beside the papers'."""

import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import tsforecast
from tsforecast.bundled import bundled_specs
from tsforecast.report.document import Document
from tsforecast.report.export import markdown, markdown_text
from tsforecast.report.section import Layout, Published, number
from tsforecast.spec.loading import load_spec
from tsforecast.store.result import Result, stored

SEEDS = 10
FEWER_SEEDS = {"dax_weekly": 3, "pmrs_indices": 3}  # slow, and each run already holds several restarts
MAIN_TABLE = {"pmrs_indices_strict": 2, "remedies": -1}  # where it is not the first
ALSO_SEED_1 = {"dax_weekly"}  # its table says what a constant call scores
INTRODUCTION = """\
# Results

`make reproduce` writes this page by running every bundled spec. Where a paper printed a figure, ours is the mean over
seeds, and the paper's follows in brackets. Other tables, the warnings and the verdict are from seed 1. The bundled
data is the paper's own only for the Dow Jones and the wavelet band; [each paper's page](README.md) explains the
gaps, and has the runs on the paper's own years.
"""


def _figure(result: Result, entry: Published, column: str) -> float:
    table = result.tables[entry.table]
    for key, value in entry.where.items():
        table = table[table[key].astype(str) == str(value)]
    (figure,) = table[column]
    return figure


def _comparisons(results: list[Result], published: list[Published]) -> Iterator[Layout]:
    def heading(entry: Published) -> tuple[str, str]:
        return entry.label, entry.table

    for (label, table), group in groupby(sorted(published, key=heading), heading):
        entries = list(group)
        columns = list(dict.fromkeys(column for entry in entries for column in entry.values))
        where = pd.DataFrame([entry.where for entry in entries]).fillna("").astype(str)
        keys = [key for key in where if where[key].nunique() > 1]
        rows = [
            [
                *where.loc[row, keys],
                *(
                    f"{number(float(f'{np.mean([_figure(r, entry, c) for r in results]):.3g}'))} ({entry.values[c]:g})"
                    if c in entry.values
                    else ""
                    for c in columns
                ),
            ]
            for row, entry in enumerate(entries)
        ]
        yield Layout(
            f"{label} ({table}.csv), {len(results)} seeds", [*keys, *columns], rows, labels=len(keys)
        )


def section(name: str, scratch: Path) -> Iterator[str]:
    spec = load_spec(name).spec
    seeds = range(1, 1 + (FEWER_SEEDS.get(name, SEEDS) if spec.published else 1))
    results = [tsforecast.run(name, scratch / f"{name}{seed}", seed=seed, report=False) for seed in seeds]
    document = Document(stored(results[0]))
    yield f"## `{name}`\n\n{markdown_text(spec.description)}."
    if spec.published:
        yield from map(markdown, _comparisons(results, spec.published))
    if name in ALSO_SEED_1 or not spec.published:
        tables = document.tables()
        yield from map(
            markdown, tables if spec.trading else [tables[-1 if spec.sweep else MAIN_TABLE.get(name, 0)]]
        )
    for seed, result in zip(seeds, results, strict=True):
        yield from (f"Failed with seed {seed}: {markdown_text(failure)}" for failure in result.failures)
    yield from (f"Warning: {markdown_text(text)}" for text in document.warnings())
    *tables, words = document.verdict()
    on_selection = [line for table in tables for line in table.note.split("\n")[1:]]
    yield "> " + markdown_text(" ".join([words.note, *on_selection]))


def main(page: str, *names: str) -> None:
    parts = [INTRODUCTION.strip()]
    with TemporaryDirectory() as scratch:
        for name in names or bundled_specs():
            print(name, file=sys.stderr)
            parts += section(name, Path(scratch))
    Path(page).write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
