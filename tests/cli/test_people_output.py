"""What the commands show of people, tools and hard deadlines."""

import pytest

from jsspdist import Instance, Job, Operation, Option, write
from tests.support.crew_plans import AWKWARD_PLAN, PRESS_SHOP

QUICK = ["--method", "cpsat", "--backend", "local", "-w", 1]


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.fixture
def described(cli, tmp_path):
    def described(instance):
        write(instance, tmp_path / "shop.json")
        return lines_of(cli("describe", "shop.json").stdout)

    return described


def test_describe_shows_people_tools_and_hard_deadlines(described):
    instance = Instance.from_jobs(
        {
            "Lid": Job(
                [
                    Operation("Press", 6, operator="Fitters", operator_time=3, tool="Die"),
                    Operation("Bench", 9, operator="Fitters", crew_size=2),
                ],
                deadline="2027-03-05 12:00",
            ),
            "Frame": [Operation("Saw", 2, operator="Cy")],
        },
        groups={"Fitters": ["Ana", "Ben", "Cy"]},
        start_date="2027-03-01T08:00",
        unit="hours",
        calendar=[("Cy", "Mon-Fri", "08:00", "12:00"), ("Die", "2027-03-01", "08:00", "20:00")],
    )
    assert {
        "operators 3",
        "tools 1",
        "jobs with a hard deadline 1",
        "operator interchangeable with operations load that no other can take open each week",
        "Ana Ben 2 7 0 168",
        "Cy 3 9 2 20",
        "tool operations load that no other can take open each week works until",
        "Die 1 6 6 - 2027-03-01 20:00",
        "Lid 2027-03-01 08:00 2027-03-05 12:00 15",
    } <= set(described(instance))


def test_describe_counts_an_operation_once_on_a_machine_with_several_operators(described):
    ways = [Option("Saw", 2, operator="Ana"), Option("Saw", 4, operator="Ben")]
    instance = Instance.from_jobs([[Operation(ways, tool="Jig")], [Operation([*ways, Option("Mill", 8)])]])
    expected = {"Saw 2 4.5 2", "Mill 1 4 0", "Ana 2 1.5 0", "Ben 2 3 0", "Jig 1 3 2"}
    assert expected <= set(described(instance))


def test_describe_cuts_a_long_list_of_hard_deadlines_short(described):
    lines = described(Instance.from_jobs([Job([("Saw", 1)], deadline=100 - job) for job in range(40)]))
    title = lines.index("Hard deadlines: the first 30 of 40")
    assert lines[title + 3] == "39 0 61 1"


def test_a_report_has_the_loads_and_the_slack(cli, tmp_path):
    write(PRESS_SHOP, tmp_path / "shop.json")
    assert "4 machines, 2 operators, 1 tools" in cli("solve", "shop.json", *QUICK, "--out", "run").stderr
    lines = lines_of(cli("report", "run").stdout)
    assert "Ana operator hours 7.00 0.00 0.00 8.00 87.5" in lines
    assert "Lid 2027-03-01 20:00 2027-03-01 18:00 2 h" in lines
    table = cli("report", "run", "run", "--table", "load", "--style", "csv").stdout.splitlines()
    assert table[0] == "run,instance,resource,kind,unit,work,setups,held,open,load %"
    assert table.count("run,press,Ben,operator,hours,2.00,0.00,0.00,10.00,20.0") == 2
    for by, name in (("operator", "Ana"), ("tool", "Die")):
        cli("gantt", "run", "--by", by, "-o", "plan.svg")
        assert name in (tmp_path / "plan.svg").read_text()


def test_a_shop_without_a_crew_has_loads_on_request_and_no_chart_by_operator(cli, tmp_path):
    (tmp_path / "shop.csv").write_text("job,machine,time\nA,Saw,3\nA,Mill,1\n")
    cli("solve", "shop.csv", *QUICK, "--out", "run")
    assert "Load" not in cli("report", "run").stdout
    assert "Saw machine 3 0 0 4 75.0" in lines_of(cli("report", "run", "--table", "load").stdout)
    for name in ("plan.png", "plan.html"):
        (error,) = cli("gantt", "run", "--by", "operator", "-o", name, status=2).stderr.splitlines()
        assert error.endswith("shop has no operators, so it has no chart by operator")
        assert not (tmp_path / name).exists()


def test_the_report_of_an_infeasible_run_gives_the_reason(cli, tmp_path):
    write(Instance.from_jobs({"<b>": Job([("Saw", 3)], deadline=2)}), tmp_path / "shop.json")
    cli("solve", "shop.json", *QUICK, "--out", "run", status=1)
    reason = "the hard deadline of job '<b>' (by 2) cannot be kept"
    assert reason in cli("report", "run").stdout
    assert reason.replace("<b>", r"\<b\>") in cli("report", "run", "--style", "markdown").stdout
    cli("report", "run", "-o", "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "There is no schedule: the hard deadline of job &#x27;&lt;b&gt;&#x27; (by 2)" in page
    assert "there is no schedule" in cli("report", "run", "--table", "load", status=1).stderr


def test_the_names_of_people_stay_text_in_tables(cli, described):
    shown = r"=<b>$x^$</b>[red]\x1b/é"
    assert f"{shown} 1 2 2" in described(AWKWARD_PLAN.instance)
    cli("solve", "shop.json", *QUICK, "--out", "run")
    assert f"{shown} operator 2 0 0 2 100.0" in lines_of(cli("report", "run").stdout)
    assert "\n'=<b>" in cli("report", "run", "--table", "load", "--style", "csv").stdout
