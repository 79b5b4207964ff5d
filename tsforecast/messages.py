"""Messages that name a setting. Each front end spells it its own way: as a flag, a spec's key or a keyword."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

OptionValue: TypeAlias = str | int | float | None


@dataclass(frozen=True)
class Spelling:
    """Who reads a message. By default, someone who typed a command that takes no spec."""

    python: bool = False
    spec: bool = False
    """The work comes from a spec, so a setting that has a key is named by it."""


@dataclass(frozen=True)
class Option:
    """A setting, and perhaps the value to give it."""

    keyword: str
    value: OptionValue = None
    key: str | None = None
    """Its dotted key, if a spec has one."""
    flag: str | None = None
    """Only where that is not the keyword with hyphens."""

    def spelled(self, spelling: Spelling) -> str:
        if spelling.spec and self.key:
            return self.key if self.value is None else f"`{self.key}: {_quoted(self.value, ',:#-{[%')}`"
        if spelling.python:
            return f"`{self.keyword}`" if self.value is None else f"{self.keyword}={self.value!r}"
        flag = self.flag or f"--{self.keyword.replace('_', '-')}"
        return flag if self.value is None else f"{flag} {_quoted(self.value, ' ;|&<>()$*#{')}"


def data_option(name: str, value: OptionValue = None) -> Option:
    """A key of a spec's `data`, which is also a flag and a keyword."""
    return Option(name, value, key=f"data.{name}")


def _quoted(value: OptionValue, special: str) -> str:
    text = str(value)
    if not isinstance(value, str) or (text and set(text).isdisjoint(special + "'\"")):
        return text
    return f'"{text}"' if "'" in text else f"'{text}'"


@dataclass(frozen=True)
class InSpec:
    """Advice that only the author of a spec can follow, and what anyone else is told in its place."""

    advice: "Part"
    otherwise: "Part" = ""


class Message:
    """Text with settings in it, as in `Message("Pass ", data_option("decimal", ","), ".")`."""

    def __init__(self, *parts: "Part") -> None:
        self.parts = parts

    def spelled(self, spelling: Spelling) -> str:
        return "".join(
            part if isinstance(part, str) else part.spelled(spelling) for part in self._flat(spelling)
        )

    def options(self, spelling: Spelling) -> list[Option]:
        """The settings that it names to this reader."""
        return [part for part in self._flat(spelling) if isinstance(part, Option)]

    def _flat(self, spelling: Spelling) -> Iterator[str | Option]:
        for part in self.parts:
            if isinstance(part, InSpec):
                part = Message(part.advice if spelling.spec else part.otherwise)
            yield from part._flat(spelling) if isinstance(part, Message) else [part]

    def __str__(self) -> str:
        return self.spelled(Spelling())

    def __repr__(self) -> str:
        return f"Message{self.parts!r}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.parts == other.parts

    def __hash__(self) -> int:
        return hash(self.parts)


Part: TypeAlias = str | Option | InSpec | Message
