"""The labels that name series. Those that no reader could tell apart are one."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tsforecast.arrays import Ints
from tsforecast.csv_text import unguarded
from tsforecast.errors import Caution, listed

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u2060\ufeff\u200e\u200f"))

Labels = tuple[Ints, np.ndarray]
"""Each row's place among a column's distinct labels, and those."""


def tidy(label: str) -> str:
    """With single plain spaces, and each letter in one Unicode form."""
    return " ".join(
        (label if label.isascii() else unicodedata.normalize("NFKC", label.translate(_INVISIBLE))).split()
    )


def labels_in(cells: np.ndarray) -> Labels:
    """A label keeps its spelling, unless it has several."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    written = np.array([unguarded(_text(cell).strip()) for cell in distinct], dtype=object)
    merged, names = pd.factorize(np.array(list(map(tidy, written)), dtype=object))
    once = np.bincount(merged)[merged] == 1
    names[merged[once]] = written[once]
    return merged[codes], names


def _text(cell: object) -> str:
    """A typed column holds the id 7 as 7.0."""
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else str(cell)


def near_label_cautions(names: Sequence[str]) -> list[Caution]:
    alike = defaultdict(list)
    for name in names:
        alike[tidy(name).casefold().replace(" ", "")].append(name)
    return [
        Caution(
            "near labels",
            f"The labels {listed(map(_quoted, group))} differ only in letter case or a space, and were read as "
            "different series. If they are one, spell them alike in the file.",
            group[0],
        )
        for group in alike.values()
        if len(group) > 1
    ]


def _quoted(name: str) -> str:
    return f'"{name}"'
