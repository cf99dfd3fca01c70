"""The checker names each rule that a schedule breaks."""

import pytest

from jsspdist import InputError, Instance, Job, Operation, Schedule, check, read
from tests.support.shops import ASSEMBLY, FLEXIBLE_SHOP

TWO_JOBS = [[("saw", 3), ("mill", 2)], [("mill", 2), ("saw", 4)]]


def kinds(instance, starts):
    """The kind of each violation in the schedule with these starts."""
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


@pytest.mark.parametrize(("starts", "overlaps"), [([0, 1, 3, 5], 0), ([0, 1, 2, 5], 1), ([0, 1, 1, 2], 2)])
def test_a_resource_serves_as_many_operations_as_its_capacity(starts, overlaps):
    instance = Instance.from_jobs([[("m", 9)], [("m", 2)], [("m", 2)], [("m", 1)]])
    instance.resources.capacity[0] = 2
    assert kinds(instance, starts) == ["overlap"] * overlaps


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


def test_a_schedule_is_judged_by_the_instance_that_is_named():
    schedule = Schedule.from_starts(Instance.from_jobs(TWO_JOBS), [0, 3, 0, 3])
    assert check(schedule.instance.variant(no_wait=True), schedule)
    with pytest.raises(InputError, match="other jobs"):
        check(read("ta01"), schedule)


@pytest.mark.parametrize(
    ("starts", "expected"),
    [
        ([0, 2, 0, 5], []),
        ([0, 2, 2, 5], ["order: job Table operation 2 (5 to 6) starts before job Table operation 1"]),
        ([3, 0, 0, 4], ["predecessor: job Table operation 2 (4 to 5) starts before job Leg ends at 5"]),
        ([3, 0, 0, 5], ["minimum lag: job Table operation 2 (5 to 6) starts 0 after job Leg operation 0"]),
        ([6, 0, 0, 1], ["release: job Table operation 2 (1 to 2) starts before 2", "order", "order", "pred"]),
    ],
)
def test_violations_of_order(starts, expected):
    found = list(map(str, check(ASSEMBLY, Schedule.from_starts(ASSEMBLY, starts))))
    assert len(found) == len(expected)
    assert all(map(str.startswith, found, expected))


def test_violations_of_machines():
    def violations(machines):
        return list(map(str, check(FLEXIBLE_SHOP, Schedule.from_starts(FLEXIBLE_SHOP, [0, 3, 5], machines))))

    assert violations("abb") == violations("abc") == []
    assert violations("acc")[0].startswith("overlap: machine c has job 0 operation 1 (3 to 7)")
    assert violations("aab") == ["machine: job 0 operation 1 needs machine b or c, not a"]
    with pytest.raises(InputError, match="must name each operation's machine"):
        violations(None)


@pytest.mark.parametrize(
    ("starts", "kind"), [([0, 8], None), ([5, 8], "closed"), ([0, 7], "setup"), ([0, 11], "pause")]
)
def test_violations_of_calendars(starts, kind):
    jobs = [[Operation("saw", 4, "a")], [Operation("saw", 2, "b", interruptible=False)]]
    downtime = [("saw", 5, 7), ("saw", 12, 13)]
    instance = Instance.from_jobs(jobs, downtime=downtime, setups={("a", "b"): 2})
    if kind:
        assert kind in kinds(instance, starts)
    else:
        assert not kinds(instance, starts)


def test_begun_operations_must_keep_their_starts_and_the_rest_must_wait_for_now():
    instance = Instance.from_jobs([[Operation("saw", 2, started=1)], [("mill", 2)]], now=4)
    assert kinds(instance, [2, 3]) == ["release", "begun"]


def test_a_wrong_machine_is_found_in_a_copy_of_the_instance_too():
    schedule = Schedule.from_starts(
        Instance.from_jobs(TWO_JOBS), [0, 3, 5, 7], ["mill", "mill", "mill", "saw"]
    )
    assert [violation.kind for violation in check(Instance.from_jobs(TWO_JOBS), schedule)] == ["machine"]
