"""The architecture page's new model, added to a copy of the package just as the page says."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np

import tsforecast
from benchmarks.pages import ROOT


def test_a_new_model_is_one_file_and_one_entry(tmp_path):
    page = (ROOT / "docs/architecture.md").read_text("utf-8").partition("## A new model, step by step")[2]
    models = shutil.copytree(ROOT / "tsforecast", tmp_path / "tsforecast") / "models"
    (models / "pull.py").write_text("\n\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    registry = (models / "registry.py").read_text()
    entry = "from tsforecast.models.pull import Pull\n\n_CLASSES: list[type[Model]] = [Pull,"
    (models / "registry.py").write_text(registry.replace("_CLASSES: list[type[Model]] = [", entry))
    (tmp_path / "pull.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])

    for command in ("check pull.yaml --look-ahead", "run pull.yaml --no-report --jobs 1"):
        arguments = [sys.executable, "-m", "tsforecast", *command.split()]
        subprocess.run(arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": "."}, check=True)

    found = tsforecast.load(tmp_path / "results/pull").forecasts.query("model == 'pull'")
    values = tsforecast.read("henon").to_numpy()
    mean = values[:200].mean()
    first = found[found["origin"] == 200]
    np.testing.assert_allclose(first["forecast"], mean + (values[199] - mean) * np.array([0.5, 0.25, 0.125]))
    assert first["upper"].notna().all()
