"""The table that opens `docs/benchmarks.md`. It is copied from the tables below it, so the two cannot disagree."""

import re
from pathlib import Path

from benchmarks.pages import replace_block, table

# What it says, the benchmark, and how the measurement's name begins. Each one's detail holds the peer's figure.
HEADLINES = (
    ("Signal claimed where there is none", "grid", "False signals: the mean"),
    (
        "Signal found at an autocorrelation of 0.07",
        "verdict",
        "Signal found: AR(1) on GARCH changes with autocorrelation 0.07",
    ),
    ("False signals of a live record, checked daily", "live", "False signal, the mean"),
    ("Error on nine real tasks, over the best of statsforecast", "tasks", "Error over the best classical"),
    ("MASE on M3's monthly series", "forecast", "M3 monthly: mean MASE"),
    ("Markets' intervals: Winkler score below GJR-GARCH's", "trust", "One step: 95% Winkler"),
    ("Forecasting M3 with a backtest, against statsforecast without", "forecast_speed", "M3 against"),
    ("A pooled LightGBM on 500 series, against mlforecast", "pooling_speed", "Pooled LightGBM"),
    ("Your own random forest, against a plain loop", "own_model", "20 fits of a forest"),
    ("Reading 3 million minute bars, against pandas", "reader", "Reading 3 million rows (minute"),
)


def headline_table(page: str) -> str:
    def row(label: str, benchmark: str, beginning: str) -> list[str]:
        block = page.partition(f"<!-- made: {benchmark} -->")[2].partition("<!-- end -->")[0]
        found = re.search(rf"^\| {re.escape(beginning)}.*? \| (.*?) \| .*?\| (.*?) ?\|$", block, re.MULTILINE)
        return [label, *(found.groups() if found else ("not measured", ""))]

    return table(["figure", "tsforecast", "beside it"], (row(*headline) for headline in HEADLINES))


def renew_headlines(page: Path) -> None:
    replace_block(page, "headlines", headline_table(page.read_text("utf-8")))
