"""What a notebook, a script or the user's module holds now is what runs: never an earlier state of it."""

import gzip
import os
import subprocess
import sys
import types
from pathlib import Path

import pytest

import tsforecast
from benchmarks.loopback import loopback_cluster
from tsforecast.experiment.plan import make_plan
from tsforecast.experiment.runner import run_plan
from tsforecast.experiment.work import RunOptions
from tsforecast.spec.loading import load_spec

CLASS = """
class Mine:
    def fit(self, values, horizon):
        {fitting}
    def forecast(self, values, origins):
        return 0.0 * origins + {value}
"""


def spec(**model):
    return {"data": {"source": "noise", "length": 400}, "models": [{"kind": "python", "name": "m", **model}]}


def values(result):
    assert not result.failures
    return set(result.forecasts.query("model == 'm'")["forecast"])


def interrupted(keys, folder):
    def stop(stage, done, total):
        if stage == "Drawing":
            raise KeyboardInterrupt

    loaded = load_spec(keys)
    with pytest.raises(KeyboardInterrupt):
        run_plan(loaded, make_plan(loaded), folder, RunOptions(1, progress=stop))


@pytest.fixture
def cell(monkeypatch):
    """Runs code as a notebook does, and gives its variables."""
    monkeypatch.setitem(sys.modules, "__main__", main := types.ModuleType("__main__"))

    def run(code=""):
        exec(code, vars(main))
        return main

    return run


@pytest.mark.parametrize("by", ["class", "object"])
@pytest.mark.parametrize("edit", ["LIFT = 2", "def lift(): return 2", CLASS.format(fitting="pass", value=2)])
def test_an_edit_in_a_notebook_is_not_mixed_with_the_jobs_before_it(cell, tmp_path, by, edit):
    def keys():
        return spec(**{by: "__main__.Mine" if by == "class" else cell().Mine()})

    cell("LIFT = 1\ndef lift(): return LIFT" + CLASS.format(fitting="pass", value="lift()"))
    interrupted(keys(), tmp_path)
    cell(edit)
    assert values(tsforecast.run(keys(), tmp_path, jobs=1, report=False)) == {2}


def test_a_redefined_class_in_statsforecasts_style_gives_its_new_forecasts(cell):
    for value in (1, 2):
        cell(
            f"class Mine:\n def fit(self, y): pass\n def forecast(self, y, h): return dict(mean=[{value}] * h)"
        )
        assert values(tsforecast.run(spec(**{"class": "__main__.Mine"}), jobs=1)) == {value}


def test_an_object_has_the_same_identity_in_another_session(tmp_path):
    code = (
        "from tsforecast.models.user_objects import UserObject\nNAMES = {'a', 'b', 'c', 'd'}"
        + CLASS.format(fitting="assert 'x' not in {'p', 'q', 'r'}", value="len(NAMES)")
        + "print(UserObject.of(Mine()).identity)"
    )
    found = set()
    for seed in (1, 2):
        program = f"exec(compile({chr(10) * seed + code!r}, 'cell{seed}', 'exec'))"
        command = [sys.executable, "-c", program]
        found.add(subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": str(seed)}))
    assert len(found) == 1


@pytest.fixture
def weighted(tmp_path):
    """A module that reads its weights as it is imported."""
    weights = tmp_path / "weights.txt"
    top = f"WEIGHT = float(open({str(weights)!r}).read())"
    (tmp_path / "weighted.py").write_text(top + CLASS.format(fitting="pass", value="WEIGHT"))
    return weights, spec(**{"class": "weighted.Mine", "path": tmp_path})


def test_new_weights_on_disk_are_read_and_are_not_mixed_with_the_old(weighted, tmp_path):
    weights, keys = weighted
    weights.write_text("1")
    interrupted(keys, tmp_path / "out")
    weights.write_text("2")
    assert values(tsforecast.run(keys, tmp_path / "out", jobs=1, report=False)) == {2}


def test_workers_get_new_weights_and_a_notebooks_objects(weighted, cell, tmp_path):
    pytest.importorskip("distributed")
    weights, keys = weighted
    with loopback_cluster(tmp_path, workers=1, threads=2) as (address, *_):
        for value in (1, 2):
            weights.write_text(str(value))
            assert values(tsforecast.run(keys, scheduler=address)) == {value}
            main = cell(f"LIFT = {value}" + CLASS.format(fitting="pass", value="LIFT"))
            assert values(tsforecast.run(spec(object=main.Mine()), scheduler=address)) == {value}
    assert values(tsforecast.run(spec(**{"class": "__main__.Mine"}), jobs=2)) == {2}


def test_an_object_carries_the_users_module_that_defines_it(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "gone_soon.py").write_text(CLASS.format(fitting="pass", value=3))
    loaded = load_spec(spec(object=__import__("gone_soon").Mine()))
    del sys.modules["gone_soon"]
    (tmp_path / "gone_soon.py").unlink()
    assert values(run_plan(loaded, make_plan(loaded), tmp_path / "out", RunOptions(1, report=False))) == {3}


def test_a_file_that_a_module_holds_open_gets_all_that_was_written(tsf):
    top = "import gzip\nLOG, PACKED = open('fits.log', 'w'), gzip.open('fits.gz', 'wt')"
    Path("logs.py").write_text(top + CLASS.format(fitting="LOG.write('fit '), PACKED.write('fit ')", value=1))
    keys = spec(**{"class": "logs.Mine"})
    code = f"import tsforecast; tsforecast.run({keys}, jobs=1); print(open('fits.log').read())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "fit fit \n"
    assert gzip.decompress(Path("fits.gz").read_bytes()) == b"fit fit "


def test_a_class_that_cannot_be_pickled_runs_in_this_process(cell, tmp_path):
    top = f"LOG = open({str(tmp_path / 'fits.log')!r}, 'w')"
    with cell(top + CLASS.format(fitting="LOG.write('fit ')", value=1)).LOG:
        assert values(tsforecast.run(spec(object=cell().Mine()), jobs=2)) == {1}
    assert (tmp_path / "fits.log").read_text() == "fit fit "
