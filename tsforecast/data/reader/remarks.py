"""What a reader has to say besides the values."""

from collections import Counter
from dataclasses import dataclass, field

from tsforecast.errors import Caution
from tsforecast.messages import Message, Part


@dataclass
class Remarks:
    notes: list[Part] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    _counts: Counter[tuple[str, Part]] = field(default_factory=Counter)

    def count(self, number: int, what: str, remedy: Part = "") -> None:
        """`what` has {s} where its plural has an s. Counts of the same thing are added up."""
        self._counts[what, remedy] += int(number)

    def after(self, opening: str) -> Message:
        counted = [
            Message(f"{number:,} {what.format(s='s' * (number > 1))}", remedy)
            for (what, remedy), number in self._counts.items()
            if number
        ]
        notes = dict.fromkeys(filter(None, [*self.notes, *counted]))
        return Message(opening, *(Message("; ", note) for note in notes))
