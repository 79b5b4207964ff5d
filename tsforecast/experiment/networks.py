"""What a run does about pretrained networks, which are slow and large."""

import math
import os
import sys
from collections.abc import Mapping

from tsforecast.arrays import Steps
from tsforecast.backtest.batches import jobs_to_gather, run_gathered
from tsforecast.backtest.jobs import Job
from tsforecast.data.ahead import names_ahead
from tsforecast.data.series import Series
from tsforecast.execution.engine import Engine
from tsforecast.experiment.progress import Tally
from tsforecast.messages import InSpec, Message, Option
from tsforecast.models.protocol import Model
from tsforecast.store.checkpoint import Checkpoint

_MINUTE, _LONG_SECONDS = 60, 90
_LOADING_SECONDS = 8  # for each worker to import PyTorch
_WORKER_BYTES = 2e9


class NetworkJobs:
    """Those of a plan's jobs that a network has still to do."""

    def __init__(self, jobs: Mapping[str, tuple[Series, Job]], seconds: Mapping[str, float]) -> None:
        """`seconds` has each job that is not yet done."""
        self._jobs = {
            key: (series, job) for key, (series, job) in jobs.items() if job.model.batching(job.steps[-1])
        }
        # Cut from all the jobs, so that a run which resumes has the same batches.
        self._batches = [keys for keys in jobs_to_gather(self._jobs) if not seconds.keys().isdisjoint(keys)]
        self.gathered = {key for keys in self._batches for key in keys if key in seconds}
        self._seconds = sum(seconds.get(key, 0) for key in self._jobs)

    def most_workers(self, all_seconds: float) -> int:
        """As many as repay their start, and fit in the machine's memory."""
        if not self._seconds:
            return sys.maxsize
        try:
            memory = float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        except (AttributeError, ValueError, OSError):  # Windows
            memory = 4 * _WORKER_BYTES
        return max(1, int(min(all_seconds / _LOADING_SECONDS, memory / _WORKER_BYTES)))

    def time_note(self, workers: int) -> Message | None:
        """Nothing, unless the wait is long."""
        if (wait := self._seconds / workers) < _LONG_SECONDS:
            return None
        amount = f"{wait / 60:.0f} minutes" if wait < 2 * 3600 else f"{wait / 3600:,.0f} hours"
        return Message(
            f"The pretrained forecasts will take roughly {amount} on {workers} core{'s' * (workers > 1)}. ",
            InSpec(
                f"For about a minute, space the origins {math.ceil(wait / 60):,} times as far apart with split.every.",
                otherwise=Message("For less, lower ", Option("backtest"), ", or take fewer series."),
            ),
        )

    def run_gathered(self, engine: Engine, checkpoint: Checkpoint, tally: Tally) -> None:
        """Do the jobs in `gathered`."""
        tasks = [
            (tuple(self._jobs[key][0] for key in keys), [self._jobs[key][1] for key in keys])
            for keys in self._batches
        ]
        for number, outcomes in engine.map(run_gathered, tasks) if tasks else ():
            checkpoint.put_all(dict(zip(self._batches[number], outcomes, strict=True)))
            tally.add("Forecasting", len(outcomes))


def origins_in_a_minute(model: Model, series: Series, steps: Steps, peers: int) -> int:
    """For each of `peers` such series, besides the last origin. It is reckoned, never timed, so that it repeats."""
    model = model.for_inputs([*series.extras, *names_ahead(series)])
    return max(0, int(_MINUTE / peers / model.seconds(len(series), 1, steps[-1])) - 1)
