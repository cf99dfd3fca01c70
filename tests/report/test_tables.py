"""The tables of results and of comparisons between methods."""

from dataclasses import replace

import pytest

from jsspdist import read, solve
from jsspdist.report.render import as_text
from jsspdist.report.tables import Trial, comparison_tables, results_table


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
    result = solve(read("ta41"), method="dispatch")  # Its best known bounds are 1926 and 2005.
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
    for_people = as_text(tables, "markdown")
    for_programs = as_text(tables, "csv")
    assert (for_people.count("gap"), for_people.count("excess")) == (1, 5)
    assert ",gap %,best known,above it %," in for_programs
    assert for_programs.count(",best gap %,mean gap %,") == 2


def test_the_closing_table_says_how_many_jobs_are_late_and_by_how_much(cli, tmp_path):
    (tmp_path / "shop.csv").write_text("job,machine,time,due,weight\nA,m,4,4,1\nB,m,3,2,9\nC,m,1,,\n")
    header, _, row = cli("solve", "shop.csv", "--objective", "tardiness").stdout.splitlines()[:3]
    assert header.split()[-4:] == ["late", "jobs", "worst", "by"]
    assert (row.split()[3], row.split()[-2:]) == ("12", ["2", "3"])
