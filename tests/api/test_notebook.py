"""The manual's notebook, on a real kernel."""

import base64
import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
# After the manual's cells: the function is defined anew, and goes to worker processes.
REDEFINED = """
def last_month(values):
    return 7.0

again = tsforecast.run({"models": [last_month]}, data=frame, jobs=2)
print(set(again.forecasts.query("model == 'last_month'")["forecast"]), result.failures + again.failures)
"""


def test_the_notebook_goes_from_a_frame_to_a_verdict_and_a_plot(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(ROOT / "docs/examples/own_model.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(REDEFINED))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    *outputs, last = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    (verdict,) = [o.data["text/html"] for o in outputs if "Verdict." in o.data.get("text/html", "")]
    assert "boosted" in verdict and "beat" in verdict
    pictures = [base64.b64decode(o.data["image/png"]) for o in outputs if "image/png" in o.data]
    assert len(pictures) == 2 and all(len(picture) > 10_000 for picture in pictures)
    assert last.text == "{7.0} []\n"
