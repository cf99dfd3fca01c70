"""Who serves the operations that are running."""

import pytest

from jsspdist import Instance, Operation, Schedule, check, solve


def running(*operations):
    """A shop with a running operation, on a machine of its own, for each pair of a duration and operators."""
    return Instance.from_jobs(
        [Operation(machine, duration, operator=operator, running=True)]
        for machine, (duration, operator) in enumerate(operations)
    )


def test_a_person_is_left_to_the_operations_that_have_no_other():
    shop = running((4, ["Ana", "Ben"]), (4, ["Ana", "Cy"]), (4, ["Ana", "Cy"]))
    assert shop.progress.started.tolist() == [0, 0, 0]


def test_one_operation_too_many_waits_for_whoever_is_free_first():
    shop = running(*((duration, ["Ana", "Ben"]) for duration in (4, 1, 3)))
    assert shop.progress.started.tolist() == [0, 0, 1]
    (warning,) = Instance.from_draft(shop.to_draft()).warnings
    assert "operator Ben serves job 1 operation 0, then job 2 operation 0" in warning


@pytest.mark.parametrize("method", ["cpsat", "insertion", "list-annealing"])
def test_nothing_goes_before_a_running_operation_that_waits_for_its_operator(method):
    jobs = [[Operation("M1", 4, operator="Ana", running=True)], [(["M1", "M2"], 1)], [("M2", 6)]]
    shop = Instance.from_jobs(jobs, downtime=[("Ana", 0, 2)])
    assert solve(shop, method=method, iterations=2_000, workers=1).objective == 7
    slipped_in = Schedule.from_starts(shop, [2, 0, 0], ["M1", "M1", "M2"])
    assert [violation.operation for violation in check(shop, slipped_in)] == [1]
