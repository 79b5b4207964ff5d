"""The layout of a command's help. Typer's own shows Python's types, and buries the examples."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand

_EXAMPLE = "Example: "


def described(command: Callable[..., None]) -> dict[str, str]:
    """From a command's docstring: a summary line, any more prose, and lines that begin with "Example:"."""
    lines = (inspect.getdoc(command) or "").splitlines()
    return {
        "short_help": lines[0],
        "help": "\n".join(line for line in lines if not line.startswith(_EXAMPLE)).strip(),
        "epilog": "\n".join(line.removeprefix(_EXAMPLE) for line in lines if line.startswith(_EXAMPLE)),
    }


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_placeholder(one) for one in self.params if one.param_type_name == "argument")]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in (self.epilog or "").splitlines()))
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": [], "Reading the file": []}
        # `read_flags` adds its parameters to a command as keywords.
        own = inspect.signature(self.callback).parameters if self.callback else {}
        reading = {name for name, one in own.items() if one.kind is one.KEYWORD_ONLY}
        for one in self.get_params(ctx):
            if one.param_type_name == "argument":
                groups["Arguments"].append((_placeholder(one), _explanation(one)))
            else:
                group = "Reading the file" if one.name in reading else "Options"
                groups[group].append(
                    (f"{', '.join(sorted(one.opts, key=len))} {_placeholder(one)}", _explanation(one))
                )
        for title, rows in groups.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _placeholder(parameter: Any) -> str:
    if getattr(parameter, "is_flag", False):
        return ""
    return str(parameter.metavar or parameter.name.upper())


def _explanation(parameter: Any) -> str:
    default = getattr(parameter.default, "value", parameter.default)
    shown = isinstance(default, str | int | float) and not isinstance(default, bool)
    return (parameter.help or "") + (f"  [default: {default}]" if shown else "")
