"""Layouts as plain text. Nothing here reads markup, so users' names print as they are."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.cells import cell_len, set_cell_size

if TYPE_CHECKING:
    from tsforecast.report.section import Layout

_ASCII = {
    "ε": "e",
    "ρ": "rho",
    "φ": "phi",
    "β": "b",
    "α": "a",
    "χ": "chi",
    "σ": "sd",
    "λ": "lambda",
    "²": "2",
}
_ASCII |= {"±": "+/-", "≥": ">=", "≤": "<=", "×": "x", "–": "-", "−": "-", "…": "~", "─": "-", "→": "->"}
_LONG_NAME, _SHORTEST_NAME, _KEPT_END = 24, 12, 8
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Terminal:
    width: int = 80
    encoding: str = "utf-8"
    colour: bool = False

    def printable(self, text: str) -> str:
        """Without control codes, and in what the console's encoding can show."""
        text = _CONTROL.sub("?", text)
        if text.isascii() or self.encoding.lower().startswith("utf"):
            return text
        return "".join(self._character(character) for character in text)

    def _character(self, character: str) -> str:
        try:
            character.encode(self.encoding)
        except UnicodeEncodeError:
            return _ASCII.get(character, "?")
        return character

    def bold(self, text: str) -> str:
        return f"\x1b[1m{text}\x1b[0m" if self.colour else text

    def paragraph(self, text: str, prefix: str = "") -> str:
        lines = self.printable(prefix + text).split("\n")
        indent = "  " if prefix else ""
        return "\n".join(
            textwrap.fill(
                line, self.width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
            )
            for line in lines
        )

    def table(self, layout: Layout) -> str:
        parts = [self.bold(self.paragraph(layout.title))] if layout.title else []
        if layout.rows or layout.footer:
            parts.append("\n\n".join(self._blocks(layout)))
        if layout.note:
            parts.append(self.paragraph(layout.note))
        return "\n".join(parts)

    def _narrowed(self, grid: list[list[str]], widths: list[int], labels: int) -> list[int]:
        """Long names give way first, and shorter ones too if that keeps the table in one piece."""
        narrowed, long_cut = list(widths), list(widths)
        while sum(narrowed) + len(narrowed) - 1 > self.width:
            able = [c for c in range(labels) if _can_lose_a_letter([row[c] for row in grid], narrowed[c])]
            if not able:
                return long_cut
            column = max(able, key=narrowed.__getitem__)
            narrowed[column] -= 1
            long_cut[column] = max(narrowed[column], min(widths[column], _LONG_NAME))
        return narrowed

    def _blocks(self, layout: Layout) -> Iterator[str]:
        grid = [
            [self.printable(text).replace("\n", " ") for text in row]
            for row in (layout.header, *layout.rows, *layout.footer)
        ]
        widths = [max(map(cell_len, column)) for column in zip(*grid, strict=True)]
        labels, figures = list(range(layout.labels)), range(layout.labels, len(widths))
        widths = self._narrowed(grid, widths, layout.labels)
        gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= self.width else 1
        blocks = [list(labels)]
        for column in figures:
            taken = sum(widths[c] + gap for c in blocks[-1])
            if taken + widths[column] > self.width and len(blocks[-1]) > layout.labels:
                blocks.append(list(labels))
            blocks[-1].append(column)
        for columns in blocks:
            lines = [_line(row, columns, widths, layout.labels, gap, self.printable("…")) for row in grid]
            rule = self.printable("─") * (sum(widths[c] + gap for c in columns) - gap)
            body, footer = lines[1 : 1 + len(layout.rows)], lines[1 + len(layout.rows) :]
            yield "\n".join(
                [lines[0], *([rule, *body] if body else []), *([rule, *footer] if footer else [])]
            )


def _shortened(text: str, width: int, cut: str) -> str:
    if cell_len(text) <= width:
        return text
    end = min(_KEPT_END, width // 3)
    return set_cell_size(text, width - end - 1) + cut + set_cell_size(text[-end:], end)


def _can_lose_a_letter(names: list[str], width: int) -> bool:
    """Below the length of a long name, only while they are still told apart."""
    if width > _LONG_NAME:
        return True
    return width > _SHORTEST_NAME and len({_shortened(name, width - 1, "…") for name in names}) == len(
        set(names)
    )


def _line(row: Sequence[str], columns: list[int], widths: list[int], labels: int, gap: int, cut: str) -> str:
    cells = []
    for column in columns:
        text, width = row[column], widths[column]
        text = _shortened(text, width, cut)
        padding = " " * (width - cell_len(text))
        cells.append(text + padding if column < labels else padding + text)
    return (" " * gap).join(cells).rstrip()
