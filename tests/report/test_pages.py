"""The HTML pages, in a real browser."""

import shutil

import pytest

from jsspdist import Instance, Schedule, load_run, read, solve
from jsspdist.report.pages import gantt_page, report_page
from tests.support.crew_plans import AWKWARD_PLAN, AWKWARD_TOOL, PRESS_PLAN
from tests.support.shops import AWKWARD_NAMES, AWKWARD_SHOP, POTTERY_PLAN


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


def tooltip_after(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    return page.locator(".tooltip").inner_text().splitlines()


def test_the_keyboard_reaches_every_bar_and_tooltips_name_the_team(visit):
    page = visit(gantt_page(PRESS_PLAN, "operator", True))
    status = page.locator(".status")
    assert tooltip_after(page, *["Tab"] * 4, "ArrowRight") == [
        "job Lid, step 1",
        "machine Press",
        "Mon 1 Mar 08:00 to Mon 1 Mar 16:00 (5)",
        "operator Ana until Mon 1 Mar 13:00 (3)",
        "tool Die",
        "pauses while its machine is closed or one of its team is away",
        "hard deadline Mon 1 Mar 20:00",
        "on the critical path",
    ]
    assert tooltip_after(page, "ArrowRight")[1::2] == ["machine Saw", "operator Ana"]
    assert "operators Ana + Ben" in tooltip_after(page, "ArrowDown", "ArrowDown", "Enter")
    assert status.inner_text() == "Mon 1 Mar 08:00 to Mon 1 Mar 20:00, following job Lid"
    tooltip_after(page, *"+" * 9)
    assert status.inner_text().startswith("Mon 1 Mar 15:")
    assert "machine Press" in tooltip_after(page, "ArrowUp", "Home")
    assert status.inner_text().startswith("Mon 1 Mar 09:")
    tooltip_after(page, "0", "Escape")
    assert status.inner_text() == "Mon 1 Mar 08:00 to Mon 1 Mar 20:00"
    assert page.locator(".tooltip").is_hidden()


def test_a_persons_bar_ends_before_the_tools(visit):
    page = visit(gantt_page(PRESS_PLAN, "tool", True))
    choices = page.locator("option").all_inner_texts()
    assert choices == ["by machine", "by job", "by operator", "by tool"]
    for by, machine in (("tool", "Press"), ("operator", "Saw")):
        page.select_option("select", by)
        box = page.locator("canvas").bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 20)  # This is hour 6 of 12.
        assert f"machine {machine}" in tooltip_after(page)


def test_the_report_on_a_crew_is_for_planners_and_keeps_names_as_text(visit, tmp_path):
    solve(AWKWARD_PLAN.instance, method="cpsat", backend="local", workers=1, out=tmp_path / "run")
    page = visit(report_page([load_run(tmp_path / "run")]))
    headings = page.locator("h2:visible").all_inner_texts()
    assert headings == ["Busiest machines", "Busiest operators", "Busiest tools", "Plan"]
    assert f"{AWKWARD_TOOL}\t2\t2\t100%" in page.inner_text("body")
    page.focus("canvas")
    assert tooltip_after(page, "End")[3:5] == [r"operator =<b>$x^$</b>[red]\x1b/é", f"tool {AWKWARD_TOOL}"]
    assert page.locator("b").count() == 0


def test_a_batch_is_striped_and_each_stripe_tells_of_its_order(visit):
    page = visit(gantt_page(POTTERY_PLAN, "machine", critical=True))
    page.locator("canvas").first.focus()
    tooltips = []
    for key in ("Home", "ArrowDown", "ArrowDown", "Home", "ArrowRight"):
        page.keyboard.press(key)
        tooltips.append(page.locator(".tooltip").inner_text())
    assert "passes on lots of 2, the first at 4" in tooltips[0]
    assert "in one batch with Bowl" in tooltips[-2] and "in one batch with Mug" in tooltips[-1]
