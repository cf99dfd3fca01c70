"""The default portfolio: for each kind of instance, a table of the methods that work on it.

A row gives a method's share of the work, whose numbers `Share` explains. A row is left out if its method
refuses the instance. The thresholds of size, such as `LARGE`, are in `methods/contract/sizes.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from jsspdist.coordinator.member import Share
from jsspdist.methods.beam.lags import leeway
from jsspdist.methods.contract.abilities import (
    BEAM_FEATURES,
    FLEXIBLE_FEATURES,
    GRAPH_FEATURES,
    GRIMES_HEBRARD_FEATURES,
    LIST_FEATURES,
    OPEN_SHOP_FEATURES,
    SEARCHABLE_FEATURES,
)
from jsspdist.methods.contract.method import graph_speed
from jsspdist.methods.contract.sizes import (
    HUGE,
    LARGE,
    MANY_CORES,
    MANY_JOBS,
    PROVABLE_FLEXIBLE_OPERATIONS,
    PROVABLE_OPERATIONS_TIMES_JOBS,
    PROVABLE_PAIRS,
    SEARCHABLE,
)
from jsspdist.methods.exact import fds
from jsspdist.methods.registry import METHODS
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance


@dataclass(frozen=True)
class Row:
    """One method in a portfolio's table, with its share of the work and its settings."""

    method: str
    share: Share
    settings: Mapping[str, object] = field(default_factory=dict)
    # Whether the row applies to the instance at hand.
    when: bool = True
    # The method of an earlier row, for which this row is the fallback. If that method refuses the instance,
    # this row gets a full weight and no delay (the default `Share()`) in place of `share`.
    stands_in_for: str | None = None
    # The iterations a second to expect, if the row's settings make the method's usual estimate wrong.
    speed: float | None = None


# The share of a table's main method: a full weight, which does not fall however little the method achieves.
_MAIN_SHARE = Share(weight=1, min_factor=1)
# A share so large that the method gets all the work until its searches have ended.
_OVERRIDING_SHARE = Share(weight=1e6, min_factor=1, max_factor=1)
# The settings of `windows` for short searches of narrow time windows.
_NARROW_WINDOWS = {"size": 300, "patience": 1_000}
# The settings of `windows` for annealing windows of a list.
_LIST_WINDOWS = {"size": 600, "patience": 10_000}
# Up to this size, a pool of whole annealings forms better batches than `job-order` and `windows` do.
_MAX_OPERATIONS_FOR_POOL_WITH_OVENS = 500
# On a large job shop, `redispatch` runs before all other methods, for one second per this many operations.
_OPERATIONS_PER_HEAD_START_SECOND = 1_200
_MAX_HEAD_START_SECONDS = 40
# With more threads than this, CP-SAT adds mostly searches for schedules, which do little for a proof.
_MAX_PROVING_THREADS = 8
# A due date counts as loose if it is at least this many times the heaviest load of a machine.
_LOOSE_DUE_DATE_IN_LOADS = 1.05
# The longer the maximum lags, the less a job behaves as one piece, and the better `lns` does against `beam`.
# From the first `leeway` on they get equal shares, and above the second `beam` gets none.
_LEEWAY_OF_FULL_LNS = 0.7
_MAX_LEEWAY_FOR_BEAM = 1.5

# From `MANY_CORES` cores on, these rows replace a table's rows for CP-SAT, and each gets a worker slot to
# itself. The row that works on the proof must come first. A table with `fds` keeps its own rows, because
# that method makes better use of the cores.
DEDICATED_ROWS = (
    Row("cpsat", _MAIN_SHARE, settings={"aim": "prove"}),
    Row("cpsat", _MAIN_SHARE, settings={"aim": "bound"}),
)


def proving_threads(cores: int) -> int:
    """The number of threads for the dedicated CP-SAT that works on the proof, in a run on `cores` cores."""
    return min(max(cores // (2 * MANY_CORES), 1), _MAX_PROVING_THREADS)


def table_for(instance: Instance) -> list[Row]:
    """The rows that apply to an instance, from the first table that was made for all of its features."""
    suitable_tables = (table for features, table in _TABLES if features.issuperset(instance.features))
    table = next(suitable_tables, _any_shop)
    return [row for row in table(instance) if row.when]


def _is_provable(instance: Instance) -> bool:
    """Whether so few pairs of operations share a machine that a proof is likely within seconds."""
    return Disjunctions(instance).count <= PROVABLE_PAIRS


def _job_shop(instance: Instance) -> list[Row]:
    """The table for the makespan of a job shop, whose features all fit the plain graph."""
    if instance.num_operations > LARGE:
        return _large_job_shop(instance)
    return [
        Row("relink", _MAIN_SHARE),
        Row("taillard", Share(weight=0.02, delay=2)),
        Row("tssb", Share(weight=0.02, delay=4)),
        *(_provers_without_fds(instance) if fds.METHOD.refusal(instance) else _provers_with_fds(instance)),
    ]


def _provers_with_fds(instance: Instance) -> list[Row]:
    is_provable = _is_provable(instance)
    return [
        Row("fds", Share(weight=1, delay=0.1, min_factor=1, max_factor=5), when=is_provable),
        Row("fds", Share(weight=0.1, delay=0.2, min_factor=1, max_factor=1), settings={"aim": "bound"}),
        Row("cpsat", Share(weight=0.1, delay=15), when=is_provable),
        Row("cpsat", Share(weight=0.02, delay=25), settings={"aim": "bound"}, when=not is_provable),
    ]


def _provers_without_fds(instance: Instance) -> list[Row]:
    is_provable = _is_provable(instance)
    return [
        Row("lw", Share(weight=1.5, delay=0.02, min_factor=1), settings={"dichotomy": 0}, when=is_provable),
        Row("cpsat", Share(weight=0.5, delay=2, min_factor=1), when=is_provable),
        Row("shaving", Share(weight=0.06, delay=0.3, min_factor=1, max_factor=1), when=not is_provable),
        Row("cpsat", Share(weight=0.02, delay=25), settings={"aim": "bound"}, when=not is_provable),
    ]


def _large_job_shop(instance: Instance) -> list[Row]:
    """The table for a job shop that is too large for a pool, so that all work goes into one schedule."""
    operations = instance.num_operations
    is_huge = operations > HUGE
    head_start = min(operations / _OPERATIONS_PER_HEAD_START_SECOND, _MAX_HEAD_START_SECONDS)
    return [
        # With far more jobs than machines `redispatch` meets the lower bound at once, so it has a head start.
        Row(
            "redispatch", Share(weight=0.1, delay=-head_start, min_factor=0.1, max_factor=1), when=not is_huge
        ),
        Row("redispatch", Share(weight=2, min_factor=0.1), when=is_huge),
        Row("annealing", _MAIN_SHARE, when=not is_huge),
        Row("windows", Share(weight=1, delay=0.5, min_factor=1), when=is_huge),
        # In a shop whose machines are often idle, narrow time windows can all fail to shorten the critical
        # path. So this row's window is as wide as the whole schedule.
        Row(
            "windows",
            Share(weight=0.04, delay=3, min_factor=0.2),
            settings={"size": 2 * operations, "patience": 100_000, "divide": False},
            when=operations <= SEARCHABLE,
            speed=graph_speed(instance),
        ),
        # Where jobs and machines both have little slack, propagation under a makespan equal to the lower
        # bound finds optimal schedules that local search misses.
        Row(
            "edge-finding",
            Share(weight=0.1, delay=2, min_factor=0.1),
            settings={"aim": "bound", "branching": "slack"},
        ),
    ]


def _flexible_shop(instance: Instance) -> list[Row]:
    """The table for maximum tardiness, and for the makespan with alternatives, calendars or precedences."""
    is_small = instance.num_operations <= PROVABLE_FLEXIBLE_OPERATIONS
    is_large = instance.num_operations > LARGE
    return [
        Row("relink", _MAIN_SHARE, when=not is_large),
        Row("redispatch", Share(weight=0.5, min_factor=0.1), when=is_large),
        Row("windows", Share(weight=1, delay=0.5, min_factor=1), when=is_large),
        Row("lw", Share(weight=1, delay=0.02), settings={"dichotomy": 0}, when=is_small),
        Row("cpsat", Share(weight=1, delay=0.1, min_factor=0.3), when=is_small),
        Row("cpsat", Share(weight=0.05, delay=50), when=not is_small and not is_large),
    ]


def _has_few_late_jobs(instance: Instance) -> bool:
    """Whether the due dates leave so much time that few jobs need be late, judging by the busiest machine."""
    assert instance.costs
    heaviest_load = np.bincount(instance.machine, instance.duration).max()
    return bool(np.median(instance.costs.due) >= _LOOSE_DUE_DATE_IN_LOADS * heaviest_load)


def _sum_over_jobs(instance: Instance) -> list[Row]:
    """The table for the objectives that add up a cost for each job: tardiness, late jobs and flow time."""
    operations = instance.num_operations
    is_small = operations * instance.num_jobs <= PROVABLE_OPERATIONS_TIMES_JOBS
    has_calendars = instance.calendars is not None
    # Annealing the order of whole jobs gains sooner than a pool of tabu searches if there are many jobs. It
    # also does with calendars, which make the tabu searches' estimates of their moves inexact.
    prefers_job_order = instance.num_jobs > MANY_JOBS or (has_calendars and not is_small)
    uses_relink = not prefers_job_order and operations <= LARGE
    return [
        Row("relink", _MAIN_SHARE, when=uses_relink),
        Row(
            "job-order",
            _OVERRIDING_SHARE,
            settings={"until": 0.4 if has_calendars else 0.3},
            when=prefers_job_order and operations <= SEARCHABLE,
        ),
        Row(
            "windows",
            Share(weight=1, delay=0.1, min_factor=1),
            settings=_NARROW_WINDOWS,
            when=not uses_relink or has_calendars,
        ),
        Row("lw", Share(weight=0.3, delay=0.05, min_factor=0.3), when=is_small and uses_relink),
        # With few late jobs, a good schedule's cost limits every job's end so tightly that propagation finds
        # what tabu search misses, which sees only the paths of the late jobs.
        Row(
            "lw",
            Share(weight=1, delay=0.3, min_factor=1, max_factor=2),
            settings={"variables": "tdom/bwt", "dichotomy": 0},
            when=not is_small and uses_relink and _has_few_late_jobs(instance) and _is_provable(instance),
        ),
        Row("cpsat", Share(weight=0.5, delay=0.2, min_factor=0.3), when=is_small),
        Row("cpsat", Share(weight=0.05, delay=50), when=not is_small and uses_relink),
    ]


def _suits_cpsat(instance: Instance) -> bool:
    """Whether the shop is small enough for CP-SAT, or no other method is sure to find a schedule for it."""
    has_hard_max_lags = instance.has_max_lags and bool(instance.has_branches or instance.calendars)
    return instance.num_operations <= LARGE or has_hard_max_lags or len(instance.begun) > 0


def _variant_with_costs(instance: Instance) -> list[Row]:
    """The table for earliness costs, and for any job costs in an open shop or a shop with maximum lags."""
    suits_cpsat = _suits_cpsat(instance)
    return [
        Row("lns", _MAIN_SHARE),
        Row("relink", Share(weight=1, min_factor=0.5), when=instance.num_operations <= LARGE),
        Row("insertion", Share(weight=0.5 if instance.has_max_lags else 0.05)),
        # CP-SAT proves more of these instances than `lw` does, so it gets the larger share.
        Row("lw", Share(weight=0.05, min_factor=0.5)),
        Row("cpsat", Share(weight=0.7, delay=0.3, min_factor=0.5), when=suits_cpsat),
        Row("cpsat-lns", Share(weight=0.02, delay=20), when=suits_cpsat, stands_in_for="lns"),
    ]


def _variant_with_makespan(instance: Instance) -> list[Row]:
    """The table for the makespan with maximum lags or in an open shop, where no special search applies."""
    suits_cpsat = _suits_cpsat(instance)
    suits_lw = _is_provable(instance) or instance.open_shop
    return [
        Row("lns", _MAIN_SHARE),
        Row("insertion", Share(weight=0.5 if instance.has_max_lags else 0.05)),
        Row("lw", Share(weight=1 if suits_lw else 0.2, min_factor=0.5)),
        Row("cpsat", Share(weight=0.05, delay=4, min_factor=0.5), when=suits_cpsat, stands_in_for="lw"),
        Row("cpsat-lns", Share(weight=0.02, delay=20), when=suits_cpsat, stands_in_for="lns"),
    ]


def _open_shop(instance: Instance) -> list[Row]:
    """The table for the makespan of an open shop, perhaps with setups, release dates or minimum lags."""
    has_tree = not METHODS["open-tree"].refusal(instance)
    # Without delays, a large open shop nearly always has a schedule at its lower bound, which `lw` finds.
    suits_lw = _is_provable(instance) or not (instance.setups or instance.min_lag.any())
    return [
        Row("open-tabu", Share(weight=0.1, max_factor=1) if has_tree else _MAIN_SHARE),
        Row("open-tree", Share(weight=1, delay=0.05, min_factor=1, max_factor=5)),
        Row("lw", Share(weight=0.2 if has_tree else 0.7 if suits_lw else 0.05, delay=0.02)),
        Row(
            "cpsat", Share(weight=0.05, delay=4, min_factor=0.5), when=not has_tree and _is_provable(instance)
        ),
    ]


def _with_blocking_or_max_lags(instance: Instance) -> list[Row]:
    """The table for the makespan of a job shop with blocking, maximum lags or no-wait."""
    suits_beam = not METHODS["beam"].refusal(instance)
    if instance.blocking is not None:
        return _with_blocking(instance) if suits_beam else _any_shop(instance)
    if suits_beam and leeway(instance) <= _MAX_LEEWAY_FOR_BEAM:
        return _with_short_lags(instance)
    return _variant_with_makespan(instance)


def _with_blocking(instance: Instance) -> list[Row]:
    is_small = instance.num_operations <= PROVABLE_FLEXIBLE_OPERATIONS
    is_large = instance.num_operations > LARGE
    return [
        Row("beam", _MAIN_SHARE),
        Row("cpsat", Share(weight=1, delay=0.1, min_factor=1), when=is_small),
        Row("cpsat", Share(weight=0.05, delay=50), when=not is_small and not is_large),
    ]


def _with_short_lags(instance: Instance) -> list[Row]:
    is_provable = _is_provable(instance)
    return [
        Row("beam", _MAIN_SHARE),
        Row("lns", Share(weight=0.1 if leeway(instance) < _LEEWAY_OF_FULL_LNS else 1, min_factor=0.5)),
        Row("lw", Share(weight=0.3, delay=0.05, min_factor=0.5), settings={"dichotomy": 0}, when=is_provable),
        Row("lw", Share(weight=0.1, delay=0.3, min_factor=0.7, max_factor=1.5), settings={"aim": "bound"}),
        Row("cpsat", Share(weight=0.05, delay=50), when=_suits_cpsat(instance)),
    ]


def _with_lists(instance: Instance) -> list[Row]:
    """The table for people, tools, ovens and hard deadlines, without maximum lags or blocking."""
    operations = instance.num_operations
    is_small = operations <= PROVABLE_FLEXIBLE_OPERATIONS
    # The searches from the quickest to the most general. The first that accepts the shop is used.
    # A small shop is a single window, and would only keep CP-SAT waiting while `job-order` runs.
    suits_windows = not is_small and not (
        instance.ovens and operations <= _MAX_OPERATIONS_FOR_POOL_WITH_OVENS
    )
    searches = ["relink"] * (operations <= LARGE) + ["list-sweeps"] + ["windows"] * suits_windows
    searches.append("list-annealing")
    search = next(name for name in searches if not METHODS[name].refusal(instance))
    return [
        Row(search, _MAIN_SHARE, when=search != "windows"),
        Row(
            "job-order",
            _OVERRIDING_SHARE,
            settings={"until": 0.25 if instance.num_jobs > MANY_JOBS else 0.5},
            when=search == "windows" and operations <= SEARCHABLE,
        ),
        Row(
            "windows",
            Share(weight=1, delay=0.1, min_factor=1),
            settings=_LIST_WINDOWS,
            when=search == "windows",
        ),
        Row("cpsat", Share(weight=1, delay=0.1, min_factor=0.3), when=is_small),
        Row("cpsat", Share(weight=0.05, delay=50), when=not is_small and operations <= LARGE),
    ]


def _any_shop(instance: Instance) -> list[Row]:
    """The table for features that no other table was tuned on. It has the most general methods."""
    is_small = instance.num_operations <= PROVABLE_FLEXIBLE_OPERATIONS
    return [
        # CP-SAT's process is slow to start, so in a shop that it may prove at once the others hold back.
        Row("insertion", Share(weight=0.2, min_factor=1) if is_small else _MAIN_SHARE),
        Row("cpsat", _MAIN_SHARE),
        Row("cpsat-lns", Share(delay=4, min_factor=1) if is_small else _MAIN_SHARE),
    ]


# Each table's function with the features that it was made for, from the most special to the most general.
_TABLES = (
    (GRAPH_FEATURES, _job_shop),
    (FLEXIBLE_FEATURES | {Feature.MAX_TARDINESS}, _flexible_shop),
    (SEARCHABLE_FEATURES, _sum_over_jobs),
    (OPEN_SHOP_FEATURES, _open_shop),
    (BEAM_FEATURES, _with_blocking_or_max_lags),
    (FLEXIBLE_FEATURES | {Feature.MAX_LAGS, Feature.NO_WAIT, Feature.OPEN_SHOP}, _variant_with_makespan),
    (SEARCHABLE_FEATURES | GRIMES_HEBRARD_FEATURES, _variant_with_costs),
    (LIST_FEATURES, _with_lists),
)
