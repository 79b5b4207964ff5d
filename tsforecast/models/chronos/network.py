"""The makers' library: one network for each process, and one call for each batch."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.errors import InputError
from tsforecast.models.chronos.hub import TENSORS
from tsforecast.models.chronos.weights import INSTALL, Weights, broken
from tsforecast.quiet import warnings_ignored

_SHARE_ACROSS_BATCH = False
"""The library's `cross_learning`. It must stay off: a later origin's history is an earlier one's future."""


class Context(NamedTuple):
    """All that the network is shown for one origin. A gap is NaN."""

    values: Floats
    past: Mapping[str, Floats]
    """Every input, up to the origin."""
    ahead: Mapping[str, Floats]
    """Those that are known ahead, for each step."""


@lru_cache(maxsize=4)
def pipeline_of(weights: Weights) -> Any:
    """The library is handed tensors and a config, never a folder, in which it might find a pickle or code."""
    try:
        import chronos
        import torch
        from safetensors.torch import load_file
        from transformers import T5Config
    except (ImportError, OSError) as error:
        raise InputError(f"PyTorch or chronos-forecasting cannot be imported ({error}). {INSTALL}") from None

    network_class, config_class = {
        "ChronosBoltPipeline": (chronos.chronos_bolt.ChronosBoltModelForForecasting, T5Config),
        "Chronos2Pipeline": (chronos.Chronos2Model, chronos.Chronos2Model.config_class),
        "Chronos3Pipeline": (chronos.Chronos3Model, chronos.Chronos3Config),
    }[weights.config.family]
    file, misfit = weights.folder / TENSORS, "its tensors are not those that config.json describes"
    try:
        with _silenced():
            network, report = network_class.from_pretrained(
                None,
                config=config_class.from_dict(json.loads(weights.config_json)),
                state_dict=load_file(file),
                dtype=torch.float32,
                output_loading_info=True,
            )
    except MemoryError:
        raise
    except Exception as error:  # a config can be wrong in any way
        raise broken(file, f"{misfit} ({type(error).__name__})") from None
    if report["missing_keys"] or report["unexpected_keys"]:  # the library would fill in random numbers
        raise broken(file, misfit)
    return getattr(chronos, weights.config.family)(network.to("cuda" if torch.cuda.is_available() else "cpu"))


@contextmanager
def _silenced() -> Iterator[None]:
    from transformers.utils import logging

    verbosity, hook = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity(logging.CRITICAL)
    try:
        with warnings_ignored():
            logging.disable_progress_bar()
            yield
    finally:
        logging.set_verbosity(verbosity)
        if hook:
            with warnings_ignored():
                logging.enable_progress_bar()


def predict(weights: Weights, batch: Sequence[Context], steps: int, shares: Sequence[float]) -> Floats:
    """The quantiles at `shares`, as contexts by steps by shares."""
    pipeline = pipeline_of(weights)
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # as for every job: the number of threads moves the last digits
    try:
        with warnings_ignored():  # of paths longer than it was trained for, which the manual covers
            if not weights.takes_inputs:
                values = [torch.tensor(context.values, dtype=torch.float32) for context in batch]
                return pipeline.predict_quantiles(values, steps, list(shares))[0].double().numpy()
            found, _ = pipeline.predict_quantiles(
                [_as_task(context) for context in batch],
                steps,
                list(shares),
                batch_size=len(batch) * (1 + len(batch[0].past)),
                cross_learning=_SHARE_ACROSS_BATCH,
            )
            return torch.cat(found).double().numpy()
    finally:
        torch.set_num_threads(threads)


def _as_task(context: Context) -> object:
    def single(values: Floats) -> object:
        return values.astype(np.float32)

    if not context.past:
        return single(context.values)
    return {
        "target": single(context.values),
        "past_covariates": {name: single(values) for name, values in context.past.items()},
        "future_covariates": {name: single(values) for name, values in context.ahead.items()},
    }
