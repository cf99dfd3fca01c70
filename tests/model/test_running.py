"""Who serves the operations that are running."""

from jsspdist import Instance, Operation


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
