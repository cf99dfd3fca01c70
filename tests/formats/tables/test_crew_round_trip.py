"""Random shops with people, tools and deadlines come back the same from tables, workbooks and JSON."""

import csv
import io
import random

import pytest

from jsspdist import Instance, Job, Operation, Option, read, write
from tests.support.workbooks import workbook

GROUPS = {"Welder": ["Ana", "Ben"], "Turner": ["Ben", "Cy"], "Fitter": 3, "Clamp": 2}
RESOURCES = [
    ["Resource", "Type", "Count", "Skills", "Status"],
    ["Ana", "Person", "", "Welder", ""],
    ["Ben", "Person", 1, "Welder|Turner", "present"],
    ["Cy", "Person", "", "Turner", ""],
    ["Di", "Person", "", "Turner", "absent"],
    ["Fitter", "Person", 3, "", ""],
    ["Clamp", "Tool", 2, "", ""],
    ["M7", "Tool", "", "", ""],
    ["M8", "Tool", "", "", ""],
]
SHIFTS = [["Resource", "Days", "From", "To"], ["Fitter", "Mon-Fri", "08:00", "16:00"]]
HEADER = ["Job", "Step", "Machine", "Hours", "Operator", "Crew size", "Operator minutes", "Mould", "Fixture"]


def random_options(draw):
    """The options of one operation. Those on one machine have different operators."""
    teams = draw.choice([[[]], [["Welder"]], [["Ana", "Cy"]], [["Ana"], ["Turner"], ["Fitter"]]])
    tools = [draw.choice([[], ["M7"], ["M7", "M8"]]), draw.choice([[], ["Clamp"]])]
    return [
        (machine, draw.randint(2, 9), team, draw.randint(1, 2) if team and team != ["Ana"] else 1, tools)
        for machine in draw.sample(["Saw", "Mill", "Lathe"], draw.randint(1, 2))
        for team in teams
    ]


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("seed", range(20))
def test_a_shop_comes_back(parse, tmp_path, seed):
    draw = random.Random(seed)
    jobs, rows = {}, [[*HEADER, "Must finish by"]]
    for name in "ABC":
        deadline, route = draw.choice([None, 500]), []
        for step in range(draw.randint(1, 3)):
            options = []
            for machine, hours, team, size, tools in random_options(draw):
                tended = draw.choice([None, 1.5]) if team else None
                options.append(Option(machine, hours, team or None, size, tended, list(filter(None, tools))))
                needs = ["|".join(team), size, tended and 90, *map("|".join, tools), deadline]
                rows.append([name, step, machine, hours, *(cell or "" for cell in needs)])
            route.append(Operation(options))
        jobs[name] = Job(route, deadline=deadline)
    start = {"start_date": "2027-03-01"}
    expected = Instance.from_jobs(jobs, groups=GROUPS, calendar=SHIFTS[1:], unit="hours", **start)

    files = {"machines": tmp_path / "resources.csv", "calendar": tmp_path / "shifts.csv"}
    files["machines"].write_text(as_csv(RESOURCES), newline="")
    files["calendar"].write_text(as_csv(SHIFTS), newline="")
    assert parse(as_csv(rows), strict=True, **files, **start) == expected
    from_sheets = parse(workbook(Plan=rows, Resources=RESOURCES, Shifts=SHIFTS), strict=True, **start)
    write(from_sheets, tmp_path / "shop.json")
    assert from_sheets == read(tmp_path / "shop.json") == expected
