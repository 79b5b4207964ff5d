"""A file that another program holds, and a disk without locks."""

import errno
import os
from pathlib import Path

import pytest

import tsforecast
from tsforecast.store.folder import claim

TRUSTED = {"data": {"source": "noise", "length": 400}, "models": [{"kind": "ar", "trust": True}]}
PLAIN = TRUSTED | {"models": ["mean"]}


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and ".tsf" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in files}


def hold_open(patch, held):
    """As Windows treats a file that a spreadsheet has open."""

    def refusing(act):
        def attempt(*paths, **options):
            if any(Path(path).absolute() == held.absolute() for path in paths):
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return act(*paths, **options)

        return attempt

    for name in ("replace", "rename", "unlink"):
        patch.setattr(os, name, refusing(getattr(os, name)))


def failing(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize(
    ("earlier", "later", "name", "links"),
    [
        (PLAIN, TRUSTED, "tables/verdict.csv", True),
        (TRUSTED, PLAIN, "tables/verdict.csv", False),
        (TRUSTED, PLAIN, "tables/risk_coverage.csv", True),
        (TRUSTED, PLAIN, "run.json", True),
    ],
)
def test_a_file_held_open_leaves_the_earlier_result_whole(tmp_path, monkeypatch, earlier, later, name, links):
    tsforecast.run(earlier, tmp_path, report=False)
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        hold_open(patch, tmp_path / name)
        if not links:
            patch.setattr(os, "link", failing(errno.EPERM))
        with pytest.raises(tsforecast.InputError, match=f"{name} cannot be replaced.*Close any program"):
            tsforecast.run(later, tmp_path, report=False)
        assert len(tsforecast.load(tmp_path).verdict) and contents(tmp_path) == before
    assert ("intervals" in tsforecast.run(later, tmp_path, report=False).tables) == (later is TRUSTED)


def test_a_switch_that_a_reader_cannot_finish_names_the_file(tmp_path, monkeypatch):
    def killed(*_):
        raise KeyboardInterrupt

    tsforecast.run(PLAIN, tmp_path, report=False)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", killed)
        tsforecast.run(TRUSTED, tmp_path, report=False)
    with monkeypatch.context() as patch, pytest.raises(tsforecast.InputError, match="csv cannot be replaced"):
        hold_open(patch, tmp_path / "tables/verdict.csv")
        tsforecast.load(tmp_path)
    assert "intervals" in tsforecast.load(tmp_path).tables


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_disk_without_locks_works_and_still_keeps_two_runs_apart(tmp_path, monkeypatch, code):
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", failing(code))
    assert len(tsforecast.run(PLAIN, tmp_path / "odd ?#% name", report=False).verdict)
    with claim(tmp_path / "out"), pytest.raises(tsforecast.InputError, match="Another run"):
        tsforecast.run(PLAIN, tmp_path / "out")
