"""The commands that show or draw what ships with the tool."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tsforecast.cli import console
from tsforecast.cli.experiments import Quiet
from tsforecast.errors import InputError, choices_hint


def generate(
    name: Annotated[str, Argument(help="A generator; `tsf list` names them.")],
    length: Annotated[
        int | None, Option(metavar="N", min=1, help="Points to draw.  [default: 1200 for most]")
    ] = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="Of the random numbers.")] = 1,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write here, and not to standard output.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Write a synthetic series as CSV.

    Example: tsf generate random-walk --length 2000 --out walk.csv
    """
    from tsforecast.data import sources
    from tsforecast.data.generators import GENERATORS
    from tsforecast.store.writing import series_lines

    if name not in GENERATORS:
        raise InputError(f'There is no generator "{name}". {choices_hint(name, GENERATORS)}')
    if length and length > sources.MAX_GENERATED:
        raise InputError(f"--length is over the limit of {sources.MAX_GENERATED:,}. Ask for fewer points.")
    console.write_text(series_lines([sources.generate(name, length, seed)], truth=True), out)


def list_command(quiet: Quiet = False) -> None:
    """List the bundled specs, data sets, generators and models.

    Example: tsf list
    """
    from tsforecast.bundled import bundled_specs
    from tsforecast.data.generators import GENERATORS
    from tsforecast.data.sources import BUNDLED_SETS
    from tsforecast.models.registry import MODELS
    from tsforecast.spec.loading import load_spec

    groups = {
        "Specs": {name: load_spec(path).spec.description for name, path in bundled_specs().items()},
        "Data": {name: data.description for name, data in BUNDLED_SETS.items()},
        "Generators": {name: generator.description for name, generator in GENERATORS.items()},
        "Models": {kind: (model.__doc__ or "").strip().split("\n")[0] for kind, model in MODELS.items()},
    }
    console.show_glossary(groups)


def schema(quiet: Quiet = False) -> None:
    """Print the JSON Schema of a spec, for editors.

    Example: tsf schema > tsf.schema.json
    """
    from tsforecast.spec.schema import json_schema

    print(json.dumps(json_schema(), indent=2))


COMMANDS = (generate, list_command, schema)
