"""Validation, and its errors in the user's terms: the place, the key, the cause and the nearest valid choice."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tsforecast.errors import InputError, choices_hint, listed, nearest
from tsforecast.models.hints import model_hint
from tsforecast.spec.document import KeyPath, Node, scalar_of, tight_colon
from tsforecast.spec.schema import Spec, json_schema

Schema = dict[str, Any]

_TRUTH = {"yes": True, "on": True, "no": False, "off": False}
# A lone item can only mean a list of one here. It could not for `lags: 3`, which may mean three lags.
_LISTS_OF_ITEMS = {
    "steps",
    "horizons",
    "models",
    "tables",
    "inputs",
    "quantiles",
    "of",
    "derive",
    "missing",
    "ahead",
}
_KINDS = {
    "integer": "a whole number",
    "number": "a number",
    "string": "text",
    "boolean": "true or false",
    "array": "a list, in [brackets]",
    "object": "a block of keys",
}


def validate(root: Node, folder: Path) -> Spec:
    try:
        return Spec.model_validate(root.plain(), context={"folder": folder})
    except ValidationError as error:
        problems = [(_path(root, details), details) for details in error.errors()]
    # Each alternative of a union has its complaint. The one that got furthest is what the user meant.
    problems = [problem for problem in problems if not _valid_elsewhere(root, *problem)] or problems
    entered = {path[:n] for path, details in problems for n in range(len(path) + (not _wrong_type(details)))}
    problems = [
        (path, details) for path, details in problems if not (_wrong_type(details) and path in entered)
    ]
    reread = root
    for path, details in problems:
        if node := _as_expected(root.at(path), details["type"]) or _as_list(root, path, details["type"]):
            reread = reread.with_value(path, node)
    if reread is not root:
        return validate(reread, folder)
    path, details = min(problems, key=lambda problem: _rank(root, *problem))
    where = ".".join(map(str, path))
    culprit = (*path, "kind") if details["type"] == "union_tag_invalid" else path
    raise InputError(
        f"{root.at(culprit).place}: {where + ': ' if where else ''}{_cause(root, path, details)}"
    )


def _as_expected(node: Node, error: str) -> Node | None:
    """The same scalar, read as its key expects: `name: 2020` is text, `train: 1e3` whole, `trust: yes` true."""
    value = node.value
    if error == "string_type" and isinstance(value, int | float) and node.text:
        return Node(node.text, node.place)
    if error == "int_type" and isinstance(value, float) and value.is_integer() and "e" in node.text.lower():
        return Node(int(value), node.place)
    if error == "bool_type" and isinstance(value, str) and value.lower() in _TRUTH:
        return Node(_TRUTH[value.lower()], node.place)
    return None


def _as_list(root: Node, path: KeyPath, error: str) -> Node | None:
    """`steps: log_return` is a list of one, and `horizons: 1,5` of two."""
    node = root.at(path)
    if error != "list_type" or not path or path[-1] not in _LISTS_OF_ITEMS or node.value is None:
        return None
    if not isinstance(node.value, str) or path[-1] in ("missing", "of", "ahead"):  # a name may hold a comma
        return Node([node], node.place)
    parts = (part.strip() for part in node.value.split(","))
    return Node([Node(scalar_of(part), node.place, part) for part in parts], node.place)


def _wrong_type(details: ErrorDetails) -> bool:
    return details["type"].endswith("_type") or details["type"] == "literal_error"


def _valid_elsewhere(root: Node, path: KeyPath, details: ErrorDetails) -> bool:
    """The complaint of one alternative about a key that another has."""
    return details["type"] == "extra_forbidden" and path[-1] in _keys(_schemas(root, path[:-1]))


def _rank(root: Node, path: KeyPath, details: ErrorDetails) -> tuple[int, int]:
    if details["type"] == "extra_forbidden":  # a misspelt key also makes the right one missing
        return 0, -len(path)
    return (2 if details["type"] == "missing" else 1), -len(path)


def _path(root: Node, details: ErrorDetails) -> KeyPath:
    """The error's location, without the names that pydantic gives to a union's alternatives."""
    node, path = root, []
    for key in details["loc"]:
        if (child := node.child(key)) is not None:
            node = child
            path.append(key)
    return tuple(path)


def _cause(root: Node, path: KeyPath, details: ErrorDetails) -> str:
    kind, given = details["type"], root.at(path).plain()
    if remedy := tight_colon(path[-1] if kind == "extra_forbidden" else given) * (kind != "value_error"):
        return remedy
    if kind == "extra_forbidden":
        keys = _keys(_schemas(root, path[:-1]))
        if path[-1] in keys:
            return "this key cannot share a block with the others. Make it a list item of its own."
        if homes := _homes_of(root, str(path[-1])):
            return f"this key does not belong here. Write it as {' or '.join(homes[:3])}."
        return f"unknown key. {choices_hint(path[-1], keys)}"
    if kind == "missing":
        return f'the key "{details["loc"][-1]}" is missing. Add it.'
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        kinds = _choices(_schemas(root, path))
        wrong = given.get("kind") if isinstance(given, dict) else given
        if wrong is None and (remedy := max(map(tight_colon, given or [""]))):
            return remedy
        if wrong is None:
            return f'the key "kind" is missing. Choose from: {listed(kinds)}.'
        return f'unknown model "{wrong}". {model_hint(wrong, kinds)}'
    if kind == "value_error":
        return f"{str(details['ctx']['error']).rstrip('.')}{'' if details['msg'].endswith('?') else '.'}"
    shown = "nothing" if given is None else json.dumps(given, ensure_ascii=False, default=str)[:60]
    if not _wrong_type(details):
        return (
            f"{details['msg'].replace('Input', 'the value').replace(' after validation', '')}; found {shown}."
        )
    schemas = _schemas(root, path)
    choices = _choices(schemas)
    if isinstance(given, str) and (guess := nearest(given, choices)):
        return f'{shown} is no valid choice. Did you mean "{guess}"?'
    kinds = [_KINDS[s["type"]] for s in schemas if s.get("type") in _KINDS and not _choices([s])]
    if len(schemas) == 1 and (required := schemas[0].get("required")):
        kinds = [f"a block of keys such as {{{required[0]}: ...}}"]
    expected = " or ".join(dict.fromkeys([*([listed(choices)] if choices else []), *kinds]))
    return f"expected {expected or 'another kind of value'}; found {shown}."


def _homes_of(root: Node, key: str) -> list[str]:
    """The dotted keys that end in `key`, in the spec's own blocks and in those of its models."""
    models = root.at(("models",))
    listed_models = models.value if isinstance(models.value, list) else []
    blocks = [(name, _schemas(root, (name,))) for name in _keys(_schemas(root, ()))]
    for number, model in enumerate(listed_models):
        kind = model.value if isinstance(model.value, str) else model.at(("kind",)).value
        blocks.append(
            (f"models.{number}", [s for s in _schemas(root, ("models", number)) if _kind(s) == kind])
        )
    homes = [key] if key in _keys(_schemas(root, ())) else []
    return homes + [f"{name}.{key}" for name, schemas in blocks if key in _keys(schemas)]


def _schemas(root: Node, path: KeyPath) -> list[Schema]:
    """Every alternative that the JSON Schema allows at `path`."""
    schemas, node = list(_alternatives(json_schema())), root
    for key in path:
        if kind := node.child("kind"):
            schemas = [s for s in schemas if _kind(s) == kind.value] or schemas
        children = [
            s.get("items")
            if isinstance(key, int)
            else s.get("properties", {}).get(key, s.get("additionalProperties"))
            for s in schemas
        ]
        schemas = [found for child in children if isinstance(child, dict) for found in _alternatives(child)]
        node = node.at((key,))
    if (kind := node.child("kind")) and (own := [s for s in schemas if _kind(s) == kind.value]):
        return own
    return schemas


def _kind(schema: Schema) -> object:
    return schema.get("properties", {}).get("kind", {}).get("const")


def _alternatives(schema: Schema) -> Iterator[Schema]:
    if "$ref" in schema:
        yield from _alternatives(json_schema()["$defs"][schema["$ref"].rsplit("/", 1)[1]])
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        for option in options:
            yield from _alternatives(option)
    else:
        yield schema


def _keys(schemas: list[Schema]) -> list[str]:
    return list(dict.fromkeys(key for schema in schemas for key in schema.get("properties", {})))


def _choices(schemas: list[Schema]) -> list[str]:
    return [str(choice) for s in schemas for choice in s.get("enum", [s["const"]] if "const" in s else [])]
