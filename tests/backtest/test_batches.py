from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tsforecast.backtest.batches import in_batches
from tsforecast.backtest.windows import Split, origins_of
from tsforecast.data.series import Series
from tsforecast.models.pretraining import Batching

SIZES = st.integers(1, 40)


@given(test=SIZES, step=SIZES, every=SIZES, size=SIZES)
def test_batches_keep_every_origin_and_its_case_and_read_nothing_later(test, step, every, size):
    series = Series("s", np.arange(200), np.zeros(200))
    windows = Split(train=20, test=test, step=step, every=every).windows(series, (1,)).cases
    batches = in_batches(windows, Batching(rows=30, origins=size))

    def pairs(parts):
        return [(part.case, origin) for part in parts for origin in part.origins]

    assert pairs(part for batch in batches for part in batch) == pairs(windows)
    for batch in batches:
        origins = origins_of(batch)
        assert len(origins) <= size and all(a < b for a, b in pairwise(origins))
        assert batch[0].training == slice(max(0, origins[0] - 29), origins[0] + 1)
    assert step < test or all(len(origins_of(batch)) == size for batch in batches[:-1])
