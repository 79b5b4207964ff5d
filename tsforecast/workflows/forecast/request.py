"""From what was asked to a spec: the user's own, or one made for their files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

from tsforecast.backtest.windows import MAX_STEPS
from tsforecast.bundled import bundled_specs
from tsforecast.data.calendar import Duration, iso_instant
from tsforecast.data.holidays import known_code
from tsforecast.data.reader.options import ReadOptions
from tsforecast.errors import InputError, choices_hint
from tsforecast.messages import Option, Spelling, data_option
from tsforecast.models.hints import model_hint
from tsforecast.models.registry import MODELS
from tsforecast.spec.loading import LoadedSpec, load_spec
from tsforecast.workflows.sources import season_from

_NEED_A_SPEC = ("combine", "python")


@dataclass(frozen=True)
class Request:
    horizons: Sequence[int | str] = ()
    steps: int | None = None
    """Every horizon up to this one."""
    level: float | None = None
    model: str | None = None
    season: str = "auto"
    start: str | None = None
    end: str | None = None
    minimum: float | None = None
    maximum: float = math.inf
    reading: ReadOptions = field(default_factory=ReadOptions)
    overrides: Sequence[str] = ()
    backtest: int | None = None
    """The most origins in the backtest."""
    record: Path | None = None
    """The live record to add the forecasts to."""
    weights: str | None = None
    """For the model chronos."""
    holidays: str | None = None
    own_model: object = None
    """From Python, in place of `model`: an object, or a model's keys as a spec has them."""

    def __post_init__(self) -> None:
        if self.level is not None and not (isinstance(self.level, float) and 0.5 <= self.level <= 0.999):
            raise InputError(
                Option("level"), f" is a share from 0.5 to 0.999, such as 0.8; found {self.level!r}."
            )
        if self.steps is not None and not (isinstance(self.steps, Integral) and 1 <= self.steps <= MAX_STEPS):
            raise InputError(Option("steps"), f" is a number from 1 to {MAX_STEPS:,}; found {self.steps}.")
        if self.backtest is not None and not (isinstance(self.backtest, Integral) and self.backtest >= 0):
            raise InputError(
                Option("backtest"), f" is a number of origins, or 0 for none; found {self.backtest}."
            )
        if not (-math.inf if self.minimum is None else self.minimum) <= self.maximum:
            raise InputError(
                Option("minimum", flag="--min"),
                " is above ",
                Option("maximum", flag="--max"),
                ". Change one.",
            )

    def all_horizons(self) -> list[int | str]:
        listed = (part for given in self.horizons for part in str(given).split(","))
        return list(dict.fromkeys([*range(1, (self.steps or 0) + 1), *map(_horizon, listed)]))


def _horizon(given: int | str) -> int | str:
    text = str(given).strip()
    if text.isdecimal() and int(text) > 0:
        return int(text)
    try:
        Duration.parse(text)
    except ValueError as error:
        raise InputError(
            Option("horizon"), f" takes steps from 1, or a duration: {str(error).rstrip('.')}."
        ) from None
    return text


def _instant(name: str, text: str) -> int | str:
    try:
        return int(text) if text.isdecimal() else iso_instant(text)
    except ValueError as error:
        raise InputError(data_option(name), f": {error}.") from None


def _holidays(request: Request) -> str | None:
    try:
        return None if request.holidays is None else known_code(str(request.holidays))
    except ValueError as error:
        raise InputError(data_option("holidays"), f": {str(error).rstrip('.')}.") from None


def is_spec(source: str) -> bool:
    return Path(source).suffix.lower() in (".yaml", ".yml") or (
        source in bundled_specs() and not Path(source).is_file()
    )


def own_spec(source: str | Path | dict[str, object], request: Request, *, python: bool = False) -> LoadedSpec:
    if request.own_model is not None:
        raise InputError(
            "With a spec, ", Option("model"), " names one of its models. Add this one to the spec."
        )
    for name in request.reading.model_dump(exclude_defaults=True):
        raise InputError(
            Option(name),
            " is for a data file. With a spec, pass ",
            Option("overrides", f"data.{name}=VALUE", flag="--set"),
            ".",
        )
    if request.weights is not None:
        raise InputError(Option("weights"), " is for a data file. With a spec, set `weights` in the model.")
    cuts = {
        "start": request.start,
        "end": request.end,
        "season": None if request.season == "auto" else season_from(request.season),
        "holidays": _holidays(request),
    }
    loaded = load_spec(
        source,
        [*request.overrides, *(f"data.{key}={value}" for key, value in cuts.items() if value)],
        spelling=Spelling(python=python),
    )
    if loaded.spec.sweep:
        raise InputError(
            f"{loaded.name} is a sweep. Choose one setting: pass ",
            Option("overrides", "sweep={}", flag="--set"),
            ", and set each key likewise.",
        )
    names = [model.label for model in loaded.spec.models]
    if request.model and request.model not in names:
        raise InputError(
            Option("model"),
            f': {loaded.name} has no model "{request.model}". {choices_hint(request.model, names)}',
        )
    return loaded


def spec_for_files(sources: Sequence[str], request: Request) -> LoadedSpec:
    kinds = [kind for kind in MODELS if kind not in _NEED_A_SPEC]
    if request.model and request.model not in kinds:
        hint = (
            "Write a spec for it; `tsf init` starts one."
            if request.model in MODELS
            else model_hint(request.model, kinds)
        )
        raise InputError(Option("model"), f' cannot be "{request.model}". {hint}')
    if request.overrides:
        raise InputError(Option("overrides", flag="--set"), " changes a spec, and there is none. Remove it.")
    if not all(sources):
        raise InputError("The source is empty. Name a file, a bundled data set or a generator.")
    cuts = {
        key: _instant(key, text) for key, text in (("start", request.start), ("end", request.end)) if text
    }
    data = {
        "source": list(sources),
        "season": season_from(request.season),
        "holidays": _holidays(request),
        **cuts,
        **request.reading.model_dump(),
    }
    model: object = (request.model or "auto") if request.own_model is None else request.own_model
    if request.weights is not None:
        if request.model != "chronos" or not request.weights:
            raise InputError(
                Option("weights"), " takes a name or a folder, and needs ", Option("model", "chronos"), "."
            )
        model = {"kind": "chronos", "weights": request.weights}
    return load_spec({"data": data, "models": [model]})
