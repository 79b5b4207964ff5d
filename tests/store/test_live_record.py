import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pytest

from tsforecast.errors import InputError
from tsforecast.store.live_record import Entry, add_run, check_record, open_record

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and limits")

FIRST = Entry(
    *("a", "ar", "{}", "1", 1, "2", 10.0, 11.0, 9.0, 13.0, 0.8, None, None, None, None, None),
    *('{"random_walk": 10.0}', False, 1, False, False, True, None),
)
CHILD = f"""
import os, signal, sys
from pathlib import Path
from tsforecast.errors import InputError
from tsforecast.store.live_record import Entry, add_run
def night(origin, count):
    return [{FIRST!r}._replace(origin=str(origin), horizon=step + 1, chosen="x" * 300) for step in range(count)]
path = Path(sys.argv[1])
"""


def child(path, code, *arguments):
    return subprocess.Popen(
        [sys.executable, "-c", CHILD + code, path, *arguments], stderr=subprocess.PIPE, text=True
    )


def contents(path):
    with open_record(path) as record:
        return {
            (track.series, track.model): pd.DataFrame(record.forecasts(track)) for track in record.tracks()
        }


@pytest.fixture
def path(tmp_path):
    add_run(tmp_path / "live.db", [FIRST], [])
    return tmp_path / "live.db"


def test_a_rerun_keeps_the_first_forecast_and_leaves_the_file_alone(path):
    before = path.read_bytes()
    assert add_run(path, [FIRST._replace(forecast=99.0)], [])[:2] == (0, 1)
    assert path.read_bytes() == before
    assert add_run(path, [FIRST._replace(forecast=99.0), FIRST._replace(horizon=2)], [])[:2] == (1, 1)
    assert contents(path)["a", "ar"]["forecast"].tolist() == [11, 11]


def test_a_changed_model_starts_a_track_of_its_own(path):
    assert add_run(path, [FIRST._replace(identity="other", forecast=12.0)], []).changed == ["a"]
    assert {key: rows["forecast"].item() for key, rows in contents(path).items()} == {
        ("a", "ar"): 11,
        ("a", "ar #2"): 12,
    }


@pytest.mark.parametrize("change", ["UPDATE forecasts SET forecast = 0", "DELETE FROM runs"])
def test_the_file_itself_refuses_changes(path, change):
    with (
        closing(sqlite3.connect(path)) as connection,
        pytest.raises(sqlite3.IntegrityError, match="never changed"),
    ):
        connection.execute(change)


def test_a_reader_does_not_see_a_run_that_comes_while_it_reads(path):
    with open_record(path) as record:
        add_run(path, [FIRST._replace(origin="2"), FIRST._replace(series="b")], [])
        assert [len(record.forecasts(track)["run"]) for track in record.tracks()] == [1]


def test_runs_at_once_lose_nothing_even_of_a_new_file(tmp_path):
    code = "for origin in range(15): add_run(path, night(sys.argv[2] + str(origin), 200), [])"
    for process in [child(tmp_path / "new.db", code, name) for name in "123"]:
        assert process.communicate()[1] == ""
    assert contents(tmp_path / "new.db")["a", "ar"].groupby("run").size().tolist() == [200] * 45


@posix
def test_a_kill_in_the_middle_of_a_write_leaves_no_half_of_a_run(path):
    size = path.stat().st_size
    code = """
class Fatal:
    def __conform__(self, protocol):
        os.kill(os.getpid(), signal.SIGKILL)
entries = night(5, 20_000)
add_run(path, [*entries, entries[0]._replace(origin="6", forecast=Fatal())], [])
"""
    process = child(path, code)
    process.communicate()
    assert process.returncode == -signal.SIGKILL
    assert path.stat().st_size > size + 10**6  # so much of it had reached the file
    assert contents(path)["a", "ar"]["origin"].tolist() == ["1"]
    assert add_run(path, [FIRST._replace(origin="5")], []).forecasts == 1


@posix
def test_a_full_disk_gives_one_message_and_loses_nothing(path):
    before = path.read_bytes()
    code = f"""
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, ({len(before) + 50_000},) * 2)
try:
    add_run(path, night(5, 2000), [])
except InputError as error:
    sys.exit(str(error))
"""
    assert (
        "This run is not in it, and the earlier ones are kept. Free some"
        in child(path, code).communicate()[1]
    )
    assert len(contents(path)["a", "ar"]) == 1
    assert path.read_bytes() == before


def test_a_file_that_is_no_record_is_refused_untouched(tmp_path):
    (tmp_path / "prices.csv").write_text("time,value\n1,2\n")
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE forecasts (x)")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for file in (*before, tmp_path):
        for use in (check_record, contents, lambda file: add_run(file, [FIRST], [])):
            with pytest.raises(InputError, match="is no record of forecasts, so it was left alone"):
                use(file)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_later_format_is_refused(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="later tsforecast, in format 2"):
        add_run(path, [FIRST], [])


def test_a_record_cut_short_is_called_damaged(path):
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="is damaged"):
        contents(path)
