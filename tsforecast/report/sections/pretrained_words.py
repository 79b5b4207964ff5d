"""What stands beside a claim about a model that may have been trained on its test values."""

from collections.abc import Iterator, Sequence

import pandas as pd

from tsforecast.errors import listed
from tsforecast.report.section import percent
from tsforecast.report.sections.verdict_words import Record, p_text, subject

_MOST_SENTENCES = 3


def sentences(records: Sequence[Record], swept: Sequence[str] = ()) -> Iterator[str]:
    """From the rows of `pretrained.csv`: one for each model, or for each of its few comparisons."""
    for model in dict.fromkeys(row["model"] for row in records):
        rows = [row for row in records if row["model"] == model]
        later = [row for row in rows if row["n"]]
        if not later:
            names = listed(dict.fromkeys(row["series"] for row in rows), 3)
            yield f"{model} may have been trained on all the test values of {names}, which can flatter it."
        elif len(rows) <= _MOST_SENTENCES:
            keys = [key for key in ("series", *swept, "horizon") if len({row[key] for row in rows}) > 1]
            yield from (_sentence(row, subject(row, keys)) for row in rows)
        else:
            tested, wins = (
                sum(pd.notna(row["p_value"]) for row in later),
                sum(row["beats_baseline"] for row in later),
            )
            usual = pd.Series([row["skill"] for row in later]).median()
            answer = f"it wins {wins or 'none'} of the {tested:,} that can be tested"
            yield (
                f"{model} may have been trained on test values in {len(rows):,} comparisons, which can flatter it. "
                f"On later ones alone, its usual skill is {percent(usual, 2)}, "
                f"and {answer if tested else 'they are too few for a verdict'}."
            )


def _sentence(row: Record, name: str) -> str:
    if not row["n"]:
        return f"{name} may have been trained on all of its test values, which can flatter it."
    answer = "too few for a verdict"
    if pd.notna(row["p_value"]):
        answer = f"a win ({p_text(row['p_value'])})" if row["beats_baseline"] else "no win"
    interval = f" ({percent(row['skill_low'], 2)} to {percent(row['skill_high'], 2)})"
    return (
        f"{name} may have been trained on {row['n_seen']:,} of its test values, which can flatter it. On the "
        f"{row['n']:,} after {_until(row)}, its skill is {percent(row['skill'], 2)}"
        f"{interval if pd.notna(row['skill_low']) else ''}: {answer}."
    )


def _until(row: Record) -> str:
    return str(row["trained_until"]).removesuffix(".0")  # a year or a row's number is read back as a float
