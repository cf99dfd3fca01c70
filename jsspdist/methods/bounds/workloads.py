"""The work that only certain machines, people or tools can do, from which several bounds are made."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.ovens import NO_OVEN
from jsspdist.model.quantities import Array

# A workload reads every option of the shop. So at most about this budget divided by the shop's number of
# options are made of each kind.
OPTIONS_FOR_WORKLOADS = 5 * 10**6
_MAX_GROUPS = 100  # At most this many groups of people or tools get a workload.


class Workload(NamedTuple):
    """A set of resources, and what each of some operations needs of it, whichever option it takes."""

    calendar: Array  # For each resource of the set, the index of its calendar in `Calendars.each`.
    operation: Array  # The operations. All further fields have an entry for each of them.
    work: Array  # The least ticks of work, summed over the resources that serve the operation.
    max_size: Array  # The most resources of the set that serve it at once.
    time: Array  # The least ticks for which it is served.
    time_after: Array  # The least ticks for which it goes on after it has set the resources free.


def machine_workload(instance: Instance, machines: Array) -> Workload:
    """The workload of the operations that have all their options on the machines of the mask `machines`."""
    options = instance.options
    operation = np.flatnonzero(np.logical_and.reduceat(machines[options.machine], options.offsets[:-1]))
    duration = instance.duration[operation]
    calendar = instance.calendars.of_machine if instance.calendars else np.zeros(len(machines), np.int64)
    ones = np.ones_like(duration)
    work = least_machine_times(instance)[operation]
    return Workload(calendar[machines], operation, work, ones, duration, time_after=0 * ones)


def least_machine_times(instance: Instance) -> Array:
    """How much of some machine's time each operation takes at least."""
    if not instance.ovens:
        return instance.duration
    return np.minimum.reduceat(instance.machine_time, instance.options.offsets[:-1])


def oven_workloads(instance: Instance, work_centres: Array) -> Iterator[Workload]:
    """The workloads of each oven, and of the ovens of each work centre together, in whole batches.

    Their `work` is right only as a sum over all the operations. It comes from letting loads be split between
    batches: then it is best to fill each family's batches in the order of falling durations.
    """
    if not (ovens := instance.ovens):
        return
    is_oven = ovens.capacity != NO_OVEN
    max_sets = OPTIONS_FOR_WORKLOADS // len(instance.options.machine) + 1
    sets = [is_oven & (work_centres == centre) for centre in np.unique(work_centres[is_oven])[:max_sets]]
    sets += [np.arange(len(is_oven)) == oven for oven in np.flatnonzero(is_oven)[:max_sets]]
    for machines in sets:
        workload = machine_workload(instance, machines)
        family, load = ovens.family[workload.operation], ovens.load[workload.operation]
        capacity = ovens.capacity[machines].max()
        order = np.lexsort((-workload.time, family))
        load_before = load[order].cumsum() - load[order]
        load_before -= load_before[np.searchsorted(family[order], family[order])]
        # An operation counts for each batch that some of its load is the first in.
        batches_opened = -load_before // capacity - -(load_before + load[order]) // capacity
        work = np.zeros_like(load)
        work[order] = batches_opened * workload.time[order]
        if work.any():
            yield workload._replace(work=work)


def single_machine_workloads(instance: Instance) -> Iterator[Workload]:
    max_machines = OPTIONS_FOR_WORKLOADS // len(instance.options.machine) + 1
    for machine in np.unique(instance.machine)[:max_machines]:
        yield machine_workload(instance, np.arange(instance.num_machines) == machine)


def crew_workloads(instance: Instance) -> Iterator[Workload]:
    """The workloads of all operators together, and of the groups of people or tools most in demand."""
    if not (crew := instance.crew):
        return
    options = instance.options
    demand = Counter[tuple[int, ...]]()
    time_by_requirement = np.bincount(crew.requirement, options.duration, len(crew.requirements))
    for needs, time in zip(crew.requirements, time_by_requirement.tolist(), strict=True):
        for candidates, size in needs:
            demand[candidates] += time * size / len(candidates)  # type: ignore[assignment]
    max_groups = min(OPTIONS_FOR_WORKLOADS // len(options.machine), _MAX_GROUPS)
    operators = tuple(np.flatnonzero(~crew.is_tool).tolist())
    groups = dict.fromkeys([operators, *(group for group, _ in demand.most_common(max_groups))])
    calendar = instance.calendars.of_crew if instance.calendars else np.zeros(len(crew.names), np.int64)

    def least(of_option: Array) -> Array:
        return np.minimum.reduceat(of_option, options.offsets[:-1])

    for group in filter(None, groups):
        members = set(group)
        # A need takes from the group whatever its other candidates cannot supply.
        sizes = [
            sum(max(need.size - len(set(need.candidates) - members), 0) for need in needs)
            for needs in crew.requirements
        ]
        taken = np.array(sizes)[crew.requirement]
        time = options.duration if crew.is_tool[group[0]] else crew.operator_time
        work = least(taken * time)
        if len(operation := np.flatnonzero(work)):
            columns = (work, -least(-taken), least(time), least(options.duration - time))
            yield Workload(calendar[list(group)], operation, *(column[operation] for column in columns))
