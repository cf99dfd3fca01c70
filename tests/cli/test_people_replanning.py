"""Planning again after people and tools have fallen out, been renamed, or reported their work."""

import pytest

from jsspdist import Instance, Operation, Schedule, load_run, solve

SHOP = """Job,Step,Machine,Hours,Operator,Status,Remaining hours
A,1,Lathe,4,Setter,,
B,1,Mill,3,Setter,,
B,2,Saw,2,Setter,,
"""
PEOPLE = "Resource,Skills,Status\nAna,Setter,\nBen,Setter,\n"
ANA_IS_ILL = PEOPLE.replace("Ana,Setter,", "Ana,Setter,sick")
PLAN = "job,operation,machine,start,end,operator\nA,0,Lathe,0,4,Ben\nB,0,Mill,0,3,Ana\nB,1,Saw,3,5,Ana\n"


@pytest.fixture
def replan(cli, tmp_path):
    """A function that plans again at `now`. It returns the result, or the error if `status` is not 0."""
    (tmp_path / "plan.csv").write_text(PLAN)

    def replan(now, shop=SHOP, people=PEOPLE, old="plan.csv", out="run", status=0):
        (tmp_path / "shop.csv").write_text(shop)
        (tmp_path / "people.csv").write_text(people)
        arguments = "--machines", "people.csv", "--replan", old, "--now", now, "--out", out
        done = cli("solve", "shop.csv", *arguments, "-w", 1, "--iterations", 200, status=status)
        return done.stderr if status else load_run(tmp_path / out).results[0]

    return replan


def test_work_that_is_done_needs_no_stand_in(replan, cli):
    result = replan(3, people=ANA_IS_ILL)
    assert (result.objective, result.schedule.resources) == (6, [("Ben",), (), ("Ben",)])
    assert "job B operation 0 (with Ana)" in result.warnings[0]
    cli("export", "run", "-o", "again.csv")
    for old in ("run", "again.csv"):
        assert replan(5, people=ANA_IS_ILL, old=old, out=f"after-{old}").objective == 6


def test_work_that_is_done_keeps_its_duration(replan):
    shop = SHOP.replace("B,1,Mill,3,Setter,,", "B,1,Mill,3,Ana,,\nB,1,Mill,9,Ben,,")
    assert replan(3, shop, ANA_IS_ILL).objective == 6


def test_an_operator_may_fall_ill_while_the_machine_runs_alone(replan):
    shop = "Job,Machine,Hours,Operator,Operator hours\nA,Lathe,4,Setter,\nB,Mill,6,Setter,1\n"
    only_ana = shop.replace("6,Setter", "6,Ana").replace("4,Setter", "4,Ben")
    assert replan(0, only_ana, out="first").objective == 6
    result = replan(2, shop, ANA_IS_ILL, old="first")
    assert (result.objective, result.schedule.resources) == (6, [("Ben",), ()])


def test_a_renamed_person_goes_on_with_the_work_under_way(replan):
    result = replan(2, people=PEOPLE.replace("Ana", "Anne"))
    assert (result.objective, result.schedule.resources[:2]) == (5, [("Ben",), ("Anne",)])


def test_work_under_way_is_handed_over_once_its_rest_is_known(replan):
    assert "state what remains" in replan(2, people=ANA_IS_ILL, status=2)
    result = replan(2, SHOP.replace("Mill,3,Setter,,", "Mill,3,Setter,Started,1"), ANA_IS_ILL)
    assert result.schedule.starts.tolist() == [0, 4, 5]


@pytest.mark.parametrize("remaining", ["", "2"])
@pytest.mark.parametrize("first", ["Ana", "Ben"])
def test_the_old_plan_says_who_serves_a_running_operation(replan, tmp_path, remaining, first):
    second = {"Ana": "Ben", "Ben": "Ana"}[first]
    (tmp_path / "plan.csv").write_text(PLAN.replace("4,Ben", f"4,{first}").replace("3,Ana", f"3,{second}"))
    shop = SHOP.replace("Lathe,4,Setter,,", f"Lathe,4,Setter,Started,{remaining}")
    result = replan(2, shop)
    assert (result.objective, result.schedule.resources[:2]) == (5, [(first,), (second,)])


def test_work_that_is_done_keeps_the_end_that_its_operators_absence_gave_it():
    def shop(operator, away):
        gluing = Operation("Press", 3, operator=operator, min_lag=4)
        return Instance.from_jobs([[gluing, ("Saw", 1)]], downtime=[(away, 1, 3), ("Saw", 0, 1)])

    plan = Schedule.from_starts(shop("Ana", "Ana"), [0, 9])
    result = solve(shop("Ben", "Saw"), replan=plan, now=6, workers=1, iterations=200, backend="local")
    assert result.schedule.ends.tolist() == [5, 10]


@pytest.mark.parametrize("operators", [1, 2])
def test_the_old_plan_names_the_tool_of_a_running_operation_among_equal_operators(operators):
    def shop(running):
        pressing = Operation("Press", 3, tool=["M7", "M8"], running=running)
        return Instance.from_jobs([[pressing]]).variant(operators=operators)

    team = {"M8", "operator" if operators == 1 else "operator 2"}
    plan = Schedule.from_starts(shop(False), [0], resources=[team])
    result = solve(shop(True), replan=plan, now=1, workers=1, iterations=200, backend="local")
    assert (set(result.schedule.resources[0]), result.warnings) == (team, ())
