"""CP-SAT's model of a shop, against brute force. More such tests are in `exact/test_proofs.py`."""

import pytest

from jsspdist import Instance, Operation, Option, Schedule, solve
from tests.support.brute_force import optimum, tiny_instances
from tests.support.calendars import optimum_by_every_start, shops_with_calendars
from tests.support.harness import proved_optimum, run_task
from tests.support.random_shops import FLEXIBLE, random_instance


def test_every_combination_of_flexible_features_is_proved():
    everything = (*FLEXIBLE, "setups", "min_lags", "max_lags")
    for mask in range(2 ** len(everything)):
        features = [feature for bit, feature in enumerate(everything) if mask >> bit & 1]
        instance = next(tiny_instances(1, *features, seed=50 * mask))
        best = optimum(instance)
        assert proved_optimum(instance, "cpsat") == best, features
        assert best is None or run_task(instance, "opening", {"schedule": "none"}).lower_bound <= best


def test_cpsat_proves_nothing_false_about_operations_of_length_zero():
    assert proved_optimum(random_instance(1064, jobs=6, machines=5, steps=5, longest=20), "cpsat") == 54


@pytest.mark.parametrize(
    "features", [("max_lags",), ("open_shop", "min_lags"), ("due_dates", "alternatives")], ids="+".join
)
def test_calendars_with_lags_or_earliness_agree_with_trying_every_start(features):
    for instance, works in shops_with_calendars(3, *features, jobs=2, steps=2, machines=2, longest=2):
        assert proved_optimum(instance, "cpsat") == optimum_by_every_start(instance, works)


def test_cpsat_starts_from_a_schedule_in_which_an_operation_takes_the_option_without_people():
    either = Operation([Option("Robot", 9), Option("Bench", 2, operator="Ana")])
    instance = Instance.from_jobs([[either], [Operation("Saw", 3, operator="Ana")]])
    start = Schedule.from_starts(instance, [0, 0], ["Robot", "Saw"], [[], ["Ana"]])
    result = solve(instance, method="cpsat", start=start, workers=1, backend="local", time_limit=60)
    assert (result.status, result.objective, result.failures) == ("optimal", 5, ())
