"""`tune`: the settings that a model chooses between, and the record of a choice."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, ValidationError

from tsforecast.arrays import Row, Scalar
from tsforecast.errors import choices_hint
from tsforecast.settings import AnyValue, Settings

Candidate = TypeVar("Candidate", bound=Settings)

MOST_CANDIDATES = 100
TUNING = "tuning"

# These say what is asked of a model, or what the evaluator does around it, so candidates cannot differ in them.
_FIXED = ("kind", "name", "tune", "trust", "retrain", "outliers", "pooled", "trained_until")


def _usable(grid: dict[str, list[Any]]) -> dict[str, list[Any]]:
    grid = {key: values for key, values in grid.items() if values}
    if not grid:
        raise ValueError(
            "tune has nothing to try. Give it a key of the model and values, such as {order: [1, 2]}"
        )
    if (count := prod(map(len, grid.values()))) > MOST_CANDIDATES:
        raise ValueError(f"tune has {count} combinations. List fewer values, for at most {MOST_CANDIDATES}")
    for key in grid:
        if key.partition(".")[0] in _FIXED:
            raise ValueError(f"{key} cannot be tuned. Add a model for each value, or sweep it")
    return grid


Choices = Annotated[dict[str, list[AnyValue]], AfterValidator(_usable)]
"""The values to try for each dotted key."""


def combinations(choices: Mapping[str, Sequence[object]]) -> list[dict[str, object]]:
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def validated_candidates(
    kind: type[Candidate], keys: dict[str, Any], choices: Mapping[str, Sequence[object]], context: Any
) -> tuple[Candidate, ...]:
    """A model for each combination, from the `keys` that a spec gives the tuned one."""
    candidates = []
    for settings in combinations(choices):
        changed = keys | {"tune": None}
        for key, value in settings.items():
            changed = _assigned(changed, key.split("."), value)
        try:
            candidates.append(kind.model_validate(changed, context=context))
        except ValidationError as error:
            names = [field.alias or name for name, field in kind.model_fields.items()]
            raise _refusal(settings, error, names) from None
    return tuple(candidates)


def _assigned(within: Any, path: list[str], value: object) -> Any:
    if not path:
        return value
    if not isinstance(within, list):
        block = within if isinstance(within, dict) else {}
        return block | {path[0]: _assigned(block.get(path[0]), path[1:], value)}
    if not path[0].isdecimal() or (index := int(path[0])) >= len(within):
        raise ValueError(f'tune: a list of {len(within)} item(s), numbered from 0, has no "{path[0]}"')
    return [*within[:index], _assigned(within[index], path[1:], value), *within[index + 1 :]]


def _refusal(settings: Mapping[str, object], error: ValidationError, keys: Sequence[str]) -> ValueError:
    """Why a combination is no valid model. `keys` are those that the model has."""
    first = error.errors()[0]
    if first["type"] == "extra_forbidden" and len(first["loc"]) == 1:
        key = first["loc"][0]
        hint = f'For a keyword of the class, write "params.{key}".' if "params" in keys else ""
        return ValueError(f'tune: this model has no key "{key}". {hint or choices_hint(key, keys)}')
    tried = ", ".join(f"{key}: {as_cell(value)}" for key, value in settings.items())
    cause = first["msg"].removeprefix("Value error, ").replace("Input", "the value")
    return ValueError(f"tune cannot try {{{tried}}}: {cause}")


def as_cell(value: object) -> Scalar:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict | list | tuple | None):
        return json.dumps(value, ensure_ascii=False, default=str)
    return value if isinstance(value, bool | int | float) else " ".join(str(value).split())


def choice_rows(
    choices: Mapping[str, Sequence[object]], losses: Sequence[float], chosen: int, failures: Sequence[str]
) -> Iterator[Row]:
    """For `tuning.csv`: each key of each candidate."""
    for position, settings in enumerate(combinations(choices)):
        for key, value in settings.items():
            yield {
                "key": key,
                "value": as_cell(value),
                "loss": losses[position],
                "chosen": position == chosen,
                "candidate": position + 1,
                "failure": failures[position],
            }
