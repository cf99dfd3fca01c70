import pytest

from jsspdist import InputError, Instance, Job, Operation, Schedule, check, read

TWO_JOBS = [[("saw", 3), ("mill", 2)], [("mill", 2), ("saw", 4)]]


def kinds(instance, starts):
    return [violation.kind for violation in check(instance, Schedule.from_starts(instance, starts))]


@pytest.mark.parametrize(
    ("starts", "expected"),
    [
        ([0, 3, 0, 3], []),
        ([0.25, 3.25, 0, 3.25], []),
        ([0.25, 3.2, 0, 3.25], ["order"]),
        ([0, 3, 0, 2], ["overlap"]),
        ([-1, 3, 0, 3], ["release"]),
        ([0, 0, 0, 0], ["overlap", "overlap", "order", "order"]),
    ],
)
def test_classic_rules(starts, expected):
    assert kinds(Instance.from_jobs(TWO_JOBS), starts) == expected


def test_a_violation_names_who_where_and_when():
    instance = Instance.from_jobs(dict(zip(("Bracket", "Hinge"), TWO_JOBS, strict=True)))
    (violation,) = check(instance, Schedule.from_starts(instance, [0, 3, 0, 2]))
    assert (
        str(violation) == "overlap: machine saw has job Bracket operation 0 (0 to 3) "
        "and job Hinge operation 1 (2 to 6) at once"
    )


def test_a_long_operation_overlaps_all_that_it_covers():
    assert kinds(Instance.from_jobs([[("m", 10)], [("m", 1)], [("m", 1)]]), [0, 2, 5]) == ["overlap"] * 2


@pytest.mark.parametrize(("start", "expected"), [(0, []), (5, ["overlap"]), (10, [])])
def test_an_operation_of_length_zero_needs_its_machine_free(start, expected):
    assert kinds(Instance.from_jobs([[("m", 10)], [("m", 0)]]), [0, start]) == expected


@pytest.mark.parametrize(
    ("start", "expected"), [(8, ["minimum lag"]), (9, []), (11, []), (12, ["maximum lag"])]
)
@pytest.mark.parametrize("open_shop", [False, True])
def test_lags(start, expected, open_shop):
    job = Job([Operation("a", 2, min_lag=2, max_lag=4), Operation("b", 1)], release=5)
    instance = Instance.from_jobs([job], open_shop=open_shop)
    assert kinds(instance, [5, start]) == expected
    assert kinds(instance, [4, 8]) == ["release"]


def test_no_wait():
    assert kinds(Instance.from_jobs(TWO_JOBS).variant(no_wait=True), [0, 3, 0, 3]) == ["maximum lag"]


def test_an_open_shop_takes_any_order_but_one_operation_at_a_time():
    instance = Instance.from_jobs(TWO_JOBS[:1], open_shop=True)
    assert kinds(instance, [2, 0]) == []
    assert kinds(instance, [1, 0]) == ["overlap"]


def test_setups_count_only_between_direct_neighbours():
    setups = {(None, "a"): 1, ("a", "b"): 1, ("b", "c"): 1, ("a", "c"): 100}
    instance = Instance.from_jobs([[Operation("m", 1, family)] for family in "abc"], setups=setups)
    assert kinds(instance, [1, 3, 5]) == []
    assert (
        kinds(instance, [0, 3, 5]) == kinds(instance, [1, 2, 5]) == kinds(instance, [1, 50, 5]) == ["setup"]
    )


def test_operations_of_length_zero_may_take_the_order_that_fits():
    jobs = [[Operation("m", 0, "a")], [Operation("m", 0, "b")], [Operation("m", 1, "c")]]
    assert kinds(Instance.from_jobs(jobs, setups={("a", "b"): 5, ("c", "a"): 5}), [0, 0, 0]) == []
    assert kinds(Instance.from_jobs(jobs, setups={("a", "b"): 5, ("a", "c"): 5}), [0, 0, 0]) == ["setup"]


def test_costs():
    jobs = [
        Job([("m", 2)], due=5, earliness_cost=0.5, tardiness_cost=9),
        Job([("m", 1)], due=-1, tardiness_cost=2),
    ]
    instance = Instance.from_jobs(jobs)
    assert Schedule.from_starts(instance, [0, 2]).objective == 1.5 + 8
    assert Schedule.from_starts(instance.variant(objective="tardiness"), [0, 2]).objective == 8
    assert Schedule.from_starts(instance.variant(objective="makespan"), [0, 2]).objective == 3


def test_a_schedule_is_judged_by_the_instance_that_is_named():
    schedule = Schedule.from_starts(Instance.from_jobs(TWO_JOBS), [0, 3, 0, 3])
    assert check(schedule.instance.variant(no_wait=True), schedule)
    with pytest.raises(InputError, match="other jobs"):
        check(read("ta01"), schedule)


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
