"""The default portfolio: for each kind of instance, a table of who works on it.

`methods/contract/sizes.py` has the thresholds. A method that refuses an instance is left out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jsspdist.coordinator.member import Share
from jsspdist.methods.contract.abilities import (
    FLEXIBLE_FEATURES,
    GRAPH_FEATURES,
    SEARCHABLE_FEATURES,
    SIX_TYPES,
)
from jsspdist.methods.contract.method import graph_speed
from jsspdist.methods.contract.sizes import (
    HUGE,
    LARGE,
    MANY_CORES,
    MANY_JOBS,
    PROVABLE,
    PROVABLE_COSTS,
    PROVABLE_FLEXIBLE,
    SEARCHABLE,
)
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance


@dataclass(frozen=True)
class Row:
    method: str
    share: Share
    settings: Mapping[str, object] = field(default_factory=dict)
    when: bool = True
    stands_in_for: str | None = None  # it gets a full share where that method refuses the instance
    speed: float | None = None  # where its settings change the method's


LEAD = Share(1, least=1)
FIRST = Share(1e6, least=1, most=1)  # all the work, until it retires
_NARROW = {"size": 300, "patience": 1_000}
# On many cores these take the place of the table's rows for the same method, each on a core of its own.
DEDICATED = (Row("cpsat", LEAD, {"aim": "prove"}), Row("cpsat", LEAD, {"aim": "bound"}))


def proving_threads(cores: int) -> int:
    """For the first of those. Beyond eight, CP-SAT adds mostly searches for schedules."""
    return min(max(cores // (2 * MANY_CORES), 1), 8)


def table_for(instance: Instance) -> list[Row]:
    """The rows of the first table in `_TABLES` that was made for all of the instance's features."""
    suitable = (table for features, table in _TABLES if features.issuperset(instance.features))
    return [row for row in next(suitable, _any_shop)(instance) if row.when]


def _is_provable(instance: Instance) -> bool:
    return Disjunctions(instance).count <= PROVABLE


def _job_shop(instance: Instance) -> list[Row]:
    if instance.num_operations > LARGE:
        return _large_job_shop(instance)
    is_provable = _is_provable(instance)
    return [
        Row("relink", LEAD),
        Row("taillard", Share(0.02, delay=2)),
        Row("tssb", Share(0.02, delay=4)),
        Row("lw", Share(1.5, delay=0.02, least=1), {"dichotomy": 0}, when=is_provable),
        Row("cpsat", Share(0.5, delay=2, least=1), when=is_provable),
        Row("shaving", Share(0.06, delay=0.3, least=1, most=1), when=not is_provable),
        Row("cpsat", Share(0.02, delay=25), {"aim": "bound"}, when=not is_provable),
    ]


def _large_job_shop(instance: Instance) -> list[Row]:
    operations = instance.num_operations
    whole = {"size": 2 * operations, "patience": 100_000, "divide": False}
    return [
        # With far more jobs than machines it meets the bound at once, so it has a head start.
        Row("redispatch", Share(0.1, -min(operations / 1_200, 40), 0.1, most=1), when=operations <= HUGE),
        Row("redispatch", Share(2, least=0.1), when=operations > HUGE),
        Row("annealing", LEAD, when=operations <= HUGE),
        Row("windows", Share(1, delay=0.5, least=1), when=operations > HUGE),
        # A sparse shop's critical path can pass by every narrow window.
        Row(
            "windows",
            Share(0.04, delay=3, least=0.2),
            whole,
            when=operations <= SEARCHABLE,
            speed=graph_speed(instance),
        ),
        # Where jobs and machines are both tight, propagation at the bound finds what no search does.
        Row("edge-finding", Share(0.1, delay=2, least=0.1), {"aim": "bound", "branching": "slack"}),
    ]


def _flexible_shop(instance: Instance) -> list[Row]:
    operations = instance.num_operations
    is_small = operations <= PROVABLE_FLEXIBLE
    return [
        Row("relink", LEAD, when=operations <= LARGE),
        Row("redispatch", Share(0.5, least=0.1), when=operations > LARGE),
        Row("windows", Share(1, delay=0.5, least=1), when=operations > LARGE),
        Row("lw", Share(1, delay=0.02), {"dichotomy": 0}, when=is_small),
        Row("cpsat", Share(1, delay=0.1, least=0.3), when=is_small),
        Row("cpsat", Share(0.05, delay=50), when=not is_small and operations <= LARGE),
    ]


def _sum_over_jobs(instance: Instance) -> list[Row]:
    operations = instance.num_operations
    is_small = operations * instance.num_jobs <= PROVABLE_COSTS
    has_calendars = instance.calendars is not None
    # Calendars blur the estimates on which a pool of tabu searches lives.
    by_jobs = instance.num_jobs > MANY_JOBS or (has_calendars and not is_small)
    is_whole = not by_jobs and operations <= LARGE
    return [
        Row("relink", LEAD, when=is_whole),
        Row(
            "job-order",
            FIRST,
            {"until": 0.4 if has_calendars else 0.3},
            when=by_jobs and operations <= SEARCHABLE,
        ),
        Row("windows", Share(1, delay=0.1, least=1), _NARROW, when=not is_whole or has_calendars),
        Row("lw", Share(0.3, delay=0.05, least=0.3), when=is_small and is_whole),
        Row("cpsat", Share(0.5, delay=0.2, least=0.3), when=is_small),
        Row("cpsat", Share(0.05, delay=50), when=not is_small and is_whole),
    ]


def _suits_cpsat(instance: Instance) -> bool:
    """Or nothing else may find a schedule."""
    is_tight = instance.has_max_lags and bool(instance.has_branches or instance.calendars)
    return instance.num_operations <= LARGE or is_tight or len(instance.begun) > 0


def _variant_with_costs(instance: Instance) -> list[Row]:
    """Earliness, or due dates with maximum lags or in an open shop. CP-SAT proves more here than lw."""
    suits_cpsat = _suits_cpsat(instance)
    return [
        Row("lns", LEAD),
        Row("relink", Share(1, least=0.5), when=instance.num_operations <= LARGE),
        Row("insertion", Share(0.5 if instance.has_max_lags else 0.05)),
        Row("lw", Share(0.05, least=0.5)),
        Row("cpsat", Share(0.7, delay=0.3, least=0.5), when=suits_cpsat),
        Row("cpsat-lns", Share(0.02, delay=20), when=suits_cpsat, stands_in_for="lns"),
    ]


def _variant_with_makespan(instance: Instance) -> list[Row]:
    """The makespan with maximum lags, or in an open shop."""
    suits_cpsat = _suits_cpsat(instance)
    return [
        Row("lns", LEAD),
        Row("insertion", Share(0.5 if instance.has_max_lags else 0.05)),
        Row("lw", Share(1 if _is_provable(instance) or instance.open_shop else 0.2, least=0.5)),
        Row("cpsat", Share(0.05, delay=4, least=0.5), when=suits_cpsat, stands_in_for="lw"),
        Row("cpsat-lns", Share(0.02, delay=20), when=suits_cpsat, stands_in_for="lns"),
    ]


def _any_shop(instance: Instance) -> list[Row]:
    """For rules that no table was tuned on: the general methods, as far as they declare those rules."""
    return [Row("insertion", LEAD), Row("cpsat", LEAD), Row("cpsat-lns", LEAD)]


# Each table with the features that it was made for, from the most special to the most general.
_TABLES = (
    (GRAPH_FEATURES, _job_shop),
    (FLEXIBLE_FEATURES | {Feature.MAX_TARDINESS}, _flexible_shop),
    (SEARCHABLE_FEATURES, _sum_over_jobs),
    (FLEXIBLE_FEATURES | {Feature.MAX_LAGS, Feature.NO_WAIT, Feature.OPEN_SHOP}, _variant_with_makespan),
    (SEARCHABLE_FEATURES | SIX_TYPES, _variant_with_costs),
)
