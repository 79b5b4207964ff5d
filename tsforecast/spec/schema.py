"""The shape of a spec."""

from collections import Counter
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, Union

from pydantic import BeforeValidator, Field, field_validator, model_validator

from tsforecast.backtest.trading_terms import Ranking, Trading
from tsforecast.backtest.trial import Question
from tsforecast.backtest.windows import MAX_STEPS, Split
from tsforecast.data.blocks import DataBlock, Seed
from tsforecast.data.calendar import DurationText
from tsforecast.errors import choices_hint
from tsforecast.models.combine import Combine
from tsforecast.models.protocol import Model
from tsforecast.models.registry import MODELS
from tsforecast.models.trivial import TRIVIAL
from tsforecast.scores.published import Published
from tsforecast.scores.registry import TABLE_NAMES
from tsforecast.settings import AnyValue, Settings
from tsforecast.stats.edge import Loss


def _with_kind(given: object) -> object:
    if isinstance(given, dict) and "kind" not in given and {"class", "object"} & given.keys():
        return {"kind": "python", **given}
    return {"kind": given} if isinstance(given, str) else given


if TYPE_CHECKING:
    AnyModel = Model
    TableName = str
else:
    _ByKind = Annotated[Union[tuple(MODELS.values())], Field(discriminator="kind")]  # noqa: UP007
    AnyModel = Annotated[
        _ByKind,
        BeforeValidator(
            _with_kind,
            json_schema_input_type=Union[_ByKind, Literal[tuple(MODELS)]],  # noqa: UP007
        ),
    ]
    TableName = Literal[TABLE_NAMES]

Horizon = Annotated[int, Field(ge=1)] | DurationText
SweepBlock = dict[str, Annotated[list[AnyValue], Field(min_length=1)]]


class Spec(Settings):
    """An experiment: which models forecast which series, under which split."""

    description: str = ""
    seed: Seed = 1
    data: DataBlock | Annotated[list[DataBlock], Field(min_length=1)]
    """One block or a list of blocks; each gives one or more series."""
    split: Split = Field(default_factory=lambda: Split.model_validate({}))
    horizons: list[Horizon] = Field([1], min_length=1, max_length=1000)
    """How far ahead to forecast: steps, or durations such as 120min and 1 session."""
    path: Annotated[int, Field(ge=1, le=MAX_STEPS)] | DurationText | None = None
    """In place of `horizons`: every step up to this one, from the same origins and the same fit."""
    target: Literal["value", "sum"] = "value"
    """On a series of changes: the one change at the horizon, or the total of all up to it."""
    loss: Loss = "squared"
    """What skill and the verdict compare. absolute suits forecasts of the median."""
    baseline: str | None = None
    """The name of a model that the others must beat, as well as the trivial ones."""
    models: list[AnyModel] = Field(min_length=1, max_length=1000)
    trading: Trading | None = None
    """Also score what the forecasts would have earned, after costs."""
    ranking: Ranking | bool = False
    """Also score how each model ranks the series at each time. true takes the defaults."""
    tables: list[TableName] | None = None
    """The tables to print; by default every general one that applies. The verdict is always printed."""
    sweep: SweepBlock | list[Annotated[SweepBlock, Field(min_length=1)]] = Field(default_factory=dict)
    """Values to try for dotted keys, such as split.train; every combination runs. A list sweeps each block alone."""
    published: list[Published] = Field(default_factory=list)

    @field_validator("models")
    @classmethod
    def _distinct_labels(cls, models: list[Model]) -> list[Model]:
        for label, count in Counter(model.label for model in models).items():
            if count > 1:
                raise ValueError(f'{count} models are called "{label}". Give each its own `name`')
        for model in models:
            if isinstance(model, Combine):
                model.members(models)
        return models

    @model_validator(mode="after")
    def _known_baseline(self) -> Self:
        names = [*(model.label for model in self.models if not model.direction_only), *TRIVIAL]
        if self.baseline is not None and self.baseline not in names:
            raise ValueError(
                f'baseline: no model of values is called "{self.baseline}". {choices_hint(self.baseline, names)}'
            )
        return self

    @model_validator(mode="after")
    def _horizons_or_a_path(self) -> Self:
        if self.path is not None and self.horizons != [1]:
            raise ValueError("horizons and path both say how far ahead to forecast. Keep one")
        return self

    @property
    def question(self) -> Question:
        ranking = Ranking() if self.ranking is True else self.ranking or None
        return Question(self.loss, self.target == "sum", self.baseline, self.trading, ranking=ranking)

    @property
    def pools(self) -> bool:
        return any(model.pools for model in self.models)

    @property
    def swept_keys(self) -> list[str]:
        blocks = self.sweep if isinstance(self.sweep, list) else [self.sweep]
        return list(dict.fromkeys(key for block in blocks for key in block))

    @property
    def blocks(self) -> list[DataBlock]:
        return self.data if isinstance(self.data, list) else [self.data]


@cache
def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Spec.model_json_schema()}
