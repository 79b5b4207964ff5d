"""From a spec's `class`, `object`, `args` and `params` to a new instance of the user's model."""

import copy
import inspect
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from tsforecast.models.user_code import UserCode
from tsforecast.models.user_objects import UserObject

_NESTED_KEYS = {"class", "args", "params"}


def leaves(value: object) -> Iterator[object]:
    """Everything in some arguments that is no list or block."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from leaves(item)
    else:
        yield value


def import_paths(value: object) -> Iterator[str]:
    """Those of the estimators and functions that are nested in some arguments."""
    if path := _named(value):
        yield path
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from import_paths(item)


def _named(value: object) -> str | None:
    if isinstance(value, dict) and (value.keys() <= _NESTED_KEYS or value.keys() == {"function"}):
        path = value.get("class", value.get("function"))
        return path if isinstance(path, str) and ("." in path or ":" in path) else None
    return None


def _built(value: Any, code: UserCode) -> Any:
    if path := _named(value):
        given = code.load(path)
        if "function" in value:
            return given
        return given(*_built(value.get("args", []), code), **_built(value.get("params", {}), code))
    if isinstance(value, dict):
        return {key: _built(item, code) for key, item in value.items()}
    if isinstance(value, list):
        return [_built(item, code) for item in value]
    return value.fresh() if isinstance(value, UserObject) else value


def new_model(
    source: str | UserObject, args: Sequence[object], params: Mapping[str, object], code: UserCode
) -> Any:
    """A class is called, and so is a function that needs nothing more. An instance is copied, and given `params`."""
    given = code.load(source) if isinstance(source, str) else source.fresh()
    arguments, keywords = _built(list(args), code), {k: _built(v, code) for k, v in params.items()}
    if not (isinstance(given, type | partial) or inspect.isroutine(given) or hasattr(given, "__wrapped__")):
        if arguments:
            raise TypeError("it is an instance already, so it takes no args")
        return _with_params(unfitted(copy.deepcopy(given)) if isinstance(source, str) else given, keywords)
    if isinstance(given, type) or _is_factory(given, arguments, keywords):
        return given(*arguments, **keywords)
    return partial(given, *arguments, **keywords)


def _is_factory(function: Any, arguments: list[object], keywords: dict[str, object]) -> bool:
    """A function that forecasts still lacks the values."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return False
    given = signature.bind_partial(*arguments, **keywords).arguments
    return all(
        name in given or p.default is not p.empty or p.kind is p.VAR_KEYWORD
        for name, p in signature.parameters.items()
    )


def unfitted(model: Any) -> Any:
    """An estimator that was fitted before, perhaps to the test data, must not start from what it learnt."""
    with suppress(AttributeError, RuntimeError, TypeError):  # it is no estimator, or keeps to other rules
        return model.__sklearn_clone__()
    return model


def _with_params(model: Any, params: Mapping[str, object]) -> Any:
    if params and hasattr(model, "set_params"):
        model.set_params(**params)
        return model
    for name, value in params.items():
        getattr(model, name)  # a misspelt name must not pass
        setattr(model, name, value)
    return model
