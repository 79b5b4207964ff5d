from contextlib import closing

import pytest

from tsforecast.experiment.plan import make_plan
from tsforecast.experiment.work import Judge, RunOptions, work_through
from tsforecast.spec.loading import load_spec
from tsforecast.store.checkpoint import Checkpoint


@pytest.mark.parametrize("model", ["ar", {"kind": "linear", "pooled": True}], ids=str)
def test_progress_counts_the_jobs_that_the_resume_message_counts(model):
    spec = {
        "data": {"source": "eustockmarkets", "steps": "log_return"},
        "models": [model],
        "sweep": {"baseline": ["mean", "zero"]},
    }
    plan, notes, shown = make_plan(load_spec(spec)), [], []
    options = RunOptions(
        jobs=1, note=notes.append, progress=lambda _, done, total: shown.append((done, total))
    )
    judge, count = Judge(lambda paths, study: study.series.name), plan.job_count
    with closing(Checkpoint(None)) as checkpoint:
        answers = [answer for answer, _ in work_through(plan, judge, checkpoint, options)]
        assert answers == [study.series.name for study in plan.studies]
        assert shown == sorted(shown) and (shown[0], shown[-1]) == ((0, count), (count, count))
        shown.clear()
        list(work_through(plan, judge, checkpoint, options))
    assert notes == [f"Resuming: {count} of {count} jobs are already done."]
    assert set(shown) == {(count, count)}
