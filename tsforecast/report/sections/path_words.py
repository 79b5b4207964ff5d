"""The verdict on whole paths, in plain sentences. `tsf forecast` and the report share them."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from tsforecast.errors import listed
from tsforecast.report.section import percent, probability
from tsforecast.report.sections.verdict_words import Record, p_text, rival_words, share_text
from tsforecast.scores.path import TOO_FEW

_MOST_NAMED, _MOST_SENTENCES = 3, 4


def answer(row: Record) -> str:
    if row["beats_baseline"] or row["worse"]:
        return "beats" if row["beats_baseline"] else "worse"
    return "untested" if pd.isna(row["p_value"]) else "no better"


def p_of_answer(row: Record) -> str:
    return probability(row["worse_p" if row["worse"] else "p_value"])


def sentences(rows: Sequence[Record], name: Callable[[Record], str], error: str) -> Iterator[str]:
    """Across series first, and then on each."""
    across = sorted(
        (row for row in rows if pd.isna(row["series"])), key=lambda row: not row["beats_baseline"]
    )
    single = [row for row in rows if not pd.isna(row["series"])]
    few = len(single) <= _MOST_SENTENCES
    yield from (_sentence(row, name(row), error) for row in [*across[:_MOST_SENTENCES], *single * few])
    yield from () if few else _tally(single, name)


def _sentence(row: Record, name: str, error: str) -> str:
    """On one series, or across them all."""
    across = pd.isna(row["series"])
    baseline = "each series' baseline" if pd.isna(row["baseline"]) else row["baseline"]
    opening = f"Over all {row['steps']} steps{' and all series' * across}, {name}"
    if row["note"] in ("failed", "baseline failed"):
        return f"{opening} is untested: some forecasts of it, or of its baseline, are missing."
    if not abs(row["skill"]) > 0:
        return f"{opening} is no better than {baseline}: it made the same errors."
    gap = f"a {share_text(row['skill'])} {'lower' if row['skill'] > 0 else 'higher'} {error}{' on average' * across}"
    if row["note"] == TOO_FEW:
        return (
            f"{opening} is untested: {row['origins']:,} origins are too few for so long a path. "
            f"It had {gap} than {baseline}, which may be luck."
        )
    if row["beats_baseline"]:
        peeks = " But it looks ahead." * (row["note"] == "looks ahead")
        return f"{opening} beats {baseline}, with {gap} ({p_text(row['p_value'])}).{peeks}"
    if row["worse"]:
        return f"{opening} is worse than {baseline}, with {gap} ({p_text(row['worse_p'])})."
    if row["skill"] > 0 and isinstance(row["rival"], str) and row["rival"] not in ("", row["baseline"]):
        return f"{opening} has {gap} than {baseline}, but is not shown to beat {rival_words(row['rival'])}."
    return f"{opening} is not shown to be better than {baseline}: it had {gap}, which may be luck."


def _tally(rows: Sequence[Record], name: Callable[[Record], str]) -> Iterator[str]:
    """For many paths, a sentence for each kind of answer."""
    claims = {
        "beats": "beat their baseline",
        "worse": "are worse than their baseline",
        "no better": "are not shown to be better than their baseline",
        "untested": "are untested, for too few origins or for missing forecasts",
    }
    for kind, claim in claims.items():
        if alike := sorted((row for row in rows if answer(row) == kind), key=lambda row: -abs(row["skill"])):
            named = listed((f"{name(row)} ({percent(row['skill'])})" for row in alike), _MOST_NAMED)
            ending = f": {named}." if kind in ("beats", "worse") else "."
            yield f"Taken singly, {len(alike):,} of {len(rows):,} paths {claim}{ending}"
