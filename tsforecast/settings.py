"""The base of everything that a spec can set."""

import ast
import inspect
import itertools
import json
import os
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    GetJsonSchemaHandler,
    PlainSerializer,
    SerializationInfo,
    ValidationInfo,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema


class Settings(BaseModel):
    """Frozen and strict: no unknown keys, and no text taken for a number.

    Sequences are declared as `list`, which is what YAML gives. The docstring under a field becomes its
    description in `tsf schema`. A validator's `ValueError` reaches the user, so it states the remedy.
    """

    model_config = ConfigDict(
        frozen=True,
        strict=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
    )

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        # pydantic's `use_attribute_docstrings` would parse the source of every class at every start.
        described = handler(schema)
        properties = handler.resolve_ref_schema(described).get("properties", {})
        for owner in reversed(cls.__mro__[: cls.__mro__.index(Settings)]):
            for name, text in _field_docstrings(owner):
                field = cls.model_fields.get(name)
                if field and (key := field.alias or name) in properties:
                    properties[key]["description"] = text
        return described


def _field_docstrings(owner: type) -> Iterator[tuple[str, str]]:
    definition = ast.parse(textwrap.dedent(inspect.getsource(owner))).body[0]
    for pair in itertools.pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                yield name, inspect.cleandoc(text)


def _as_json(value: object) -> object:
    return json.loads(json.dumps(value, default=str))


AnyValue = Annotated[Any, PlainSerializer(_as_json, when_used="json")]
"""What YAML can hold, or an object from Python, which is stored by its name."""


class FromShell(str):
    """Text from the command line: a path in it is relative to the shell's folder, not the spec's."""


def absolute_path(path: str, info: ValidationInfo) -> str:
    """Anchor a path to the spec's folder, which the validation context gives."""
    folder = Path() if isinstance(path, FromShell) or not info.context else info.context["folder"]
    return os.path.normpath(Path(folder, os.path.expanduser(path)).absolute())  # noqa: PTH111


def relative_path(path: str, info: SerializationInfo) -> str:
    """The reverse, for a spec that is saved in another folder."""
    if not info.context or not Path(path).is_absolute():
        return path
    try:
        relative = Path(os.path.relpath(path, info.context["folder"])).as_posix()
    except ValueError:  # on another drive
        return path
    return relative if relative.startswith("..") else f"./{relative}"
