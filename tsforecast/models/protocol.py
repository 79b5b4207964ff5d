"""Model, fitted model and forecast: the three things that every family provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    model_validator,
)

from tsforecast.arrays import Floats, Ints, Rows, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.features.outliers import Outliers
from tsforecast.models.pretraining import Batching, Pretraining, TrainedUntil
from tsforecast.models.tuning import Choices, validated_candidates
from tsforecast.settings import Settings

FORECAST_FIELDS = ("point", "expected_error", "cell", "lower", "upper", "probability_up", "up_from")
STEP = "(step)"
"""In a row of diagnostics, the step that it is about."""

_QUANTILE = "quantile:"


def quantile_column(share: float) -> str:
    """The name of a quantile among a track's columns."""
    return f"{_QUANTILE}{share!r}"


def quantiles_among(columns: Mapping[str, Floats]) -> dict[float, Floats]:
    """By share, lowest first."""
    names = (name for name in columns if name.startswith(_QUANTILE))
    return {
        share: columns[name] for share, name in sorted((float(n.removeprefix(_QUANTILE)), n) for n in names)
    }


def is_detail(column: str) -> bool:
    return column not in FORECAST_FIELDS and not column.startswith(_QUANTILE)


@dataclass(frozen=True)
class Forecast:
    """Each array has a row per origin and a column per step. A model leaves out what it does not have."""

    point: Floats | None = None
    expected_error: Floats | None = None
    """The absolute error to expect."""
    cell: Ints | None = None
    """Counts from 1, the most predictable."""
    lower: Floats | None = None
    upper: Floats | None = None
    probability_up: Floats | None = None
    """From a model of direction alone, which has no `point`."""
    up_from: Floats | None = None
    """The value that the target must exceed to be "up"; goes with `probability_up`."""
    quantiles: Mapping[float, Floats] = field(default_factory=dict)
    """By the share of values expected below."""
    details: Mapping[str, Floats] = field(default_factory=dict)
    """Anything else per forecast that a table needs, such as the age of a matched pattern."""

    def columns(self) -> dict[str, Floats]:
        """Every array, by its name in a track."""
        fields = {name: values for name in FORECAST_FIELDS if (values := getattr(self, name)) is not None}
        quantiles = {quantile_column(share): values for share, values in self.quantiles.items()}
        return {**self.details, **fields, **quantiles}

    @classmethod
    def of_columns(cls, columns: Mapping[str, Any]) -> "Forecast":
        fields = {name: values for name, values in columns.items() if name in FORECAST_FIELDS}
        details = {name: values for name, values in columns.items() if is_detail(name)}
        return cls(**fields, quantiles=quantiles_among(columns), details=details)

    def with_each(self, change: Callable[[Floats], Floats]) -> "Forecast":
        return self.of_columns({name: change(values) for name, values in self.columns().items()})


class FittedPath(ABC):
    """Parameters fixed by one training window, for every step that was asked for."""

    @abstractmethod
    def forecast(self, history: History, origins: Ints) -> Forecast:
        """Forecast from each origin, using only what `history` knew at that origin.

        `history` is the training history, continued to the last origin. The origins rise, and may be spaced out.
        """

    def diagnostics(self) -> Mapping[str, Rows]:
        """What the fit did, by table name. Each is stored with series, model, horizon and case added.

        A row is filed under the first step, unless it names its `STEP`.
        """
        return {}

    def failed_steps(self) -> Mapping[int, FitError]:
        """Steps that could not be fitted, though others could. Their forecasts are NaN."""
        return {}


Quantiles = Annotated[
    list[Annotated[float, Field(ge=0.001, le=0.999)]],
    Field(max_length=99),
    AfterValidator(lambda shares: sorted(set(shares))),
]


class Trust(Settings):
    """Learn expected errors, cells and intervals from a model's past out-of-sample errors."""

    level: float = Field(0.8, ge=0.5, le=0.999)
    """The share of values that the interval should hold."""
    cells: int = Field(2, ge=2, le=10)
    """How many groups the forecasts are sorted into, from most to least predictable."""
    quantiles: Quantiles = Field([])
    """Shares of values expected below, such as 0.01 for a value at risk."""
    range: bool = True
    """Read the file's highs and lows too, if it has them."""


class Model(Settings, ABC):
    """A model is its frozen settings. A subclass narrows `kind` to a literal."""

    trivial: ClassVar[bool] = False
    """Whether this is one of the baselines that other models must beat."""
    reads_season: ClassVar[bool] = False
    """Whether each fit gets the season of its own training window, and not that of the first."""
    reads_places: ClassVar[bool] = True
    """Whether the distance between two rows matters to it. If not, it is spared the filling of missing rows."""
    forecasts_median: ClassVar[bool] = False
    """Whether its point forecast is a median, and not a mean."""
    tunes_itself: ClassVar[bool] = False
    """Whether its own fit chooses among its candidates, by a measure of its own."""

    kind: str
    name: str | None = Field(None, min_length=1, max_length=100)
    """The label in the results; defaults to the kind."""
    trust: Trust | bool = False
    """Add expected errors, cells and intervals, learnt from this model's past errors."""
    outliers: Outliers | None = None
    """Replace outliers in what the model sees. Scores still use the untreated values."""
    retrain: Literal["window", "never", "on_change"] = "window"
    """Refit in every window, only in the first, or when a test signals a changed distribution."""
    trained_until: TrainedUntil | None = None
    """For a pretrained model: the last date that its training data may hold. Later targets are scored apart."""
    tune: Choices | None = None
    """Values to try for dotted keys, such as {order: [1, 2, 5]}. Each training window chooses its own."""

    _tuned: tuple[Self, ...] = PrivateAttr(())

    @model_validator(mode="wrap")
    @classmethod
    def _with_candidates(
        cls, keys: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        model = handler(keys)
        if model.tune and isinstance(keys, dict):
            model._tuned = validated_candidates(cls, keys, model.tune, info.context)
            kinds = {
                (m.direction_only, m.cell_count(), m.interval_level(), *m.peeks)
                for m in (model, *model._tuned)
            }
            if len(kinds) > 1:
                raise ValueError(
                    "tune would change what kind of forecast this gives. Add a model for each kind"
                )
        return model

    def candidates(self) -> list[Self]:
        """What is really fitted: a model for each combination in `tune`, or else this one."""
        if not self.tune:
            return [self]
        tuned = {"tune", *(key.partition(".")[0] for key in self.tune)}
        fields = type(self).model_fields
        # A command may have changed this model since they were made.
        shared = {name: value for name, value in self if (fields[name].alias or name) not in tuned}
        return [candidate.model_copy(update=shared) for candidate in self._tuned]

    @abstractmethod
    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        """Fit for the targets that lie `steps` after an origin, or raise `FitError` with cause and remedy."""

    def fit_pool(
        self, trainings: Sequence[Training], steps: Steps, rng: np.random.Generator
    ) -> list[FittedPath | FitError]:
        """If it `pools`: one fit to series that end at one time, as it forecasts each, or why it cannot."""
        return [self.fit_path(training, steps, rng) for training in trainings]

    @property
    def pools(self) -> bool:
        """Whether one fit serves all the run's series."""
        return False

    @property
    def reach(self) -> int:
        """How many values before an origin its inputs read, as far as the settings say."""
        return 0

    @property
    def label(self) -> str:
        return self.name or self.kind

    @property
    def trust_settings(self) -> Trust | None:
        return Trust() if self.trust is True else self.trust or None

    @property
    def direction_only(self) -> bool:
        """Whether it gives the chance of a rise, and no value."""
        return False

    @property
    def learns_its_mean(self) -> bool:
        """Whether it is sure to have no mean built in: adding a constant to the series adds it to every forecast."""
        return False

    @property
    def forecasts_totals(self) -> bool:
        """Whether a fit heeds `Framing.summed`. If not, a total is the sum of its forecasts of each step."""
        return False

    def interval_level(self) -> float | None:
        """The nominal coverage of the model's own intervals, if it gives any."""
        return None

    def cell_count(self) -> int | None:
        """How many cells the model itself sorts forecasts into, if it does."""
        return None

    def look_ahead(self) -> str | None:
        """How these settings peek at test data, as a paper did, in words for the output.

        Only a model that says so is handed the history up to its last target.
        """
        return None

    @property
    def peeks(self) -> list[str]:
        """Every way in which these settings look ahead."""
        found = [self.look_ahead()]
        if self.outliers and self.outliers.form == "paper":
            found.append("its outliers are judged with later values (outliers.form: paper)")
        return [words for words in found if words]

    def extra_series(self) -> set[str]:
        """The extra input series that these settings read."""
        return set()

    def inputs_ahead(self, offered: Collection[str]) -> set[str]:
        """Those that it reads, of the inputs that are known ahead."""
        return self.extra_series().intersection(offered)

    def get_ready(self) -> None:
        """Fetch and check what it needs besides data, or raise `InputError`. Called once, before any planning."""

    def for_inputs(self, names: Collection[str]) -> "Model":
        """These settings for a series that has the inputs `names`. Raises `InputError` if they cannot be met."""
        return self

    def pretraining(self) -> Pretraining | None:
        """What it learnt from before it met this data, if anything."""
        return None if self.trained_until is None else Pretraining(self.trained_until)

    def batching(self, steps: int, known: int | None = None) -> Batching | None:
        """For a model that fits nothing, and whose cost lies in each forecast. Its origins are cut into batches.

        They are larger if the series has only a few `known` values.
        """
        return None

    def running(self) -> AbstractContextManager[object]:
        """What must hold while it is fitted and forecasts, such as the user's own modules being importable."""
        return nullcontext()

    @property
    def travels(self) -> bool:
        """Whether it can be sent to a worker."""
        return True

    def code_identity(self) -> str:
        """Changes whenever code that is not ours, and that a fit runs, has changed."""
        return ""

    def effort(self, points: int) -> float:
        """Rough seconds for one fit on `points` values. It sizes jobs, and never changes a result."""
        return 0.05

    def seconds(self, points: int, origins: int, steps: int) -> float:
        """As `effort`, for one fit and all its forecasts."""
        return self.effort(points)
