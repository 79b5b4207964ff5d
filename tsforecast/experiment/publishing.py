"""Draw a result, and put it in the place of the earlier one."""

from pathlib import Path

from tsforecast.store.folder import Workspace, claim
from tsforecast.store.record import RunRecord
from tsforecast.store.result import Result, stored


def publish(workspace: Workspace, record: RunRecord, report: bool) -> None:
    if report:
        _draw(workspace.staging, workspace.staging)
        record.write(workspace.staging)
    workspace.publish()


def redraw(folder: Path) -> None:
    """New figures and a new page; the forecasts and tables stay as they are."""
    with claim(folder) as workspace:
        record = RunRecord.read(folder)
        _draw(folder, workspace.staging)
        record.write(
            workspace.staging, kept=[name for name in record.files if not name.startswith("figures/")]
        )
        workspace.publish()


def record_zone(folder: Path, zone: str) -> None:
    with claim(folder) as workspace:
        record = RunRecord.read(folder)
        record.zone = zone
        record.write(workspace.staging, kept=record.files)
        workspace.publish()


def _draw(source: Path, target: Path) -> None:
    from tsforecast.report.page import write_report

    write_report(stored(Result(source)), target)
