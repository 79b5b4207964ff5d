"""Every command in the manual runs, each page in a folder of its own, and prints what the page shows."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from benchmarks import paper_tables, reproduce
from benchmarks.headlines import headline_table
from benchmarks.manual import excerpt, has_drifted, with_output
from benchmarks.pages import PAGES, ROOT, furnish, needs_markets, run_page
from tsforecast.spec.schema import json_schema


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh" in page.read_text("utf-8")], ids=lambda page: page.stem
)
def test_the_commands_of_a_page_run_and_print_what_it_shows(page, tmp_path, request):
    furnish(tmp_path, request.getfixturevalue("market_data") if needs_markets(page) else None)
    shown = page.read_text("utf-8")
    printed = with_output(shown, run_page(page, tmp_path))
    if has_drifted(shown, printed):
        assert shown == printed, "Run `make docs`."


def test_drift_is_a_changed_word_or_figure_but_not_rounding():
    page = '```sh\ntsf\n```\n\n<!-- show "b" to "c" -->\n```text\n...\nb 1.25\nc\n```\n'
    outputs = {"a\nb 1.25\nc": False, "z\nb  1.26\nc": False, "a\nb 1.28\nc": True, "a\nb 1.25\ncd": True}
    for output, drifted in outputs.items():
        assert has_drifted(page, with_output(page, {page.index("\n\n"): output})) == drifted
    with pytest.raises(LookupError):
        excerpt("a", '"b" to ""')


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.is_file()
        headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings
        ]


def test_each_table_of_a_paper_is_on_the_page_that_its_script_rewrites():
    written = {(page, make.__name__) for page, makers in paper_tables.BY_PAGE.items() for make in makers}
    shown = {
        (f"{page.parent.name}/{page.stem}", name)
        for page in PAGES
        for name in re.findall(r"<!-- made: (\w+) -->", page.read_text("utf-8"))
        if page.parent.name == "papers" or hasattr(paper_tables, name)
    }
    assert shown == written


def test_every_spec_key_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in PAGES).replace("-", "_")
    keys = {
        key
        for entry in (json_schema(), *json_schema()["$defs"].values())
        for key in entry.get("properties", ())
    }
    assert {key for key in keys if not re.search(rf"(`|`__|[{{.]|, ){key}[`:]", manual)} == set()


def test_the_dow_reproduces_over_ten_seeds(tmp_path):
    reproduce.main(str(tmp_path / "results.md"), "dow_jones")
    header, _, row = (
        (tmp_path / "results.md")
        .read_text("utf-8")
        .partition("(selection.csv), 10 seeds**\n\n")[2]
        .splitlines()[:3]
    )
    figures = dict(zip(re.findall(r"\w+", header), re.findall(r"([\d.]+) \(([\d.]+)\)", row), strict=True))
    gaps = {name: abs(float(ours) - float(paper)) for name, (ours, paper) in figures.items()}
    assert max(gaps[name] for name in ("eps1", "eps2", "eps_t", "u1", "u2", "u_t", "s1", "s2", "s_t")) <= 0.03
    assert gaps["rho_test"] <= 0.05


def test_the_wheel_carries_its_specs_data_and_template(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    code = "import tsforecast as t; print(t.__file__); t.run('trust_sp500', 'out', overrides=['models=[ar]'])"
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": "site"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith(str(tmp_path / "site")) and (tmp_path / "out/report.html").exists(), (
        done.stderr
    )


def test_every_benchmark_has_its_table_and_the_headlines_agree_with_them():
    page = (ROOT / "docs/benchmarks.md").read_text("utf-8")
    for script in ROOT.glob("benchmarks/bench_*.py"):
        assert f"<!-- made: {script.stem.removeprefix('bench_')} -->\n| measurement" in page
    assert headline_table(page) in page and "not measured" not in headline_table(page)
