"""The ways in which work can fail without being a bug."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from tsforecast.messages import InSpec, Message, Option, Part, Spelling

_MOST_ALIKE = 3


class InputError(ValueError):
    """Bad input from the user. The message says where, why and what to do; the exit code is 2."""

    def __init__(self, *parts: Part) -> None:
        super().__init__(*parts)
        self.message = Message(*parts)
        """To say more of the same error, make this a part of another, so that its settings stay data."""
        self.spelling = Spelling()

    def __str__(self) -> str:
        return self.message.spelled(self.spelling)


@contextmanager
def spelled_for(*, python: bool = False, spec: bool = False) -> Iterator[None]:
    """Errors from within name keywords to a Python caller, and keys to the author of a spec. Also a decorator."""
    try:
        yield
    except InputError as error:
        error.spelling = Spelling(python or error.spelling.python, spec or error.spelling.spec)
        raise


class FitError(Exception):
    """One fit failed. It is reported with the results, and the other fits go on."""

    def __init__(self, cause: str, remedy: Part = "") -> None:
        """A remedy in plain text names a spec's keys, so without a spec the remedy is another model."""
        super().__init__(cause, remedy)
        if remedy and isinstance(remedy, str):
            remedy = InSpec(remedy, otherwise=Message("try another ", Option("model")))
        self.message = Message(cause, "; ", remedy) if remedy else Message(cause)

    def __str__(self) -> str:
        return self.message.spelled(Spelling(spec=True))


class StoppedEarly(Exception):
    """A run that was told to stop at its first failure has met one."""


@dataclass(frozen=True)
class Caution:
    """A warning that a result may not mean what it seems to."""

    kind: str
    message: str
    series: str | None = None
    figure: float | None = None
    remedy: Message | None = None
    """The end of the message, if that names a setting. `spelled` joins the two, before it is shown or stored."""

    def spelled(self, spelling: Spelling) -> "Caution":
        if self.remedy is None:
            return self
        return replace(self, message=f"{self.message} {self.remedy.spelled(spelling)}", remedy=None)


def nearest(wrong: object, choices: Iterable[str]) -> str | None:
    by_lowercase = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(str(wrong).lower()[:200], by_lowercase, n=1)
    return by_lowercase[matches[0]] if matches else None


def choices_hint(wrong: object, choices: Collection[str]) -> str:
    """Name the valid choice nearest to `wrong`, or list the choices if none is near."""
    guess = nearest(wrong, choices)
    return f'Did you mean "{guess}"?' if guess else f"Choose from: {listed(choices, 50)}."


def shown_path(path: str | Path) -> str:
    """A path as the user would type it here."""
    absolute = Path(path).absolute()
    return str(absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else path)


def listed(names: Iterable[object], most: int = 20) -> str:
    """Join names with commas, counting those past the first `most`."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def summarised(cautions: Sequence[Caution], spelling: Spelling | None = None) -> list[str]:
    """A few of each kind, and the names of the series that have the rest."""
    texts, cautions = [], [caution.spelled(spelling or Spelling()) for caution in cautions]
    for kind in dict.fromkeys(caution.kind for caution in cautions):
        alike = [caution for caution in cautions if caution.kind == kind]
        shown = len(alike) if len(alike) <= _MOST_ALIKE or kind == "look-ahead" else 1
        texts += [caution.message for caution in alike[:shown]]
        if rest := list(dict.fromkeys(caution.series for caution in alike[shown:])):
            texts[-1] += f" The same goes for {listed(rest, 8)}."
    return texts
