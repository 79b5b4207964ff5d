"""What stands beside a claim about a model that may have been trained on its test values."""

from collections.abc import Iterator, Sequence

import pandas as pd

from tsforecast.report.section import percent
from tsforecast.report.sections.verdict_words import Record, p_text, subject

_MOST_SENTENCES = 3


def sentences(records: Sequence[Record], swept: Sequence[str] = ()) -> Iterator[str]:
    """From the rows of `pretrained.csv`."""
    if len(records) <= _MOST_SENTENCES:
        keys = [key for key in ("series", *swept, "horizon") if len({row[key] for row in records}) > 1]
        yield from (_sentence(row, subject(row, keys)) for row in records)
        return
    for model, rows in pd.DataFrame(records).groupby("model", sort=False):
        opening = (
            f"{model} may have been trained on test values, which can flatter it, in {len(rows):,} "
            f"comparison{'s' * (len(rows) > 1)}."
        )
        if (later := rows[rows["n"] > 0]).empty:
            yield f"{opening} None has a target that is surely later than its training data."
        else:
            tested = later["p_value"].notna().sum()
            wins = f"it wins {later['beats_baseline'].sum() or 'none'} of the {tested:,} that can be tested"
            yield (
                f"{opening} On later targets alone, its usual skill is {percent(later['skill'].median(), 2)}, "
                f"and {wins if tested else 'they are too few for a verdict'}."
            )


def _sentence(row: Record, name: str) -> str:
    if not row["n"]:
        cause = f"none is after {_until(row)}" if pd.notna(row["trained_until"]) else "see the warning"
        return f"{name} may have been trained on all of its test values, which can flatter it: {cause}."
    answer = "too few for a verdict"
    if pd.notna(row["p_value"]):
        interval = f"from {percent(row['skill_low'], 2)} to {percent(row['skill_high'], 2)}"
        answer = f"a win ({p_text(row['p_value'])})" if row["beats_baseline"] else "no win"
        answer = f"{answer}; it could be {interval}" if pd.notna(row["skill_low"]) else answer
    return (
        f"{name} may have been trained on {row['n_seen']:,} of its test values, which can flatter it. On the "
        f"{row['n']:,} after {_until(row)}, its skill is {percent(row['skill'], 2)}: {answer}."
    )


def _until(row: Record) -> str:
    return str(row["trained_until"]).removesuffix(".0")  # a year or a row's number is read back as a float
