"""What Python callers get back: results that show themselves in a notebook, and draw their figures."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from tsforecast.store import result as store
from tsforecast.store.times import with_times
from tsforecast.workflows.forecast.run import Forecasts
from tsforecast.workflows.forecast.text import COLUMNS, remarks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tsforecast.workflows.inspection import InspectedSeries


class Result(store.Result):
    """What a run gave: `verdict`, `forecasts`, `quantiles`, `tables`, `warnings`, `failures`, `notes` and `plot`.

    A notebook shows its verdict in words, and so does `print`.
    """

    def plot(self, name: str | None = None) -> Figure:
        """Draw one of the report's figures, as a Matplotlib figure.

        Args:
            name: The figure's name in `figures/`, or how that starts, such as "forecasts" or "wealth". By default,
                the one that leads the report.
        """
        from tsforecast.report.document import Document
        from tsforecast.report.notebook import figure_of

        return figure_of(Document(store.stored(self), everything=True).plots(), name)

    def __str__(self) -> str:
        from tsforecast.report.notebook import verdict_text

        return verdict_text(store.stored(self))

    def _repr_html_(self) -> str:
        from tsforecast.report.notebook import verdict_html

        return verdict_html(store.stored(self))


def shown_forecasts(
    found: Forecasts, notes: list[str], zone: str | None, *, as_table: bool
) -> pd.Series | pd.DataFrame:
    """One forecast has the keys of the command's JSON, and a table the columns of its CSV."""
    if found.single and not as_table:
        answer = pd.Series(found.outlooks[0].as_dict(), name=found.outlooks[0].series)
        for key in ("origin", "time"):
            if zone and "T" in answer[key]:
                answer[key] = pd.Timestamp(answer[key], tz="UTC").tz_convert(zone).isoformat()
    else:
        rows = [[getattr(outlook, name) for name in COLUMNS] for outlook in found.outlooks]
        figures = dict.fromkeys(["forecast", "lower", "upper", "expected_error", "cell"], float)
        answer = with_times(pd.DataFrame(rows, columns=COLUMNS).astype(figures), zone)
    answer.attrs = {
        "warnings": [caution.message for caution in found.warnings],
        "failures": found.failures,
        "notes": [*notes, *remarks(found.outlooks)],
    }
    return answer


class Description(dict[str, Any]):
    """What `inspect` found, under the keys of `tsf inspect --json` and `notes`. Its tables are DataFrames."""

    def __init__(self, found: InspectedSeries, notes: list[str]) -> None:
        super().__init__(asdict(found), notes=notes)
        for key, rows in self.items():
            if isinstance(rows, list) and rows and isinstance(rows[0], dict):
                self[key] = pd.DataFrame(rows)
        self._found = found

    def plot(self, name: str = "series") -> Figure:
        """Draw one of the figures, as a Matplotlib figure.

        Args:
            name: "series", "histograms", "dependence" or "horizons".
        """
        from tsforecast.report.notebook import figure_of
        from tsforecast.workflows.inspection_report import plots

        return figure_of(plots(self._found), f"inspect_{name.removeprefix('inspect_')}")

    def __str__(self) -> str:
        from tsforecast.report.notebook import layouts_text
        from tsforecast.workflows.inspection_report import layouts

        return layouts_text(layouts(self._found))

    def _repr_html_(self) -> str:
        from tsforecast.report.notebook import layouts_html
        from tsforecast.workflows.inspection_report import layouts

        return layouts_html(layouts(self._found), self["notes"])
