"""`run.json`: how a result was made, and what went wrong on the way."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, GetPydanticSchema, PlainSerializer, PlainValidator, ValidationError

from tsforecast.arrays import Scalar
from tsforecast.data.series import Series
from tsforecast.errors import Caution, InputError, shown_path
from tsforecast.messages import Spelling
from tsforecast.provenance import versions
from tsforecast.scores.published import Published
from tsforecast.store.folder import RECORD, TOOL

FORMAT_VERSION = 1


class SeriesRecord(BaseModel):
    name: str
    points: int
    first: str
    last: str
    synthetic: bool
    fingerprint: str

    @classmethod
    def of(cls, series: Series) -> "SeriesRecord":
        return cls(
            name=series.name,
            points=len(series),
            first=series.stamp(0),
            last=series.stamp(-1),
            synthetic=series.synthetic,
            fingerprint=series.fingerprint(),
        )


class WeightsRecord(BaseModel):
    """The pretrained weights that a model ran on."""

    model: str
    weights: str | None
    sha256: str
    trained_until: str | int | None


class FailureRecord(BaseModel):
    """Fits that failed for one cause, or a whole series if there is no model."""

    series: str
    message: str
    model: str | None = None
    horizon: int | None = None
    cases: list[int] = Field(default_factory=list)
    swept: dict[str, Scalar] = Field(default_factory=dict)
    last_horizon: int | None = None
    """If several steps of a path failed, from `horizon` to this."""

    def __str__(self) -> str:
        setting = "".join(f" ({key} = {value})" for key, value in self.swept.items())
        if self.model is None:
            return f"{self.message}{setting}"
        cases = f"case {self.cases[0]}" if len(self.cases) == 1 else f"{len(self.cases)} cases"
        steps = (
            f"steps {self.horizon} to {self.last_horizon}" if self.last_horizon else f"horizon {self.horizon}"
        )
        return f"{self.model} failed on {self.series}{setting}, {steps}, {cases}: {self.message}"


class _CautionRecord(BaseModel):
    kind: str
    message: str
    series: str | None = None
    figure: float | None = None


def _read_caution(given: object) -> Caution:
    return given if isinstance(given, Caution) else Caution(**dict(_CautionRecord.model_validate(given)))


def _written_caution(caution: Caution) -> _CautionRecord:
    return _CautionRecord.model_validate(caution.spelled(Spelling()), from_attributes=True)


StoredCaution = Annotated[
    Caution,
    GetPydanticSchema(lambda _, handler: handler(Any)),
    PlainValidator(_read_caution),
    PlainSerializer(_written_caution),
]
"""Stored in words, with its remedy spelled out."""


class RunRecord(BaseModel):
    tool: str = TOOL
    format_version: int = FORMAT_VERSION
    name: str
    description: str = ""
    ran_at: datetime | None = Field(default_factory=lambda: datetime.now(UTC).replace(microsecond=0))
    """When the run began; None in a result of an earlier release."""
    versions: dict[str, str] = Field(default_factory=versions)
    data: list[SeriesRecord] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)
    warnings: list[StoredCaution] = Field(default_factory=list)
    failures: list[FailureRecord] = Field(default_factory=list)
    swept: list[str] = Field(default_factory=list)
    shown: list[str] | None = None
    """The spec's `tables`."""
    published: list[Published] = Field(default_factory=list)
    zone: str | None = None
    """The time zone of the frame that was passed, in which Python gets its times back."""
    weights: list[WeightsRecord] = Field(default_factory=list)
    files: list[str] = Field(default_factory=list)
    """All that the run wrote, and so all that a later run may replace."""

    def write(self, folder: Path, kept: Sequence[str] = ()) -> None:
        """List the files in `folder`, with those `kept` from the earlier result."""
        written = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
        self.files = sorted({*written, *kept} - {RECORD})
        (folder / RECORD).write_text(self.model_dump_json(indent=2) + "\n", encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> "RunRecord":
        where = shown_path(folder)
        try:
            text = (folder / RECORD).read_bytes().removeprefix(b"\xef\xbb\xbf")
            stamp = _Stamp.model_validate_json(text)
            if stamp.format_version > FORMAT_VERSION:
                raise InputError(
                    f"{where} was written by a later tsforecast, in format {stamp.format_version}. Upgrade."
                )
            record = cls.model_validate_json(text)
            return (
                record if "ran_at" in record.model_fields_set else record.model_copy(update={"ran_at": None})
            )
        except OSError:
            raise InputError(
                f"{where} holds no result: it has no {RECORD}. Name a folder that `tsf run` wrote."
            ) from None
        except ValidationError:
            raise InputError(
                f"{where}: {RECORD} is damaged, or not written by tsf. Run the spec again."
            ) from None


class _Stamp(BaseModel):
    format_version: int
