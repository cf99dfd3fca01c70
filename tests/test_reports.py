"""Charts, tables and exports."""

import csv
import json
import shutil
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
from matplotlib.figure import Figure

from jsspdist import Instance, Job, Operation, Schedule, load_run, plot, read, solve, write
from jsspdist.cli.solve import announce_records
from jsspdist.report.chart import chart_of
from jsspdist.report.pages import gantt_page, report_page
from jsspdist.report.render import as_text
from jsspdist.report.tables import Trial, comparison_tables, results_table

NAMES = ["<script>alert(1)</script>", "=1+1", "$x^$", "[red]", "007", "é\x1b[31m"]
AWKWARD = Instance.from_jobs(
    {
        name: Job([Operation(NAMES[(job + step) % 3], 1.5 + job, "ab"[job % 2]) for step in range(2)], due=9)
        for job, name in enumerate(NAMES)
    },
    name="[red]<b>$x^$|=1",
    setups={("a", "b"): 0.5},
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    write(AWKWARD, folder / "shop.json")
    solve(AWKWARD, out=folder / "run")
    return folder / "run"


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_pictures(cli, run, tmp_path, suffix, start):
    cli("gantt", run, "-o", f"chart.{suffix}", "--by", "job" if suffix == "pdf" else "machine")
    content = (tmp_path / f"chart.{suffix}").read_bytes()
    assert content.startswith(start)
    assert b"<script>" not in content


def test_plot_draws_names_as_text_on_given_axes(run):
    ax = Figure().subplots()
    assert plot(load_run(run).results[0].schedule, ax) is ax
    assert [(label.get_text(), label.get_parse_math()) for label in ax.get_yticklabels()] == [
        (n, False) for n in NAMES[:3]
    ]
    assert ax.get_legend_handles_labels()[1] == ["setup", "critical path", "due date"]


def test_the_critical_path_runs_from_start_to_end_without_a_gap():
    schedule = solve(read("ta01"), iterations=1000).schedule
    path = chart_of(schedule).critical
    assert [0, *schedule.ends[path]] == [*schedule.starts[path], schedule.makespan]


@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx", "plan.json", "plan.txt"])
def test_exports_are_read_back(cli, run, file):
    makespan = f"makespan {load_run(run).results[0].objective:g}"
    for clock in ([], ["--start-date", "2026-03-02T08:00", "--unit", "hours"])[
        : 1 if file == "plan.txt" else 2
    ]:
        cli("export", run, "-o", file, *clock)
        assert makespan in cli("check", run.parent / "shop.json", file).stdout
    if file == "plan.xlsx":
        cli("solve", run.parent / "shop.json", "--start", file, "--method", "dispatch", "--out", "again")
        assert makespan in cli("check", run.parent / "shop.json", "again").stdout


def test_spreadsheets_hold_text_and_clock_times(cli, run, tmp_path):
    cli("export", run, "-o", "plan.xlsx", "--start-date", "2026-03-02 08:00", "--unit", "hours")
    cli("export", run, "-o", "plan.csv")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx").active.iter_rows(min_row=2))
    assert {row[0].data_type for row in rows} == {"s"}
    assert {row[0].value for row in rows} >= set(NAMES[:5])
    assert min(row[3].value for row in rows) == datetime(2026, 3, 2, 8)
    assert "'=1+1" in {
        row[0] for row in csv.reader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    }


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], "[red]<b>$x^$|=1 "),
        (["--style", "markdown"], r"| \[red\]\<b\>\$x^\$\|=1 |"),
        (["--style", "latex"], r"{[}red{]}\textless{}b\textgreater{}\$x\textasciicircum{}\$\textbar{}=1 &"),
        (["--style", "csv"], "\n[red]<b>$x^$|=1,optimal,"),
    ],
)
def test_tables_keep_names_as_text(cli, run, flags, expected):
    assert expected in cli("report", run, *flags).stdout


def test_the_papers_measures():
    result = solve(read("ta41"), method="dispatch")  # best known: 1926 to 2005
    trials = [
        Trial(label, replace(result, objective=value), 2500)
        for label, value in (("a", 2005), ("a", 2105), ("b", 2200))
    ]
    by_instance, by_group = comparison_tables(trials)
    cells = dict(zip(by_instance.header, by_instance.rows[0], strict=True))
    expected = {
        "best": "2005",
        "mean": "2055.0",
        "best excess %": "0.00",
        "mean excess %": "2.49",
        "RE %": "6.70",
        "MRI %": "17.80",
    }
    assert cells.items() >= expected.items()
    assert [(row[0], row[by_group.header.index("APRD")]) for row in by_group.rows] == [
        ("ta 30x20", "2.49"),
        ("ta 30x20", "9.73"),
    ]


def test_people_read_excess_and_programs_keep_their_headers():
    result = solve(read("ta41"), method="dispatch")
    tables = [results_table([result]), *comparison_tables([Trial("a", result, None)])]
    for_people, for_programs = as_text(tables, "markdown"), as_text(tables, "csv")
    assert (for_people.count("gap"), for_people.count("excess")) == (1, 5)
    assert ",gap %,best known,above it %," in for_programs
    assert for_programs.count(",best gap %,mean gap %,") == 2


def test_a_record_is_announced_with_how_to_verify_it(capsys, tmp_path):
    result = solve(read("ta41"), method="dispatch")
    announce_records([result, replace(result, objective=2005)], tmp_path)
    assert capsys.readouterr().err == ""
    announce_records([replace(result, objective=2004)], tmp_path)
    said = capsys.readouterr().err
    assert "2004 beats the best known, 2005" in said
    assert "jsspdist check" in said


def test_json_export_states_its_objective(cli, run, tmp_path):
    cli("export", run, "-o", "plan.json")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert document["objective"] == max(operation["end"] for operation in document["operations"])


@pytest.fixture
def visit(tmp_path):
    """Opens a page in Chromium. An error, a dialog or a request fails the test."""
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
        page, trouble = playwright.chromium.launch(executable_path=chromium, args=quiet).new_page(), []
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
    instance = Instance.from_jobs({NAMES[0]: [("saw", 60)], "other": [("saw", 40)]})
    page = visit(gantt_page(Schedule.from_starts(instance, [0, 60]), "machine", True))
    box, status = page.locator("canvas").bounding_box(), page.locator(".status")
    page.mouse.move(box["x"] + box["width"] * 0.3, box["y"] + 20)
    assert page.locator(".tooltip").inner_text().startswith(f"job {NAMES[0]}, step 1\nmachine saw\n0 to 60")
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
        part in text for part in (AWKWARD.name, NAMES[0], "Utilisation", "relink", "APRD", "best known")
    )
    assert page.locator("b").count() == 0
