"""`python -m benchmarks [NAME...]`: measure on one thread, print the results, and put them in the manual."""

import compileall
import importlib
import os
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import Measurement
from benchmarks.headlines import renew_headlines
from benchmarks.pages import ROOT, replace_block, table

PAGE = ROOT / "docs/benchmarks.md"
NEED_MARKETS = {"chronos", "forecast", "forecast_speed", "paths", "reader_warnings", "tasks", "trust"}


def _cells(found: Measurement) -> list[str]:
    limits = {"≥": found.at_least, "≤": found.at_most}
    target = ", ".join(f"{sign} {limit:g}" for sign, limit in limits.items() if limit is not None)
    value = f"{found.value:.0f}" if found.value >= 100 else f"{found.value:.3g}"
    return [
        found.what,
        f"{value} {found.unit}".strip(),
        target + " **missed**" * bool(found.missed),
        found.detail,
    ]


def main() -> None:
    # As pip does for the peers. Under PYTHONDONTWRITEBYTECODE a checkout would be compiled at every start.
    compileall.compile_dir(ROOT / "tsforecast", quiet=1)
    available = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    for name in sys.argv[1:] or available:
        module, rows = importlib.import_module(f"benchmarks.bench_{name}"), []
        with threadpool_limits(1):
            for found in module.measure():
                rows.append(_cells(found))
                print(" | ".join(rows[-1]), flush=True)
        if name in NEED_MARKETS and not os.environ.get("TSF_MARKET_DATA"):
            print(f"TSF_MARKET_DATA is not set, so {name} lacks its markets and the manual keeps its table.")
        else:
            measured = table(["measurement", "result", "target", "detail"], rows)
            replace_block(PAGE, name, measured)
            renew_headlines(PAGE)


if __name__ == "__main__":
    main()
