"""`jsspdist check`."""

import pytest

from jsspdist import write
from tests.support.shops import FLEXIBLE_SHOP


@pytest.mark.parametrize(
    ("schedule", "status", "expected"),
    [
        ("0 1\n1 0\n", 0, "feasible, makespan 7"),
        ("1 0\n0 1\n", 1, "cycle: "),
        ("0 0\n1 0\n", 1, "missing: job Hinge operation 1"),
        ("job,machine,start\nHinge,Saw,3\nHinge,Mill,0\nBracket,Saw,0\nBracket,Mill,3\n", 0, "makespan 7"),
        ("job,operation,start\nBracket,1,0\nBracket,2,3\nHinge,1,0\nHinge,2,3\n", 0, "makespan 7"),
        (
            "job,operation,start\nBracket,0,0\nBracket,0,0\nBolt,0,0\n",
            1,
            "unknown: the instance has no job Bolt",
        ),
        ("job,operation,start,end\nBracket,0,0,2\n", 1, "duration: job Bracket operation 0 takes 3, not 2"),
        ("job,operation,machine,start\nBracket,0,Mill,0\n", 1, "needs machine Saw, not Mill"),
        ("job,start\nBracket,soon\n", 2, "schedule: line 2: column 'start': 'soon' is not a number"),
    ],
)
def test_the_check_command(cli, tmp_path, schedule, status, expected):
    (tmp_path / "schedule").write_text(schedule)
    (tmp_path / "shop").write_text(
        "job,machine,duration\nBracket,Saw,3\nBracket,Mill,2\nHinge,Mill,2\nHinge,Saw,4\n"
    )
    done = cli("check", "shop", "schedule", status=status)
    assert expected in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("table", "status", "expected"),
    [
        ("job,machine,start\n1,b,0\n0,c,3\n0,a,0\n", 0, "makespan 7"),
        ("job,operation,machine,start,end\n0,0,a,0,3\n0,1,c,3,5\n1,0,b,0,5\n", 1, "takes 4, not 2"),
        ("job,operation,machine,start\n0,0,a,0\n0,1,z,3\n1,0,b,0\n", 1, "needs machine b or c, not z"),
        ("job,operation,start\n0,0,0\n", 2, "no column for the machine"),
    ],
)
def test_tables_of_starts_for_a_flexible_shop(cli, tmp_path, table, status, expected):
    write(FLEXIBLE_SHOP, tmp_path / "shop.json")
    (tmp_path / "plan.csv").write_text(table)
    done = cli("check", "shop.json", "plan.csv", status=status)
    assert expected in done.stdout + done.stderr
