"""The manual's pages as programs: run their commands, and rewrite the parts that scripts own."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
MARKET_FOLDERS = ("indices", "minute", "vendors", "research", "agencies", "tasks")

_CODE = re.compile(r"^```(sh|yaml|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# These would install, or run the tests. The wheel has its own test; make's targets must at least resolve.
_STAND_INS = f"""
pip() {{ test "$1" = install; }}
make() {{ command make --dry-run --directory '{ROOT}' "$@" >/dev/null; }}
"""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, cells))} |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def replace_block(page: Path, name: str, text: str) -> None:
    """Put `text` between `<!-- made: name -->` and the next `<!-- end -->`."""
    before, opening, rest = page.read_text("utf-8").partition(f"<!-- made: {name} -->\n")
    if not opening:
        raise LookupError(f"{page} has no block named {name}")
    page.write_text(f"{before}{opening}{text}\n\n{rest[rest.index('<!-- end -->') :]}", "utf-8")


def needs_markets(page: Path) -> bool:
    code = "".join(block[2] for block in _CODE.finditer(page.read_text("utf-8")))
    return bool(re.search("|".join([*(f"{name}/" for name in MARKET_FOLDERS), "docs/examples"]), code))


def furnish(folder: Path, markets: Path | None) -> None:
    """Give a folder what the manual's commands expect to find."""
    shutil.copytree(ROOT / "docs/examples", folder / "docs/examples")
    for name in MARKET_FOLDERS if markets else ():
        (folder / name).symlink_to(markets.resolve() / name)


def _free_port() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def run_page(page: Path, folder: Path) -> dict[int, str]:
    """Run a page's code in one shell. Returns what each block printed, by where the block ends in the page.

    A block whose first line is a comment with a file's name is saved as that file.
    """
    script, printed = _STAND_INS, {}
    for block in _CODE.finditer(page.read_text("utf-8")):
        language, code = block.groups()
        if named := re.match(r"# (\w+\.(?:yaml|py|sh))(, continued)?\n", code):
            with (folder / named[1]).open("a" if named[2] else "w", encoding="utf-8") as file:
                file.write(code)
        elif language != "yaml":
            printed[block.end()] = folder / f".printed{block.end()}"
            commands = code if language == "sh" else f"python - <<'END'\n{code}END\n"
            script += f"{{\n{commands}}} >{printed[block.end()].name} 2>&1\n"
    script = script.replace("head-node", "127.0.0.1").replace("address :0", "address 127.0.0.1:0")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = subprocess.Popen(
        ["bash", "-ec", script.replace("8786", _free_port())],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "100", "PYTHONUNBUFFERED": "1"},
        start_new_session=True,
    )
    try:
        failed = shell.wait(400)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    outputs = {end: file.read_text("utf-8") for end, file in printed.items() if file.exists()}
    if failed:
        raise RuntimeError(f"A command in {page.name} failed:\n{''.join(outputs.values())[-3000:]}")
    return outputs
