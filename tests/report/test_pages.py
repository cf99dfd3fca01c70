"""The HTML pages, in a real browser."""

import shutil

import pytest

from jsspdist import Instance, Schedule, load_run, read, solve
from jsspdist.report.pages import gantt_page, report_page
from tests.support.shops import AWKWARD_NAMES, AWKWARD_SHOP


@pytest.fixture
def visit(tmp_path):
    """A function that opens HTML in Chromium and returns the page.

    An error, a dialog, a message on the console or a request for another file fails the test.
    """
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("no Chromium")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=quiet).new_page()
        trouble = []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda request: request.url.endswith("page.html") or trouble.append(request.url))

        def visit(html):
            (tmp_path / "page.html").write_text(html, encoding="utf-8")
            page.goto((tmp_path / "page.html").as_uri())
            return page

        yield visit
    assert trouble == []


def test_hover_zoom_and_follow(visit):
    instance = Instance.from_jobs({AWKWARD_NAMES[0]: [("saw", 60)], "other": [("saw", 40)]})
    page = visit(gantt_page(Schedule.from_starts(instance, [0, 60]), "machine", True))
    box = page.locator("canvas").bounding_box()
    status = page.locator(".status")
    page.mouse.move(box["x"] + box["width"] * 0.3, box["y"] + 20)
    assert (
        page.locator(".tooltip")
        .inner_text()
        .startswith(f"job {AWKWARD_NAMES[0]}, step 1\nmachine saw\n0 to 60")
    )
    assert status.inner_text() == "0 to 100"
    page.mouse.wheel(0, -100)
    page.locator(".status", has_not_text="0 to 100").wait_for()
    begin, end = map(float, status.inner_text().split(" to "))
    assert end - begin == pytest.approx(80, abs=0.01)
    page.mouse.click(box["x"] + box["width"] * 0.9, box["y"] + 20)
    assert status.inner_text().endswith("following job other")


def test_the_report_page(visit, run, tmp_path):
    solve(read("ta01"), iterations=2000, out=tmp_path / "second")
    page = visit(report_page([load_run(run), load_run(tmp_path / "second")]))
    assert page.locator("canvas").count() == 1
    page.locator("summary").nth(1).click()
    page.locator(".convergence").nth(1).wait_for()
    text = page.inner_text("body")
    assert all(
        part in text
        for part in (AWKWARD_SHOP.name, AWKWARD_NAMES[0], "Utilisation", "relink", "APRD", "best known")
    )
    assert page.locator("b").count() == 0
