"""Weights by their name on huggingface.co. They are downloaded once, and then read from its usual cache."""

import sys
from pathlib import Path

from tsforecast.errors import InputError, nearest
from tsforecast.messages import InSpec, Message, Option
from tsforecast.models.chronos.releases import RELEASED

CONFIG, TENSORS = "config.json", "model.safetensors"
WEIGHTS = InSpec("`weights`", otherwise=Option("weights"))

_NOT_THERE = (401, 403, 404)  # the hub does not tell a private model from none
_found: dict[str, Path] = {}


def cached_folder(name: str) -> Path | None:
    """Every job asks, and the hub's search is slow, so its answer stands for as long as the files do."""
    from huggingface_hub import try_to_load_from_cache

    if name not in _found or not all((_found[name] / file).exists() for file in (CONFIG, TENSORS)):
        config, tensors = (try_to_load_from_cache(name, file) for file in (CONFIG, TENSORS))
        if not (isinstance(config, str) and isinstance(tensors, str)):
            return None
        _found[name] = Path(tensors).parent
    return _found[name]


def download(name: str, file: str) -> Path:
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

    try:
        size = get_hf_file_metadata(hf_hub_url(name, file)).size or 0
        if file == TENSORS:  # like the hub's own progress bar, this goes straight to standard error
            print(f"Downloading {name} ({size / 1e6:,.0f} MB), once.", file=sys.stderr, flush=True)
        return Path(hf_hub_download(name, file))
    except Exception as error:  # the hub's client changes its HTTP library, and so its errors, by version
        raise InputError(_why_not(name, file, error)) from None


def _why_not(name: str, file: str, error: Exception) -> Message:
    status = getattr(getattr(error, "response", None), "status_code", None)
    if status in _NOT_THERE and file == TENSORS:
        return Message(f"{name} has no {TENSORS}, and no other format is loaded. Change ", WEIGHTS, ".")
    if status in _NOT_THERE:
        guess = nearest(name, RELEASED) if name not in RELEASED else None
        return Message(
            f'"{name}" is no folder, and no model that huggingface.co offers you (HTTP {status}). Check ',
            WEIGHTS,
            f'; did you mean "{guess}"?' if guess else ".",
        )
    if isinstance(error, OSError) and error.filename:
        return Message(
            f"{name} cannot be saved as {error.filename}: {error.strerror}. Set HF_HOME to another folder."
        )
    from huggingface_hub.errors import OfflineModeIsEnabled

    cause = f"HTTP {status}" if status else type(error).__name__
    cause = "HF_HUB_OFFLINE is set" if isinstance(error, OfflineModeIsEnabled) else cause
    return Message(
        f"{name} is not on this machine, and cannot be downloaded from huggingface.co ({cause}). Try again online, "
        f"or copy its {CONFIG} and {TENSORS} into a folder, and name that in ",
        WEIGHTS,
        ".",
    )
