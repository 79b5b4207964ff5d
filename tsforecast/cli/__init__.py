"""Parses arguments, calls the library and prints. Heavy imports wait until a command needs them."""

import atexit
import errno
import gc
import os
import sys
from typing import Annotated

import typer

from tsforecast import __version__
from tsforecast.cli import catalogue, experiments, files, forecasting, tracking
from tsforecast.cli.help import Command, described
from tsforecast.errors import InputError

app = typer.Typer(
    help="Does a forecaster really beat a trivial one, and which of its forecasts can you trust?",
    no_args_is_help=True,
    epilog="Start with `tsf forecast FILE` or `tsf init FILE`. `tsf COMMAND --help` has examples.",
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    forecasting.forecast,
    *experiments.COMMANDS,
    tracking.track,
    *files.COMMANDS,
    *catalogue.COMMANDS,
):
    _texts = described(_command)
    app.command(
        _command.__name__.removesuffix("_command"),
        cls=Command,
        short_help=_texts["short_help"],
        help=_texts["help"],
        epilog=_texts["epilog"],
    )(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tsforecast {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


def main() -> None:
    # Libraries load a million objects that never become garbage. Searching those takes a quarter of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(
            prog_name="tsf", windows_expand_args=False
        )  # we expand globs ourselves, and a --set value is none
    except InputError as error:
        _fail(str(error), 2)
    except MemoryError:
        _fail("out of memory. Use less data, or fewer --jobs.", 2)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        if not error.filename and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            os.dup2(
                os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
            )  # or Python would try again as it ends
            _fail(f"standard output: {error.strerror}.", 2)
        _fail(
            f"{error.filename}: {error.strerror}." if error.filename else f"{type(error).__name__}: {error}.",
            2,
        )


def _fail(message: str, code: int) -> None:
    from tsforecast.cli.console import note

    note(f"error: {message}")
    sys.exit(code)
