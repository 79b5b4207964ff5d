"""A set of weights: where it is, what it can do, and its hash. All of it is read without PyTorch."""

import hashlib
import json
import math
import re
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from tsforecast.errors import InputError, shown_path
from tsforecast.models.chronos.hub import CONFIG, TENSORS, WEIGHTS, cached_folder, download

INSTALL = (
    'chronos needs the extra of that name. In tsforecast\'s own folder, run: pip install ".[chronos]". '
    "On Linux that takes gigabytes of GPU libraries, unless PyTorch's CPU build is there first (see pytorch.org). "
    'For the CPU build in one step: uv pip install --torch-backend cpu ".[chronos]"'
)

_LARGEST_CONFIG = 1_000_000  # bytes
# Through such keys, a config can name code to fetch, or another file to load.
_UNSAFE_KEY = re.compile("auto_map|implementation|kernel|quantization|transformers_weights|custom_")


class Shape(BaseModel):
    context_length: int = Field(ge=1)
    input_patch_size: int = Field(ge=1)
    quantiles: Annotated[list[float], Field(min_length=1)]
    prediction_length: int | None = Field(None, ge=1)
    output_patch_size: int = Field(1, ge=1)
    max_output_patches: int = Field(1, ge=1)

    @property
    def steps_at_once(self) -> int:
        return self.prediction_length or self.output_patch_size * self.max_output_patches


class Config(BaseModel):
    """The part of `config.json` that planning needs."""

    family: Literal["ChronosBoltPipeline", "Chronos2Pipeline", "Chronos3Pipeline"] = Field(
        alias="chronos_pipeline_class"
    )
    shape: Shape = Field(alias="chronos_config")


@dataclass(frozen=True, eq=False)
class Weights:
    folder: Path
    config: Config
    config_json: str
    """All of `config.json` that is safe to hand to the library."""
    parameters: int

    @property
    def takes_inputs(self) -> bool:
        return self.config.family != "ChronosBoltPipeline"

    @cached_property
    def sha256(self) -> str:
        tensors = self.folder / TENSORS
        with tensors.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        # The hub's cache names a file by its hash.
        if re.fullmatch("[0-9a-f]{64}", stored := tensors.resolve().name) and stored != digest:
            raise broken(tensors.resolve(), "its bytes are not those that were downloaded")
        return digest


def broken(file: Path, why: str) -> InputError:
    return InputError(
        f"{shown_path(file)} is broken: {why}. Replace it; a download is made again once it is deleted."
    )


def weights_from(source: str) -> Weights:
    """`source` is an absolute path, or a name on the hub. The network is used only if the cache lacks it."""
    if not _installed():
        raise InputError(INSTALL)
    folder = Path(source) if Path(source).is_absolute() else cached_folder(source)
    if folder is None:
        _read_config(download(source, CONFIG), source)  # before hundreds of megabytes of some other model
        folder = download(source, TENSORS).parent
    try:
        states = [(folder / name).stat() for name in (CONFIG, TENSORS)]
        return _read(folder, source, tuple((state.st_size, state.st_mtime_ns) for state in states))
    except OSError as error:
        raise InputError(
            f"Cannot read {shown_path(error.filename or folder)}: {error.strerror or error}. ",
            WEIGHTS,
            f" takes a name on huggingface.co, or a folder with {CONFIG} and {TENSORS}; no other format is loaded.",
        ) from None


@cache
def _installed() -> bool:
    return all(find_spec(name) for name in ("torch", "chronos", "huggingface_hub", "safetensors"))


@cache
def _read(folder: Path, source: str, _file_states: object) -> Weights:
    from safetensors import SafetensorError, safe_open

    config, text = _read_config(folder / CONFIG, source)
    try:
        with safe_open(folder / TENSORS, framework="numpy") as tensors:
            names = tensors.keys()
            parameters = sum(math.prod(tensors.get_slice(name).get_shape()) for name in names)
    except SafetensorError:
        raise broken((folder / TENSORS).resolve(), "it is cut short, or is no safetensors file") from None
    return Weights(folder, config, text, parameters)


def _read_config(file: Path, source: str) -> tuple[Config, str]:
    try:
        with file.open("rb") as stream:
            given: Any = json.loads(stream.read(_LARGEST_CONFIG))
        config = Config.model_validate(given)
    except ValidationError:
        raise InputError(
            f"{shown_path(source)} is no Chronos-Bolt, Chronos-2 or Chronos-3 model, by its {CONFIG}. Change ",
            WEIGHTS,
            ".",
        ) from None
    except (ValueError, RecursionError):
        raise broken(file.resolve(), "it is no JSON") from None
    safe = {key: value for key, value in given.items() if not _UNSAFE_KEY.search(key)}
    return config, json.dumps(safe, sort_keys=True)
