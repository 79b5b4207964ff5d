"""A job runs the code that its key was made from, wherever it runs; and nothing that is damaged is trusted."""

import os
import shutil
import subprocess
import sys
import threading
import time
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

import tsforecast
from benchmarks.loopback import loopback_cluster
from tsforecast.backtest.jobs import run_job
from tsforecast.execution import cluster
from tsforecast.experiment.plan import make_plan
from tsforecast.experiment.runner import run_plan
from tsforecast.experiment.work import RunOptions
from tsforecast.quiet import warnings_ignored
from tsforecast.spec.loading import load_spec

MODEL = """
import importlib, pathlib, sys, time
{top}
class Mine:
    def fit(self, values, horizon):
        time.sleep({pause})
    def forecast(self, values, origins):
        {late}
        return 0.0 * origins + VALUE
"""
IMPORTS = {
    "a plain folder": ("from helpers.deep.number import VALUE", "", "helpers/deep/number.py"),
    "inside a method": ("", "from helpers.number import VALUE", "helpers/number.py"),
    "a computed name": (
        "",
        "VALUE = importlib.import_module('helpers.' + 'number').VALUE",
        "helpers/number.py",
    ),
    "an added path": (
        "sys.path.append(str(pathlib.Path(__file__).parents[1] / 'lib'))",
        "from number import VALUE",
        "../lib/number.py",
    ),
}


def project(folder, how, value, pause=0):
    top, late, helper = IMPORTS[how]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / helper).parent.mkdir(parents=True, exist_ok=True)
    (folder / helper).write_text(f"VALUE = {value}")
    (folder / "my_models.py").write_text(MODEL.format(top=top, late=late, pause=pause))
    (folder / "s.yaml").write_text("data: {source: noise}\nmodels: [{kind: python, class: my_models.Mine}]")
    return load_spec(folder / "s.yaml")


def values(result):
    assert not result.failures
    return set(result.forecasts.query("model == 'python'")["forecast"])


@pytest.mark.parametrize("how", IMPORTS)
def test_an_edited_helper_gives_new_keys_and_changes_no_run_under_way(tmp_path, how):
    before = project(tmp_path / "p", how, 1)
    after = project(tmp_path / "p", how, 2)
    assert make_plan(before).studies[0].keys[0] != make_plan(after).studies[0].keys[0]
    for loaded, value in ((before, 1), (after, 2)):
        assert values(run_plan(loaded, make_plan(loaded), tmp_path / "out", RunOptions(1, report=False))) == {
            value
        }
    assert "my_models" not in sys.modules


def test_two_runs_on_one_cluster_each_get_their_own_module(tmp_path):
    pytest.importorskip("distributed")
    specs = {
        value: project(tmp_path / f"user{value}", "inside a method", value, pause=0.1) for value in (1, 2)
    }
    for value in specs:
        shutil.rmtree(tmp_path / f"user{value}")  # so no worker can see it
    (tmp_path / "cluster").mkdir()
    (tmp_path / "cluster/my_models.py").write_text("raise SystemExit('somebody else')")
    found, both_begun = {}, threading.Barrier(2, timeout=120)

    def run(value, address):
        def progress(stage, done, total):
            if (stage, done) == ("Fitting", 0):
                both_begun.wait()

        options = RunOptions(scheduler=address, report=False, progress=progress)
        found[value] = values(
            run_plan(specs[value], make_plan(specs[value]), tmp_path / f"out{value}", options)
        )

    with loopback_cluster(tmp_path / "cluster", workers=2, threads=2) as (address, *_):
        threads = [threading.Thread(target=run, args=(value, address)) for value in specs]
        [thread.start() for thread in threads], [thread.join() for thread in threads]
        assert found == {1: {1}, 2: {2}}
        with (
            pytest.MonkeyPatch.context() as patch,
            pytest.raises(tsforecast.InputError, match="Install the same Dask"),
        ):
            patch.setattr("distributed.__version__", "2020.1.0")
            cluster.connect(address).__enter__()


def test_a_worker_with_another_scikit_learn_fails_and_says_so():
    spec = {
        "data": {"source": "noise"},
        "models": [{"kind": "python", "class": "sklearn.linear_model.Ridge"}],
    }
    unit = make_plan(load_spec(spec)).studies[0]
    job = unit.backtest.jobs[0]
    code = replace(job.model._setup.code, libraries=(("sklearn", "scikit-learn 0.1"),))
    job.model._own_setup = replace(job.model._setup, code=code)
    assert "the run began with scikit-learn 0.1" in str(run_job(unit.series, job).failures[0].message)


def test_a_script_needs_no_main_guard(tmp_path):
    script = "import tsforecast\nprint(len(tsforecast.run(SPEC, jobs=2).verdict))"
    spec = {"data": {"source": "noise"}, "models": ["garch"]}
    (tmp_path / "script.py").write_text(f"SPEC = {spec}\n{script}")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "1\n", done.stderr


def test_a_kernel_follows_the_files_that_it_inlines_and_survives_its_cache(tmp_path):
    kernels = tmp_path / "kernels"
    kernels.mkdir()
    shutil.copy(Path(tsforecast.__file__).parent / "kernels/compiler.py", kernels)
    inner = "from compiler import kernel\n@kernel(inline=True)\ndef inner(x): return x + {}"
    (kernels / "outer.py").write_text(
        "from compiler import kernel\nfrom inner import inner\n@kernel()\ndef outer(x): return inner(x)"
    )

    def answer():
        code = "from outer import outer; print(outer(1), len(outer.stats.cache_hits))"
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.run(
            [sys.executable, "-c", code], cwd=kernels, env=env, capture_output=True, text=True
        ).stdout

    (kernels / "inner.py").write_text(inner.format(1))
    assert [answer(), answer()] == ["2 0\n", "2 1\n"]
    (kernels / "inner.py").write_text(inner.format(5))
    assert answer() == "6 0\n"
    (stored,) = (tmp_path / "cache").rglob("*.kernel")
    stored.write_bytes(stored.read_bytes()[:-200] + bytes(200))
    assert answer() == "6 0\n"
    stored.unlink(), stored.mkdir()  # neither to be read nor to be written
    assert answer() == "6 0\n"


def test_a_stored_kernel_runs_without_loading_the_compiler():
    code = (
        "import sys, tsforecast; tsforecast.run({'data': {'source': 'noise'}, 'models': ['pmrs', 'ets']}, jobs=1, "
        "report=False); print('tsforecast.kernels.compiler' in sys.modules, 'numba.np.linalg' in sys.modules)"
    )
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "True False\n", done.stderr


@pytest.mark.parametrize("place", [0, 110, 4096, 8192, 13_000, 30_000, -3000, None])
def test_a_damaged_checkpoint_is_only_lost_work(tsf, place):
    spec = {"data": {"source": "noise"}, "sweep": {"seed": [1, 2, 3]}, "models": ["ar"]}
    whole = tsforecast.run(spec, jobs=1).forecasts

    def interrupt(stage, done, total):
        if stage == "Drawing":
            raise KeyboardInterrupt

    loaded, notes, store = load_spec(spec), [], Path("out/.tsf/jobs.sqlite")
    with pytest.raises(KeyboardInterrupt):
        run_plan(loaded, make_plan(loaded), Path("out"), RunOptions(1, progress=interrupt))
    content = bytearray(store.read_bytes())
    if place is None:
        del content[len(content) // 2 :]
    else:
        content[place : place + 2000] = b"\xa5" * 2000
    store.write_bytes(content)
    result = run_plan(loaded, make_plan(loaded), Path("out"), RunOptions(1, report=False, note=notes.append))
    assert result.forecasts.equals(whole) and "damaged" in notes[0]


def test_threads_leave_the_warning_filters_as_they_were():
    def work(seconds):
        with warnings_ignored():
            time.sleep(seconds)

    before, threads = (
        list(warnings.filters),
        [threading.Thread(target=work, args=[seconds]) for seconds in (0.05, 0.1)],
    )
    [thread.start() for thread in threads], [thread.join() for thread in threads]
    assert warnings.filters == before
