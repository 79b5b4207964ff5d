"""A spec that is a dict. It may hold objects, which a stored spec can only name."""

import datetime
import json
import re
from collections.abc import Mapping
from os import PathLike
from typing import Any

from tsforecast.data.reader.lending import FRAME_NAME
from tsforecast.errors import InputError, listed
from tsforecast.models.user_objects import PLACEHOLDER, UserObject
from tsforecast.models.user_recipes import unfitted
from tsforecast.spec.document import MAX_DEPTH, Node, parse

_HOLD_OBJECTS = ("models", "sweep")
_IN_MAIN = re.compile(r"\b__main__[.:]\w+")


def document_of(keys: Mapping[str, Any]) -> Node:
    """It goes by way of text, and so meets the same rules and limits as a file."""
    objects: dict[str, UserObject] = {}

    def named(value: Any, depth: int = 0) -> Any:
        if depth > MAX_DEPTH:
            raise InputError(f"the spec is nested over {MAX_DEPTH} levels deep. Flatten it.")
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):  # not so class weights
            return {key: named(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [named(item, depth + 1) for item in value]
        is_array = hasattr(value, "tolist") and not hasattr(value, "to_csv") and not isinstance(value, type)
        if is_array or isinstance(value, str | int | float | None | PathLike | datetime.date):
            return value
        frozen = UserObject.of(unfitted(value))
        objects[str(frozen)] = frozen
        return str(frozen)

    def restored(node: Node) -> Node:
        if isinstance(node.value, dict):
            return Node({key: restored(child) for key, child in node.value.items()}, node.place)
        if isinstance(node.value, list):
            return Node(list(map(restored, node.value)), node.place)
        return Node(objects[node.value], node.place) if node.value in objects else node

    plain = {key: named(value) if key in _HOLD_OBJECTS else value for key, value in keys.items()}
    if isinstance(models := plain.get("models"), list | str):
        models = [models] if isinstance(models, str) else models
        plain["models"] = [{"object": m} if isinstance(m, str) and m in objects else m for m in models]
    root = parse(json.dumps(plain, ensure_ascii=False, default=_plain), "the spec", numbered=False)
    return restored(root) if objects else root


def _plain(value: Any) -> Any:
    if hasattr(value, "to_csv"):
        raise InputError(
            "A frame in a spec must be a `source`, of `data` or of one of its `inputs`. Move it there."
        )
    return (
        value.tolist()
        if hasattr(value, "tolist")
        else list(value)
        if isinstance(value, range)
        else str(value)
    )


def what_is_not_held(text: str) -> str:
    """A comment for the top of a stored spec, if it names something that only its Python session had."""
    found = [match[0] for form in (FRAME_NAME, PLACEHOLDER, _IN_MAIN) for match in form.finditer(text)]
    if not found:
        return ""
    return (
        f"# This spec cannot be run again as it stands. It names, but does not hold: {listed(dict.fromkeys(found))}.\n"
        "# Pass those again from Python, or put a file in the place of a frame and `class` in that of an object.\n"
    )
