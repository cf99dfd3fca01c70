"""The people and tools that a table of operations names, and the table of resources that lists them."""

import json

import pytest

from jsspdist import InputError, Instance, Job, Operation, Option
from tests.support.workbooks import workbook

HEADER = "Job,Machine,Hours,"


@pytest.fixture
def parse_with(parse, tmp_path):
    """Like `parse`, with the text of a table in place of the path of `machines`, `calendar` and the like."""

    def parse_with(content, **options):
        for kind in {"machines", "calendar", "downtime", "setups", "orders"} & options.keys():
            (tmp_path / f"{kind}.csv").write_text(options[kind])
            options[kind] = tmp_path / f"{kind}.csv"
        return parse(content, **options)

    return parse_with


def needs_of(instance):
    """What each option needs, as a text such as "2 of Ana Ben, M7, for 3"."""
    texts = []
    for needs in instance.to_draft().needs:
        people = " ".join(sorted(needs.operators))
        parts = [f"{needs.crew_size} of {people}" if needs.crew_size > 1 else people]
        parts += [" ".join(sorted(tools)) for tools in needs.tools]
        parts.append(needs.operator_time and f"for {float(needs.operator_time):g}")
        texts.append(", ".join(filter(None, parts)))
    return texts


def table(header, *cells):
    return "\n".join([HEADER + header, *(f"J{job},M,4,{cell}" for job, cell in enumerate(cells))])


@pytest.mark.parametrize(
    ("header", "cells", "needs"),
    [
        (
            "Operator",
            ["Ana", "Ana|Ben", "Ben; Cy", "", "-", "none"],
            ["Ana", "Ana Ben", "Ben Cy", "", "", ""],
        ),
        ("Worker ID", ["007", "7"], ["007", "7"]),
        ("Qualified operators", ['"Ana, Ben"', "Ben", "Ana"], ["Ana Ben", "Ben", "Ana"]),
        (
            "Employee",
            ["Ana + Ben", "Ana and Ben", "Ana or Ben", "Ana", "Ben"],
            ["2 of Ana Ben"] * 2 + ["Ana Ben", "Ana", "Ben"],
        ),
        ("Operator", ["Ana", "Ben", "any"], ["Ana", "Ben", "Ana Ben"]),
        ("Operator ID,Operator name", ["E1,Ana"], ["E1"]),
        (
            "Operator,No. of operators",
            ["Ana|Ben|Cy,2", "Ana,0", "Ana,", ",1"],
            ["2 of Ana Ben Cy", "", "Ana", ""],
        ),
        ("Crew,Operator", ["2,Ana|Ben"], ["2 of Ana Ben"]),
        (
            "Operator,Operator time (min)",
            ["Ana,30", "Ana,1h 30m", "Ana,0", "Ana,240", "Ana,"],
            ["Ana, for 0.5", "Ana, for 1.5", "", "Ana", "Ana"],
        ),
        ("Mold no,Fixture", ["M7,F1|F2", "M7,", "M7 + M8,"], ["M7, F1 F2", "M7", "M7, M8"]),
        ("Tool 1,Tool 2", ["T1,T2"], ["T1, T2"]),
        ("Tool ID,Tool name", ["T1,Drill"], ["T1"]),
        ("Werkzeug,Bediener", ["W1,Ana"], ["Ana, W1"]),
    ],
)
def test_cells_and_headers(parse, header, cells, needs):
    assert needs_of(parse(table(header, *cells), strict=True)) == needs


@pytest.mark.parametrize(
    ("header", "cells", "warning"),
    [
        ("Operator", ['"Lee, Ana"'], "'Lee, Ana' is taken for one operator"),
        ("Operator", ["Ana", "TBD"], "a row with 'TBD' gets no operator"),
        ("Operator", ["Ana", "ana"], "two different operators"),
        ("Operator", ["1", "2"], "--column operator=Operator, or else --column crew_size=Operator"),
        ("Operator,Technician", ["Ana,Ben"], "'Technician' is ignored"),
        ("Operator,Labor hours", ["Ana,2"], "to use it, say --column 'operator_time=Labor hours'"),
    ],
)
def test_an_unsure_meaning_gets_a_warning(parse, header, cells, warning):
    (found,) = parse(table(header, *cells)).warnings
    assert warning in found


@pytest.mark.parametrize(
    "machines",
    [
        "Resource,Group\nAna,Welder\nBen,Welder\nCy,Painter",
        "Name,Skills\nAna,Welder|Painter\nBen,Saw; Welder\nCy,Painter",
        'Employee,Skills\nAna,"Painter, Welder"\nBen,Welder\nCy,',
        "Operator,Skill\nAna,Painter\nAna,Welder\nBen,Welder",
        "Operator,Skill 1,Skill 2\nAna,Painter,Welder\nBen,Welder,",
        "Name,Welder,Painter\nAna,x,x\nBen,2,\nCy,no,",
        "Name,Job title\nAna,Welder\nBen,Welder\nCy,Painter",
        "Resource,Type,Group\nM,Machine,Welder\nAna,Labor,Welder\nBen,Person,Welder",
        "Resource,Role,Status\nAna,Welder,present\nBen,Welder,\nCy,Welder,Sick",
        "Worker,Trade,Absent\nAna,Welder,no\nBen,Welder,\nCy,Welder,yes",
    ],
)
def test_the_ways_to_list_a_group(parse_with, machines):
    for header in ("Operator", "Required skill"):
        assert needs_of(parse_with(table(header, "Welder"), machines=machines, strict=True)) == ["Ana Ben"]


@pytest.mark.parametrize(
    "machines", ["Resource,Count\nFitter,2", "Operator,Quantity\nFitter,2", "Role,Headcount\nFitter,2"]
)
def test_counted_people(parse_with, machines):
    instance = parse_with(table("Operator", "Fitter", "Fitter 2"), machines=machines, strict=True)
    assert needs_of(instance) == ["Fitter 1 Fitter 2", "Fitter 2"]


def test_listed_names_are_whole_and_unlimited_ones_are_no_need(parse_with):
    machines = 'Resource,Count\n"Lee, Ana",1\nTemp,unlimited\nClamp,2'
    content = table("Operator,Tool", '"Lee, Ana",Clamp + Clamp', "Temp,")
    instance = parse_with(content, machines=machines, strict=True)
    assert needs_of(instance) == ["Lee, Ana, Clamp 1 Clamp 2, Clamp 1 Clamp 2", ""]


def test_people_are_no_machines_of_their_work_centre(parse_with):
    machines = "Resource,Type,Work center\nBooth,Machine,Welding\nAna,Operator,Welding"
    instance = parse_with(f"{HEADER}Operator\nA,Welding,4,Welding", machines=machines, strict=True)
    assert (instance.machine_names, needs_of(instance)) == (("Booth",), ["Ana"])


@pytest.mark.parametrize(
    ("header", "cells", "machines", "cause"),
    [
        ("Operator", "Cy", "Operator\nAna\nBen", "'Cy' is not in the table of resources"),
        ("Operator", "Ana|Cy", "Resource,Count\nAna,1", "'Cy' is not in the table of resources"),
        ("Operator", "Fiter", "Resource,Count\nFitter,2", "'Fiter' is not in .*; spell it 'Fitter'"),
        ("Operator", "Ana", "Resource,Status\nAna,absent", "needs 'Ana', listed as absent .* --downtime"),
        (
            "Operator,Crew size",
            "Fitter,3",
            "Resource,Count\nFitter,2",
            "crew of 3 is more than the 2 of 'Fitter'",
        ),
        ("Operator,Crew size", "Ana,0.5", None, "'0.5' is not a whole number"),
        ("Operator,Crew size", "Ana + Ben,3", None, "the row names 2 people"),
        ("Operator", "Ana|Ben + Cy", None, "cannot be made up from different groups"),
        ("Operator,Operator time", "Ana,5", None, "5 is more than the duration of 4"),
        ("Operator,Operator time", "Ana,-1", None, "-1 is negative"),
        ("Operator,Operator time", ",1", None, "an operator time, but no operator"),
        ("Operator,Crew size", ",2", None, "the crew size is 2, but there is no operator"),
        ("Operator,Tool", "Ana,Ana", None, "both an operator and a tool"),
        ("Mould,Fixture", "M7,M7|M8", None, "tool 'M7' is named for two"),
        ("Operator", "#N/A", None, "a spreadsheet's error"),
    ],
)
def test_bad_input_is_refused_with_its_row(parse_with, header, cells, machines, cause):
    with pytest.raises(InputError, match=f"shop: line 2: .*{cause}"):
        parse_with(table(header, cells), **({"machines": machines} if machines else {}))


def test_a_table_that_does_not_list_everybody_refuses_nobody(parse_with):
    content = table("Operator,Tool", "Fitter,M7", "Ana|Ben,M8")
    instance = parse_with(content, machines="Resource,Status\nBen,absent")
    assert needs_of(instance) == ["Fitter, M7", "Ana, M8"]
    people, tools = parse_with(content, machines="Resource,Count\nFitter,2\nM7,1").warnings
    assert "'Ana', 'Ben' is not in the table" in people and "'M8' is not in the table" in tools


@pytest.mark.parametrize("step", ["10", "Turn"])
def test_each_pair_of_machine_and_operator_may_have_its_duration(parse_with, step):
    pairs = [("Lathe", "Ana", 4), ("Lathe", "Ben", 5), ("Mill", "Ben", 6), ("Lathe", "Cy", 1)]
    content = "Job,Operation,Machine,Operator,Hours\n"
    content += "".join(f"A,{step},{machine},{who},{hours}\n" for machine, who, hours in pairs)
    instance = parse_with(content, machines="Operator,Status\nAna,\nBen,\nCy,absent", strict=True)
    options = [Option(machine, hours, operator=who) for machine, who, hours in pairs[:3]]
    assert instance == Instance.from_jobs([[Operation(options)]])
    assert instance.caveats.row_count == "4 rows: 1 operation, 2 alternatives, 1 without its people or tools"


def test_rows_of_a_step_that_one_team_could_serve_are_refused(parse):
    with pytest.raises(InputError, match=r"line 3: .*step 1 twice on machine 'M', with people"):
        parse("Job,Step,Machine,Hours,Operator\nA,1,M,4,Ana|Ben\nA,1,M,3,Ana")


@pytest.mark.parametrize(
    ("header", "cells", "options", "duration", "needs"),
    [
        ("Hours,Remaining hours,Operator time", "8,5,4", {}, 5, ["Ana, for 1"]),
        ("Hours,Remaining hours,Operator time", "8,3,4", {}, 3, []),
        ("Hours,Remaining hours,Setup hours,Operator time", "8,3,1,2", {}, 4, ["Ana, for 1"]),
        ("Hours per piece,Qty,Operator minutes per piece", "1,6,10", {}, 6, ["Ana, for 1"]),
        ("Hours per piece,Qty,Qty completed,Operator minutes per piece", "1,6,3,10", {}, 3, ["Ana, for 0.5"]),
        ("Hours,Efficiency,Operator time", "4,80%,2", {}, 5, ["Ana, for 2.5"]),
        ("Hours,Setup", "4,1", {"columns": {"operator_time": "Setup"}}, 5, ["Ana, for 1"]),
        ("Operator hours", "4", {}, 4, ["Ana"]),
    ],
)
def test_the_operator_time_follows_the_duration(parse, header, cells, options, duration, needs):
    instance = parse(f"Job,Machine,Operator,{header}\nA,M,Ana,{cells}", strict=True, **options)
    assert (list(instance.to_draft().duration), needs_of(instance)) == ([duration], needs)


def test_finished_rows_need_nobody_and_may_name_anybody(parse_with):
    content = table("Operator,Crew size,Status", "Gone,5,done", "Ana,1,running")
    assert needs_of(parse_with(content, machines="Operator\nAna", strict=True)) == ["Ana"]


def test_people_may_be_the_machines(parse):
    content = "Job,Worker,Hours\nA,Ana,4"
    with pytest.raises(InputError, match="name it with --column machine=HEADER"):
        parse(content)
    for instance in (
        parse(content, columns={"machine": "Worker"}),
        parse(content.replace("Worker", "Labor resource")),
    ):
        assert (instance.machine_names, instance.crew) == (("Ana",), None)


def test_a_mould_may_be_the_family_too(parse_with):
    content, setups = table("Mould", "M7", "M8"), "From,To,Hours\nM7,M8,1\nM8,M7,2"
    both = parse_with(content, setups=setups, strict=True)
    assert (needs_of(both), both.to_draft().family) == (["M7", "M8"], ["M7", "M8"])
    assert parse_with(content, setups=setups, columns={"family": "Mould", "tool": "Mould"}) == both
    for columns in ({"family": "Mould"}, {"tool": ""}):
        only_family = parse_with(content, setups=setups, columns=columns, strict=True)
        assert (only_family.crew, only_family.to_draft().family) == (None, ["M7", "M8"])


def test_routings_bring_their_needs_and_orders_their_deadlines(parse_with):
    routings = "Product,Machine,Hours per piece,Operator\nCup,Press,1,Ana"
    orders = "Order,Product,Qty,Must finish by,Mould\nSO1,Cup,3,9,M7"
    assert "say --column tool=Mould" in parse_with(routings, orders=orders).warnings[0]
    instance = parse_with(routings, orders=orders, columns={"tool": "Mould"}, strict=True)
    job = Job([Operation("Press", 3, operator="Ana", tool="M7")], deadline=9)
    assert instance == Instance.from_jobs([job])


def test_wide_tables(parse):
    assert parse("Job,Mould,Trim,Operator 1\nA,3,2,1", strict=True).machine_names == (
        "Mould",
        "Trim",
        "Operator 1",
    )
    whole_job = parse("Job,Saw,Mill,Operator,Crew size\nA,3,2,Ana|Ben,2")
    assert needs_of(whole_job) == ["2 of Ana Ben"] * 2 and "every operation" in whole_job.warnings[0]
    pairs = "Job,Machine 1,Time 1,Operator 1,Machine 2,Time 2,Operator 2\nA,Saw,3,Ana,Mill,2,Ben|Cy"
    assert needs_of(parse(pairs, strict=True)) == ["Ana", "Ben Cy"]


def test_json_records(parse):
    records = [
        {"job": "A", "machine": "M", "time": 4, "operators": ["Ana", "Ben"], "crew_size": 2, "tool": "T1"}
    ]
    assert needs_of(parse(json.dumps(records), strict=True)) == ["2 of Ana Ben, T1"]


@pytest.mark.parametrize(
    "calendar",
    [
        "Resource,Days,From,To\nWelder,Mon-Fri,08:00,16:00\n,Mon-Sat,06:00,22:00",
        "Employee,Days,From,To\nAna,Mon-Fri,08:00,16:00\n,Mon-Sat,06:00,22:00",
        "Name,Days,From,To\nAna,Mon-Fri,08:00,16:00\n,Mon-Sat,06:00,22:00",
        "Machine,Operator,Days,From,To\n,Ana,Mon-Fri,08:00,16:00\nM,,Mon-Sat,06:00,22:00",
    ],
)
def test_calendars_name_people_and_groups(parse_with, calendar):
    options = {"machines": "Operator,Skill\nAna,Welder", "start_date": "2027-03-01", "strict": True}
    expected = Instance.from_jobs(
        [[Operation("M", 4, operator="Ana")]],
        start_date="2027-03-01",
        unit="hours",
        calendar=[("Ana", "Mon-Fri", "08:00", "16:00"), ("M", "Mon-Sat", "06:00", "22:00")],
    )
    assert parse_with(table("Operator", "Welder"), calendar=calendar, **options) == expected


def test_the_repair_of_a_machine_is_not_for_the_skill_of_that_name(parse_with):
    tables = {"machines": "Operator,Skill\nAna,M", "downtime": "Machine,Start,End\nM,1,2"}
    assert parse_with(table("Operator", "M"), strict=True, **tables).hours.machines() == ["M"]


def test_an_operator_who_never_meets_the_machine_is_refused(parse_with):
    calendar = "Resource,Days,From,To\nM,Mon-Fri,06:00,14:00\nBen,Mon-Fri,14:00,22:00"
    with pytest.raises(InputError, match=r"shop: line 3: .*needs operator Ben at machine M, .*never overlap"):
        parse_with(table("Operator", "Ana", "Ben"), calendar=calendar, start_date="2027-03-01")


def test_the_sheets_of_a_workbook(parse):
    content = workbook(
        Plan=[["Job", "Machine", "Hours", "Operator", "Mould"], ["A", 1, 4, "Setter", "M7"]],
        Machines=[["Machine", "Count"], [1, 2]],
        Operators=[["ID", "Status"], [1, "absent"], [2, ""], [3, ""]],
        Skills=[["Employee", "Skill"], [1, "Setter"], [2, "Setter"], [3, "Setter"]],
        Moulds=[["Name", "Copies"], ["M7", 2]],
        Absences=[["Employee", "From", "To"], [2, 0, 8], [1, 0, 9]],
    )
    instance = parse(content, strict=True)
    assert (instance.machine_names, needs_of(instance)) == (("1 1", "1 2"), ["2 3, M7 1 M7 2"] * 2)
    assert ("2", 0, 8) in instance.hours.downtime
    without = parse(content, ignore=["Operator", "Mould"])
    assert (
        without.crew is None and not without.hours and "sheet 'Operators' is ignored" in without.warnings[0]
    )
