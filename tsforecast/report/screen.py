"""The one table of the first screen: a row for each model, with what decides its verdict and nothing else."""

from collections.abc import Iterator

import pandas as pd

from tsforecast.report.labels import key_labels, row_labels, varying_keys
from tsforecast.report.section import UNDEFINED, Layout, View, number, percent
from tsforecast.report.sections import path_words, verdict
from tsforecast.report.sections import verdict_words as words
from tsforecast.report.sections.verdict_words import Record
from tsforecast.scores.verdict import SKILL_INTERVAL

_MOST_ROWS = 10
_MOST_SELECTIONS = 2
_TRIVIAL = ["baseline", "trivial"]


def models_table(view: View) -> Layout:
    """For the whole path if there is one, and across the series if there are too many rows to list."""
    every = verdict.completed(view.tables["verdict"])
    keys = varying_keys(every, view.swept)
    judged = every[~every["note"].isin(_TRIVIAL)]
    error = words.error_name(every.iloc[0].to_dict())
    if "path" in view.tables and len(
        paths := view.tables["path"][~view.tables["path"]["note"].isin(_TRIVIAL)]
    ):
        return _along_the_path(paths, [key for key in keys if key != "horizon"], error)
    if len(judged) > _MOST_ROWS and "overall" in view.tables:
        return _across_series(view.tables["overall"], [key for key in keys if key != "series"], error)
    return _one_by_one(view, judged if len(judged) else every, keys, error)


def _strongest(table: pd.DataFrame, p_values: list[str]) -> tuple[list[Record], str]:
    return verdict.strongest(table, p_values, _MOST_ROWS)


def _one_by_one(view: View, judged: pd.DataFrame, keys: list[str], error: str) -> Layout:
    on = ["series", "model", "horizon", *view.swept]
    judged = (
        judged.merge(view.tables["accuracy"][[*on, error.lower()]], how="left", on=on)
        if "accuracy" in view.tables
        else judged
    )
    if "intervals" in view.tables:
        judged = judged.merge(view.tables["intervals"][[*on, "level", "coverage"]], how="left", on=on)
    records, cut = _strongest(judged, ["signal_p_uncorrected", "p_uncorrected"])
    # Each key takes the room of one of these.
    extras = [name for name in ("range", "held", "error") if name != "held" or "coverage" in judged]
    extras = extras[: max(1, len(extras) + 1 - len(keys))]

    def cells(row: Record) -> dict[str, str]:
        shown = {error: number(row.get(error.lower()))} if "error" in extras else {}
        shown |= {"skill": percent(row["skill"], 2)}
        bounds = [percent(row[key], 2) for key in ("skill_low", "skill_high")]
        shown |= {f"{SKILL_INTERVAL:.0%} range": UNDEFINED if UNDEFINED in bounds else " to ".join(bounds)}
        if "held" in extras:
            shown["held"] = (
                UNDEFINED if pd.isna(row["coverage"]) else f"{row['coverage']:.0%} ({100 * row['level']:g}%)"
            )
        return shown | {"answer": verdict.answer(row)}

    rows = [[*row_labels(row, [*keys, "model", "baseline"]), *cells(row).values()] for row in records]
    first = records[0]
    title = [
        *([] if "series" in keys else [view.title(first["series"])]),
        *([] if "horizon" in keys else [f"{first['horizon']:,} step{'s' * (first['horizon'] > 1)} ahead"]),
        *([f"{first['n']:,} forecasts"] if judged["n"].nunique() == 1 else []),
    ]
    note = f"Skill is the share of the baseline's {error} that a model saves."
    if "held" in extras:
        note += " Held is how often the intervals around its forecasts held the value (and how often they should)."
    header = [*key_labels(keys), "model", "baseline", *cells(first)]
    return Layout(", ".join(title) or "The models", header, rows, note=note + cut, labels=len(keys) + 2)


def _across_series(overall: pd.DataFrame, keys: list[str], error: str) -> Layout:
    records, cut = _strongest(overall, ["signal_p"])
    rows = [
        [
            *row_labels(row, [*keys, "model"]),
            percent(row["skill"], 2),
            UNDEFINED if pd.isna(row["share_ahead"]) else f"{row['share_ahead']:.0%}",
            verdict.answer(row),
        ]
        for row in records
    ]
    note = f"Skill is the share of the baseline's {error} that a model saves. "
    note += "Ahead on is the share of series where it saves any."
    header = [*key_labels(keys), "model", "mean skill", "ahead on", "answer"]
    return Layout(
        f"Across all series ({overall['series'].max():,})",
        header,
        rows,
        note=note + cut,
        labels=len(keys) + 1,
    )


def _along_the_path(paths: pd.DataFrame, keys: list[str], error: str) -> Layout:
    across = paths["series"].isna()
    records, cut = _strongest(
        paths[across] if len(paths) > _MOST_ROWS and across.any() else paths, ["p_uncorrected"]
    )
    rows = [
        [
            *row_labels(row, [*keys, "model", "baseline"]),
            f"{row['origins']:,}",
            percent(row["skill"], 2),
            path_words.p_of_answer(row),
            path_words.answer(row),
        ]
        for row in records
    ]
    note = f"Skill is the share of the baseline's {error} that a model saves, over all steps together.{cut}"
    header = [*key_labels(keys), "model", "baseline", "origins", "skill", "p", "answer"]
    return Layout(
        f"The whole path, of {paths['steps'].max():,} steps", header, rows, note=note, labels=len(keys) + 2
    )


def trust_sentences(view: View) -> Iterator[str]:
    """Which forecasts to trust, where the run has shown anything about that."""
    if (selection := view.tables.get("selection_verdict")) is None:
        return
    keys = varying_keys(selection, view.swept)
    found = selection[selection["smaller_error"] | selection["more_skill"]]
    if len(found) > _MOST_SELECTIONS:
        yield words.selection_tally(selection)
    else:
        yield from words.selection_sentences(found, keys)
