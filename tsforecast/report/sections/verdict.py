"""The verdict: its tables, and the same in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from tsforecast.report.labels import key_labels, row_labels, value_label, varying_keys
from tsforecast.report.section import (
    UNDEFINED,
    Layout,
    Section,
    View,
    number,
    percent,
    probability,
)
from tsforecast.report.sections import lasting, path_words, pretrained_words, ranking, trading
from tsforecast.report.sections import verdict_words as words
from tsforecast.report.sections.verdict_words import Record
from tsforecast.scores.verdict import SKILL_INTERVAL
from tsforecast.stats.confidence_set import CONFIDENCE_SET_LEVEL
from tsforecast.stats.significance import LEVEL

_MOST_ROWS = 30
_MOST_STEPS_TOLD = 4
_NO_VERDICT = {
    "failed": "failed",
    "baseline failed": "failed",
    "blanks": "blanks",
    "too few forecasts": "too few",
}
_LATER_COLUMNS = (
    "skill_low",
    "skill_high",
    "signal_p_uncorrected",
    "signal_p",
    "weight",
    "loss",
    "blanks",
    "rival",
)


def _layouts(view: View) -> Iterator[Layout]:
    """The tables, and last the words alone."""
    tables = view.tables
    verdict = _with_plain_p(completed(tables["verdict"]), tables.get("comparisons"), view.swept)
    keys = varying_keys(verdict, view.swept)
    judged = verdict[~verdict["note"].isin(["baseline", "trivial"])]
    yield _models_table(judged if len(judged) else verdict, keys)
    sentences = list(words.model_sentences(judged, verdict, keys))
    claimed_on = set(judged["series"][judged["has_signal"] | (judged["plain_p"] < LEVEL)])
    if "comparisons" in tables:
        sentences += words.best_model_sentences(tables["comparisons"], judged, keys)
    if (overall := tables.get("overall")) is not None:
        shared = [key for key in keys if key != "series"]
        yield _overall_table(overall, shared)
        sentences += words.overall_sentences(overall, shared)
        claimed_on |= set(judged["series"]) if overall["has_signal"].any() else set()
    if "path" in tables and len(
        paths := tables["path"][~tables["path"]["note"].isin(["baseline", "trivial"])]
    ):
        path_keys = [key for key in keys if key != "horizon"]
        yield _paths_table(paths, path_keys)
        # One verdict on each path is the answer; a sentence for each of its steps would bury that.
        by_step = sentences if len(judged) <= _MOST_STEPS_TOLD else words.step_tally(judged, keys)
        error = words.error_name(verdict.iloc[0].to_dict())
        sentences = [*_path_sentences(paths, path_keys, error), *by_step]
        claimed_on |= set(paths["series"][paths["beats_baseline"]].dropna())
    if "trading" in tables:
        sentences += trading.sentences(tables["trading"], keys)
        claimed_on |= set(tables["trading"]["series"][tables["trading"]["pays"]])
    if "ranking" in tables:
        sentences += ranking.sentences(view)
        claimed_on |= set(judged["series"]) if tables["ranking"]["ranks"].any() else set()
    if (selection := tables.get("selection_verdict")) is not None:
        table = _selection_table(selection, keys)
        yield replace(table, note="\n".join([table.note, *words.selection_sentences(selection, keys)]))
    leaks, caveats = words.leak_sentences(claimed_on, view.cautions), words.caveats(claimed_on, view.cautions)
    seen = tables["pretrained"].to_dict("records") if "pretrained" in tables else []
    sentences = [*pretrained_words.sentences(seen, view.swept), *sentences]
    yield Layout("Verdict", [], [], note="\n".join([*leaks, *sentences, *caveats]))


def completed(verdict: pd.DataFrame) -> pd.DataFrame:
    """With the columns that an older result lacks."""
    missing = {name: float("nan") for name in _LATER_COLUMNS if name not in verdict}
    answers = {
        "has_signal": verdict.get("has_signal", verdict["beats_baseline"]),
        "faded": verdict.get("faded", False),
    }
    return verdict.assign(note=verdict["note"].fillna(""), **answers, **missing)


def _with_plain_p(
    verdict: pd.DataFrame, comparisons: pd.DataFrame | None, swept: Sequence[str]
) -> pd.DataFrame:
    """With the p of each model's plain comparison with its baseline."""
    if comparisons is None:
        return verdict.assign(plain_p=float("nan"))
    on = ["series", "horizon", "model", "baseline", *swept]
    plain = comparisons.rename(columns={"other": "baseline", "p_value": "plain_p"})[[*on, "plain_p"]]
    return verdict.merge(plain.drop_duplicates(on), how="left", on=on)


def _path_sentences(paths: pd.DataFrame, keys: list[str], error: str) -> Iterator[str]:
    def name(row: Record) -> str:
        return words.subject(row, [key for key in keys if not (key == "series" and pd.isna(row[key]))])

    return path_words.sentences(paths.to_dict("records"), name, error)


def _paths_table(paths: pd.DataFrame, keys: list[str]) -> Layout:
    records, cut = strongest(paths.assign(single=paths["series"].notna()), ["single", "p_uncorrected"])
    rows = [
        [
            *row_labels(row, [*keys, "model", "baseline"]),
            path_words.answer(row),
            percent(row["skill"], 2),
            f"{row['origins']:,}",
            probability(row["p_value"]),
        ]
        for row in records
    ]
    header = [*_labels(keys), "model", "baseline", "answer", "skill", "origins", "p win"]
    note = f"The errors of all the steps from each origin are added up, and tested together.{cut}"
    return Layout("The whole path", header, rows, note=note, labels=len(keys) + 2)


def answer(row: Record) -> str:
    if row["beats_baseline"] or row["has_signal"]:
        return ("beats" if row["beats_baseline"] else "signal") + ", faded" * bool(row.get("faded"))
    return _NO_VERDICT.get(row["note"], "no")


def _labels(keys: list[str]) -> list[str]:
    return ["h" if key == "horizon" else key for key in key_labels(keys)]


def strongest(table: pd.DataFrame, p_values: list[str], most: int = _MOST_ROWS) -> tuple[list[Record], str]:
    if len(table) <= most:
        return table.to_dict("records"), ""
    rows = table.sort_values(p_values, kind="stable")[:most].to_dict("records")
    return rows, f" These are the {most} strongest of {len(table):,} rows."


def _models_table(verdict: pd.DataFrame, keys: list[str]) -> Layout:
    def in_set(p_value: float) -> str:
        return UNDEFINED if pd.isna(p_value) else "in" if p_value >= CONFIDENCE_SET_LEVEL else "out"

    records, cut = strongest(verdict, ["signal_p_uncorrected", "p_uncorrected"])
    rows = [
        [
            *(value_label(row[key]) for key in (*keys, "model", "baseline")),
            answer(row),
            *(percent(row[key], 2) for key in ("skill", "skill_low", "skill_high")),
            *(probability(row[key]) for key in ("p_value", "signal_p")),
            number(row["weight"], 2),
            in_set(row["confidence_set_p"]),
        ]
        for row in records
    ]
    note = (
        f"Skill is the share of the baseline's {words.error_name(records[0])} saved (of its wrong calls, for an "
        f"up/down model), with its {SKILL_INTERVAL:.0%} interval. The p of a win and of a signal are corrected for "
        "all that was tried. Weight is the best factor on the model's moves, in hindsight and with wild "
        f"days counting less. MCS is the {1 - CONFIDENCE_SET_LEVEL:.0%} model confidence set.{cut}"
    )
    header = [
        *_labels(keys),
        "model",
        "baseline",
        "answer",
        "skill",
        "from",
        "to",
        "p win",
        "p signal",
        "weight",
        "MCS",
    ]
    return Layout("Against the baseline", header, rows, note=note, labels=len(keys) + 2)


def _overall_table(overall: pd.DataFrame, keys: list[str]) -> Layout:
    records, cut = strongest(overall, ["signal_p"])
    rows = [
        [
            *(value_label(row[key]) for key in (*keys, "model", "series")),
            answer(row),
            percent(row["skill"], 2),
            UNDEFINED if pd.isna(row["share_ahead"]) else f"{row['share_ahead']:.0%}",
            *(probability(row[key]) for key in ("p_value", "signal_p")),
        ]
        for row in records
    ]
    header = [*_labels(keys), "model", "series", "answer", "mean skill", "ahead on", "p win", "p signal"]
    note = f"Pooled by time, so that what the series share counts once.{cut}"
    return Layout("Across all series", header, rows, note=note, labels=len(keys) + 1)


def _selection_table(selection: pd.DataFrame, keys: list[str]) -> Layout:
    records, cut = strongest(selection, ["error_p"])
    rows = [
        [
            *(value_label(row[key]) for key in (*keys, "model")),
            number(row["error_ratio"], 2),
            probability(row["error_p"]),
            number(row["u1"], 3),
            number(row["u_rest"], 3),
            probability(row["skill_p"]),
        ]
        for row in records
    ]
    header = [*_labels(keys), "model", "RMSE 1/rest", "p", "to baseline, cell 1", "rest", "p"]
    note = f"To baseline: the RMSE over the baseline's in that cell. Each p is corrected for all tries.{cut}"
    return Layout("Cell 1 against the other cells", header, rows, note=note, labels=len(keys) + 1)


SECTION = Section("verdict", general=True, layouts=_layouts, plots=lasting.plots, whole=True)
