"""The data of list scheduling: the instance as arrays, and a list with the schedule that it stands for.

A list is *decoded* from first to last, and each operation starts as early as those before it allow. All that
the rest of the list needs to know of the operations before some place, apart from its own predecessors' ends,
is the *front* at that place. That is one array, with these parts:

    | when each machine is free | its last family | when each job is free | when each unit is free |

The families are there only if the shop has setups, and the jobs only in an open shop. The times of the units
of one type are kept sorted, because it does not matter which of them is which.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.construction.timetable import Shop
from jsspdist.kernels.crew import new_calendar_list
from jsspdist.model.crew import NOBODY
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, grouped

# The columns of `Plan.times`, all on the clock. An operation is READY once its predecessors, its machine and
# its team are done with earlier work, and may then have to wait for the calendars. Only a shop with transfer
# lots has the last column.
READY, START, OPERATOR_END, END, FIRST_LOT_END = range(5)
_MIN_PLACES_BETWEEN_FRONTS = 8
_MAX_FRONT_ENTRIES_PER_PLACE = 4  # Fronts are kept so far apart that they take at most this much memory.


class ListShop(NamedTuple):
    """What list scheduling needs to know of an instance, beyond the `Shop` that job insertion reads."""

    shop: Shop
    job: Array  # The job of each operation.
    # The earliest start of each operation. The last one of a job that pays for earliness is held back.
    earliest: Array
    # Operation i waits for predecessors[predecessor_offsets[i] : predecessor_offsets[i + 1]].
    predecessor_offsets: Array
    predecessors: Array
    successor_offsets: Array
    successors: Array
    # Job j ends with the last of last_operations[last_offsets[j] : last_offsets[j + 1]].
    last_offsets: Array
    last_operations: Array
    is_last: Array  # Whether each operation is one of `last_operations`.
    quickest_first: Array  # All options, with those of each operation sorted by their durations.
    first_family: int  # The index in a front of the first machine's family.
    first_job: int  # The index in a front of the first job's time.
    first_unit: int  # The index in a front of the first unit's time.
    empty_front: Array  # The front before the first operation.
    spacing_shift: int  # A `Plan` keeps the front at every 2**spacing_shift places.


class Plan(NamedTuple):
    """A list of the operations, with their options and teams, and the schedule that it stands for."""

    order: Array  # The operations that have begun come first.
    place: Array  # The place of each operation in `order`.
    option: Array
    team: Array  # A row for each operation. Of each type, a team has the first units.
    joins: Array  # Whether each operation is in one batch with the one before it. It is empty without ovens.
    times: Array  # A row for each operation, with the columns from READY on.
    job_end: Array
    fronts: Array  # Row k is the front before the place k << spacing_shift.
    front: Array  # The front at the place that is being decoded.
    keys: Array  # For each place of a team that is being chosen, the number by which its unit was chosen.
    single: Array  # Room for a team of one unit.
    calendars: Array  # Room for a list of calendars.
    is_marked: Array  # Room for a flag on each operation. Whoever sets flags must clear them again.


def list_shop_of(instance: Instance, shop: Shop) -> ListShop:
    num_operations, options, last = instance.num_operations, instance.options, instance.last_operations
    before, after = instance.arcs.pairs
    num_families = instance.num_machines if instance.setups else 0
    first_job = instance.num_machines + num_families
    first_unit = first_job + (instance.num_jobs if instance.open_shop else 0)
    empty_front = np.zeros(first_unit + (len(shop.units.resource) if shop.units else 0), np.int64)
    empty_front[instance.num_machines : first_job] = shop.setup.shape[1] - 1  # The row of the initial setups.
    spacing = max(_MIN_PLACES_BETWEEN_FRONTS, len(empty_front) // _MAX_FRONT_ENTRIES_PER_PLACE)
    return ListShop(
        shop,
        instance.job,
        _earliest_starts(instance),
        *grouped(before, after, num_operations),
        *grouped(after, before, num_operations),
        *grouped(last, instance.job[last], instance.num_jobs),
        is_last=np.isin(np.arange(num_operations), last),
        quickest_first=np.lexsort((options.duration, options.operation)),
        first_family=instance.num_machines,
        first_job=first_job,
        first_unit=first_unit,
        empty_front=empty_front,
        spacing_shift=(spacing - 1).bit_length(),
    )


def _earliest_starts(instance: Instance) -> Array:
    earliest = instance.earliest.copy()
    if (costs := instance.costs) and costs.earliness_cost.any():
        last = instance.job_offsets[1:] - 1
        end = np.minimum(costs.due, instance.latest_job_ends)
        held_until = np.where(costs.earliness_cost > 0, end - instance.duration[last], 0)
        earliest[last] = np.maximum(earliest[last], held_until)
        earliest[instance.begun] = instance.earliest[instance.begun]
    return earliest


def new_plan(lists: ListShop, order: Array, option: Array, team: Array | None, joins: Array | None) -> Plan:
    """A plan that `decode` has yet to give its times. `team` may have any units of the right types."""
    shop, num_operations = lists.shop, len(order)
    order = np.concatenate((shop.begun, order[~shop.has_begun[order]])).astype(np.int64)
    team = np.zeros((num_operations, 0), np.int32) if team is None else _first_of_their_types(shop, team)
    return Plan(
        order=order,
        place=np.argsort(order),
        option=option.astype(np.int64),
        team=team,
        joins=np.zeros(num_operations if shop.ovens else 0, bool) if joins is None else joins.copy(),
        times=np.zeros((num_operations, (FIRST_LOT_END if shop.lots else END) + 1), np.int64),
        job_end=np.zeros_like(shop.due),
        fronts=np.zeros(((num_operations >> lists.spacing_shift) + 1, len(lists.empty_front)), np.int64),
        front=lists.empty_front.copy(),
        keys=np.zeros(team.shape[1]),
        single=np.zeros(1, np.int32),
        calendars=new_calendar_list(shop.units) if shop.units else np.zeros(1, np.int64),
        is_marked=np.zeros(num_operations, bool),
    )


def _first_of_their_types(shop: Shop, team: Array) -> Array:
    """The teams with the k units that each has of a type replaced by that type's first k."""
    assert shop.units
    first = np.where(team == NOBODY, NOBODY, shop.units.first_of_type[team])
    first = np.sort(first, axis=1)[:, ::-1]
    units = first.copy()
    for place in range(1, team.shape[1]):
        repeats = (first[:, place] == first[:, place - 1]) & (first[:, place] != NOBODY)
        units[repeats, place] = units[repeats, place - 1] + 1
    return np.ascontiguousarray(units, np.int32)
