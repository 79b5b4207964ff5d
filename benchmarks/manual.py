"""`python -m benchmarks.manual [PAGE...]`: renew the printed output and the pictures in the manual.

A `text` block right after a block of commands shows their output. A comment between the two, such as
`<!-- show "Verdict" to "No evidence"; "Stored" to "" -->`, picks excerpts by how their first and last lines begin.
An empty end is the end of the output.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.pages import PAGES, ROOT, furnish, run_page

PICTURES = ROOT / "docs/pictures"
_SHOWN = re.compile(r"(?<=```)\n\n(?:<!-- show (.*) -->\n)?```text\n((?s:.*?))^```", re.MULTILINE)
_NUMBER = re.compile(r"(?<![\w.-])[+-]?\d[\d,]*\.\d+")


def excerpt(output: str, choice: str | None) -> str:
    lines = [line.rstrip() for line in output.strip("\n").splitlines()]
    if not choice:
        return "\n".join(lines) + "\n"
    kept, done = [], 0
    for first, last in re.findall(r'"(.*?)" to "(.*?)"', choice):
        start = _find(lines, first, done)
        kept += ["..."] * any(lines[done:start])
        done = _find(lines, last, start) + 1 if last else len(lines)
        kept += lines[start:done]
    return "\n".join(kept + ["..."] * any(lines[done:])) + "\n"


def _find(lines: list[str], beginning: str, start: int) -> int:
    for number in range(start, len(lines)):
        if lines[number].startswith(beginning):
            return number
    raise LookupError(f"No line begins with {beginning!r} in:\n" + "\n".join(lines))


def with_output(text: str, outputs: dict[int, str]) -> str:
    """The page, with what its commands printed in place of what it shows."""

    def renewed(shown: re.Match) -> str:
        if shown.start() not in outputs:
            return shown[0]
        return text[shown.start() : shown.start(2)] + excerpt(outputs[shown.start()], shown[1]) + "```"

    return _SHOWN.sub(renewed, text)


def has_drifted(shown: str, printed: str) -> bool:
    """The last decimal may differ by one, since another CPU or library version can round it otherwise."""

    def words(text: str) -> list[str]:
        return _NUMBER.sub("#", text).replace("─", "").split()

    def near(one: str, other: str) -> bool:
        decimals = min(len(number.partition(".")[2]) for number in (one, other))
        return abs(float(one.replace(",", "")) - float(other.replace(",", ""))) < 1.5 * 10**-decimals

    return words(shown) != words(printed) or not all(map(near, *map(_NUMBER.findall, (shown, printed))))


def _photograph(report: Path, picture: Path) -> None:
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    options = [
        "--headless",
        "--hide-scrollbars",
        "--disable-background-networking",
        "--window-size=1000,1090",
    ]
    with TemporaryDirectory() as profile:
        command = ["chromium", *as_root, *options, f"--user-data-dir={profile}", f"--screenshot={picture}"]
        subprocess.run([*command, report.as_uri()], check=True, capture_output=True)


def main(*names: str) -> None:
    for page in [Path(name).resolve() for name in names] or PAGES:
        text = page.read_text("utf-8")
        if not _SHOWN.search(text):
            continue
        print(page.name, file=sys.stderr)
        with TemporaryDirectory() as scratch:
            folder, markets = Path(scratch), os.environ.get("TSF_MARKET_DATA")
            furnish(folder, Path(markets) if markets else None)
            page.write_text(with_output(text, run_page(page, folder)), "utf-8")
            if page == ROOT / "README.md":
                shutil.copy(folder / "fan.png", PICTURES)
                _photograph(folder / "results/trading_sp500/report.html", PICTURES / "report.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
