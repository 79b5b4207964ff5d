"""Short names for the settings of a sweep. The CSV files keep the full keys and values."""

from collections.abc import Mapping, Sequence

import pandas as pd


def varying_keys(table: pd.DataFrame, swept: Sequence[str]) -> list[str]:
    """The columns that tell its rows apart, besides the model. A swept source is already in `series`."""
    keys = [key for key in ("series", *swept, "horizon") if table[key].nunique() > 1]
    return [key for key in keys if key == "series" or not (table[key] == table["series"]).all()]


def key_label(key: str, keys: Sequence[str]) -> str:
    """The shortest ending that tells it from the others: `train` for split.train."""
    parts = key.split(".")
    for start in range(len(parts) - 1, 0, -1):
        ending = ".".join(parts[start:])
        alike = [other for other in keys if f".{other}".endswith(f".{ending}")]
        if not parts[start].isdecimal() and len(alike) == 1:
            return ending
    return key


def key_labels(keys: Sequence[str]) -> list[str]:
    return [key_label(key, keys) for key in keys]


def value_label(value: object) -> str:
    """A list or block is stored as JSON, and reads better as a spec has it."""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return text.replace('"', "") if text.startswith(("[", "{")) else text


def row_labels(row: Mapping[str, object], keys: Sequence[str]) -> list[str]:
    """A row across all the series names none of them, and no baseline if theirs differ."""
    return [
        ("(all)" if key == "series" else "various") if pd.isna(row[key]) else value_label(row[key])
        for key in keys
    ]


def setting_label(setting: Mapping[str, object]) -> str:
    return ", ".join(
        f"{key_label(key, list(setting))} = {value_label(value)}" for key, value in setting.items()
    )
