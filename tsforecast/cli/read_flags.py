"""The reader's overrides, as flags that every command on a file shares."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

Season = Annotated[
    str, Option(metavar="LENGTH", help="The season: auto, none, rows or a duration; several with commas.")
]

_FLAGS: dict[str, tuple[Any, str, str]] = {
    "column": (
        list[str],
        "NAME",
        "The value column, by name or number; repeat it, or give `all`.  [default: the close]",
    ),
    "time_column": (list[str], "NAME", "The date column; repeat it for a time column, or give `none`."),
    "id_column": (list[str], "NAME", "The column that names each row's series; repeat it, or give `none`."),
    "series": (list[str], "NAME", "A series to keep, by its name or any label; can be repeated."),
    "sheet": (str, "NAME", "The sheet of a workbook, the file in a zip, or the table in JSON."),
    "encoding": (str, "NAME", "Such as utf-8 or cp1252."),
    "separator": (str, "CHAR", "One character, or `tab` or `space`."),
    "header": (int, "LINE", "The line of the column names; 0 for none."),
    "decimal": (str, "MARK", "The decimal mark: . or ,"),
    "date_order": (str, "ORDER", "dmy, mdy or ymd."),
    "date_format": (str, "FORMAT", "A strptime format, such as %d%m%Y."),
    "missing": (list[str], "TEXT", "Another spelling of a missing value; can be repeated."),
    "duplicates": (
        str,
        "RULE",
        "For several values at one time: error, first, last, sum or mean.  [default: error]",
    ),
    "placeholders": (str, "RULE", "For a clear -999 or a price of 0: drop or keep.  [default: drop]"),
    "total": (str, "PERIOD", "Add up the rows of each day, week or month, as for orders."),
    "ahead": (list[str], "NAME", "A column whose future is known, such as a promotion; can be repeated."),
    "units": (str, "UNITS", "Of a series of returns: percent, fraction or log."),
}
_LAYOUT_FLAGS = (
    "sheet",
    "encoding",
    "separator",
    "header",
    "decimal",
    "date_order",
    "date_format",
    "missing",
    "units",
)


def _with_flags(names: tuple[str, ...], command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        from tsforecast.workflows.sources import options_from

        options = options_from({name: arguments.pop(name) for name in names})
        command(options=options, **arguments)

    own = inspect.signature(command, locals={"ReadOptions": object}, eval_str=True).parameters.values()
    parameters = [parameter for parameter in own if parameter.name != "options"]
    for name in names:
        kind, metavar, text = _FLAGS[name]
        flag = Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
        annotation = Annotated[kind | None, flag]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        )
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options


# Each replaces a command's `options` parameter with flags.
reads_series = functools.partial(_with_flags, tuple(_FLAGS))
reads_table = functools.partial(_with_flags, _LAYOUT_FLAGS)
