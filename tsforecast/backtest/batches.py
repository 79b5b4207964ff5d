"""For a model that needs no fit, windows mean nothing. Its origins are cut into even batches instead.

The cut depends on the spec alone, never on the number of workers, since a batch's size moves the last digits.
"""

from collections.abc import Mapping, Sequence

from tsforecast.backtest.jobs import Job, Outcome, run_job
from tsforecast.backtest.windows import Window
from tsforecast.data.series import Series
from tsforecast.models.pretraining import Batching


def in_batches(windows: Sequence[Window], batching: Batching) -> list[tuple[Window, ...]]:
    """Each batch is a group of parts of windows, whose training rows are those that its first origin reads."""
    batches: list[list[Window]] = []
    room = 0
    for window in windows:
        origins = window.origins
        while origins:
            if not room or origins[0] <= batches[-1][-1].origins[-1]:  # windows may overlap
                batches.append([])
                room = batching.origins
            stop = origins[0] + 1
            batches[-1].append(Window(window.case, max(0, stop - batching.rows), stop, origins[:room]))
            origins, room = origins[room:], max(0, room - len(origins))
    return [tuple(batch) for batch in batches]


def jobs_to_gather(jobs: Mapping[str, tuple[Series, Job]]) -> list[list[str]]:
    """The keys of jobs that fill a batch together, as those of many short backtests do. Each list has several."""
    found: list[list[str]] = []
    filling: dict[
        object, tuple[list[str], int, int]
    ] = {}  # its keys, its origins, and the most that it may have
    for key, (series, job) in jobs.items():
        if job.model.outliers or not (batching := job.model.batching(job.steps[-1], len(series))):
            continue
        kind = job.model.model_dump_json(), job.steps
        size = sum(len(window.origins) for group in job.window_groups for window in group)
        keys, count, most = filling.get(kind, ([], 0, 0))
        if count + size > min(most, batching.origins):
            keys, count, most = [], 0, batching.origins
            found.append(keys)
        keys.append(key)
        filling[kind] = keys, count + size, min(most, batching.origins)
    return [keys for keys in found if len(keys) > 1]


def run_gathered(series: Sequence[Series], jobs: Sequence[Job]) -> list[Outcome]:
    batching = jobs[0].model.batching(jobs[0].steps[-1])
    assert batching is not None
    return batching.gathered(lambda: [run_job(*pair) for pair in zip(series, jobs, strict=True)])
