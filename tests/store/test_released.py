"""Result folders and specs that earlier releases stored still open, report and rerun.

Commit 2ef633e wrote `result_format_1`, and b78d1d7 the folders in `result_format_1_later`. They are never rewritten.
"""

import html
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import tsforecast

FIXTURES = Path(__file__).parents[1] / "fixtures"
FIRST = "result_format_1"
SWEEP, EVERY_MODEL, SCORE = (f"result_format_1_later/{name}" for name in ("sweep", "every_model", "score"))
EACH_FOLDER = pytest.mark.parametrize("name", [FIRST, SWEEP, EVERY_MODEL, SCORE])
# Words of the report that only come from reading the stored tables and warnings.
SAYS = {
    FIRST: ["selective", "averaged prices"],
    SWEEP: ["FTSE", "Across the 2 series", "2.58"],
    EVERY_MODEL: ["No evidence", "Wavelet bands", "Direction success"],
    SCORE: ["No evidence", "momentum", "12.7"],
}
# Their forecasts follow from the data by a formula. A search or a choice of defaults may be improved.
EXACT_MODELS = ["random_walk", "mean", "ar", "ari", "linear", "line", "pmrs", "smoothed", "momentum"]


def stored_files(folder):
    names = ["run.json", *json.loads((folder / "run.json").read_text("utf-8"))["files"]]
    return {name: (folder / name).read_bytes() for name in names}


def assert_repeats(old, new):
    for name, table in old.tables.items():
        assert [column for column in new.tables[name] if column in table] == list(table), name
    assert [column for column in new.forecasts if column in old.forecasts] == list(old.forecasts)
    assert set(old.forecasts["model"]) <= set(new.forecasts["model"])
    columns = ["series", "model", "horizon", "time", "actual", "forecast"]
    before, after = (r.forecasts[r.forecasts["model"].isin(EXACT_MODELS)][columns] for r in (old, new))
    pd.testing.assert_frame_equal(before.reset_index(drop=True), after.reset_index(drop=True))


@EACH_FOLDER
def test_it_opens_whole(name, tmp_path):
    folder = shutil.copytree(FIXTURES / name, tmp_path / "old")
    result = tsforecast.load(folder)
    read = {f"tables/{table}.csv": rows for table, rows in result.tables.items()}
    read["forecasts.csv"] = result.forecasts
    if result.quantiles is not None:
        read["quantiles.csv"] = result.quantiles
    assert set(read) == {file for file in stored_files(folder) if file.endswith(".csv")}
    for file, rows in read.items():
        plain = pd.read_csv(folder / file)
        assert len(rows) == len(plain) and set(plain) <= set(rows), file
    assert "<table" in result._repr_html_()


@EACH_FOLDER
def test_it_reports_in_every_form_and_keeps_its_files(name, tsf):
    folder = shutil.copytree(FIXTURES / name, Path("old"))
    printed = [tsf("report", folder)]
    for form in ("text", "markdown", "latex"):
        printed.append(tsf("report", folder, "--no-report", "--all", "--format", form))
    assert {ended.code for ended in printed} == {0}
    page = html.unescape((folder / "report.html").read_text("utf-8"))
    for text in (page, *(ended.words for ended in printed)):
        assert [words for words in SAYS[name] if words not in text] == []
    assert all(("The sweep" in ended.out) == (name in (FIRST, SWEEP)) for ended in printed[1:])
    assert any(folder.glob("figures/*.png"))
    kept, original = stored_files(folder), stored_files(FIXTURES / name)
    assert all(kept[file] == original[file] for file in original if file != "run.json")


@pytest.mark.parametrize("name", [FIRST, SWEEP, EVERY_MODEL])
def test_its_spec_reruns_into_the_same_folder(name, tmp_path):
    old, again = (shutil.copytree(FIXTURES / name, tmp_path / copy) for copy in ("old", "again"))
    new = tsforecast.run(again / "spec.yaml", again, jobs=1, report=False)
    assert not new.failures
    assert_repeats(tsforecast.load(old), new)


def test_the_scored_file_scores_again_into_the_same_folder(tsf):
    shutil.copytree(FIXTURES / SCORE, "old")
    shutil.copytree(FIXTURES / SCORE, "again")
    table = (FIXTURES / SCORE).with_name("predictions.csv")
    assert tsf("score", table, "--cost", "10bp", "--out", "again", "--no-report").code == 0
    assert_repeats(tsforecast.load("old"), tsforecast.load("again"))


@EACH_FOLDER
def test_its_forecasts_can_be_scored(name, tsf):
    assert tsf("score", FIXTURES / name / "forecasts.csv", "--out", "scored", "--no-report").code == 0
    stored = pd.read_csv(FIXTURES / name / "forecasts.csv")
    assert set(stored["model"]) <= set(tsforecast.load("scored").verdict["model"])
