import os
from importlib.util import find_spec

import pytest


@pytest.fixture(scope="session")
def library():
    if not find_spec("chronos") and not os.environ.get("TSF_TEST_CHRONOS"):
        pytest.skip(
            "the extra `chronos` is not installed, so pretrained models go untested; run `make chronos`"
        )
    import chronos

    return chronos


@pytest.fixture(scope="session")
def tiny(library):
    """Real weights, of 35 MB."""
    return "amazon/chronos-bolt-tiny"


@pytest.fixture(scope="session")
def small(library, tmp_path_factory):
    """Folders of the kinds of network that read inputs and can share across a batch, with a few random weights."""
    import torch

    shape = {
        "context_length": 256,
        "input_patch_size": 16,
        "input_patch_stride": 16,
        "output_patch_size": 16,
        "max_output_patches": 4,
        "quantiles": [0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99],
        "use_reg_token": True,
        "use_arcsinh": True,
    }
    folders = {}
    for number, network in ((2, library.Chronos2Model), (3, library.Chronos3Model)):
        torch.manual_seed(0)
        config = network.config_class(
            d_model=16, d_kv=8, d_ff=16, num_layers=1, num_heads=2, chronos_config=shape
        )
        config.chronos_pipeline_class = f"Chronos{number}Pipeline"
        made = network(config)
        for parameter in made.parameters():
            torch.nn.init.normal_(parameter, std=0.3)
        folders[number] = str(tmp_path_factory.mktemp(f"small{number}"))
        made.save_pretrained(folders[number])
    return folders
