import shutil

import numpy as np
import pandas as pd
import pytest

import tsforecast

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    names = ["<script>document.title='run'</script>", "x" * 150, *(f"s{n}" for n in range(38))]
    pd.DataFrame(100 + np.random.default_rng(0).normal(size=(300, 40)).cumsum(0), columns=names).to_csv(
        folder / "w.csv"
    )
    data = {"source": str(folder / "w.csv"), "column": "all", "steps": ["difference", "difference"]}
    spec = {"data": data, "split": {"holdout": 60}, "models": [{"kind": "ar", "trust": True}]}
    tsforecast.run(spec, folder / "out", jobs=1)
    return folder / "out" / "report.html"


def test_many_series_make_a_small_page(report):
    assert report.stat().st_size < 1_000_000
    assert "the first 8 of 40 series" in report.read_text(encoding="utf-8")


@pytest.mark.skipif(not BROWSER, reason="no Chromium on the PATH")
def test_the_page_works_offline_wide_and_narrow(report):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=OFFLINE)
        for width in (1280, 360):
            page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
            events = []
            page.on("request", lambda request, events=events: events.append(request.url))
            page.on("console", lambda message, events=events: events.append(message.text))
            page.goto(report.as_uri())
            assert [event for event in events if not event.startswith("data:")] == [report.as_uri()]
            assert page.title() == "experiment" and page.locator("script").count() == 0
            assert page.locator("h2").all_inner_texts() == ["Verdict", "Details"]
            assert page.locator("img").first.is_visible() and not page.locator("img").last.is_visible()
            assert "skill earned so far" in page.locator("figcaption").first.inner_text()
            assert page.locator(".box").first.bounding_box()["y"] < 200
            assert "over-differenced" in page.locator(".warning").first.inner_text()
            assert page.evaluate(
                "document.images.length > 1 && [...document.images].every(i => i.naturalWidth > 0)"
            )
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
