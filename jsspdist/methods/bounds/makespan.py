"""Lower bounds on the makespan, and on the maximum tardiness.

The maximum tardiness counts as a makespan in which each job is followed by a delivery time, so the tails and
the bounds here include `Problem.delivery`. Unless a bound says otherwise, it takes every operation at the
duration of its quickest option.
"""

from collections.abc import Iterator

import numpy as np

from jsspdist.kernels.exact.one_machine import carlier, preemptive_bound
from jsspdist.methods.bounds.workloads import (
    OPTIONS_FOR_WORKLOADS,
    Workload,
    crew_workloads,
    machine_workload,
    oven_workloads,
    single_machine_workloads,
)
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.setups import INITIAL

# In a shop with more operations than this, single machines get only the preemptive bound.
_MAX_OPERATIONS_FOR_CARLIER = 5_000
# Carlier's algorithm gives up on a machine after this many nodes of its search tree.
_CARLIER_NODE_LIMIT = 100
# The machines that can do one operation form a set of alternatives. At most this many such sets are tried.
_MAX_SETS_OF_ALTERNATIVES = 100
# A set of machines is grown from the one with the highest `Problem.prices`. This many times, it takes in the
# machines that share an operation with it.
_WIDENINGS = 3
# `Problem.prices` are rounded to whole numbers from 0 to this, so that a bound from them is computed exactly.
_MAX_INTEGER_PRICE = 4096


def longest_job(problem: Problem) -> int:
    """The latest time at which a job would be done and delivered if it had the shop to itself."""
    return int((problem.earliest_job_ends + problem.delivery).max())


def sets_of_machines(problem: Problem) -> int:
    """A bound for shops with alternative machines, from the work that only a set of machines can do.

    However that work is shared out within the set, the busiest machine has at least the mean load. Several
    sets are tried, each with a plain mean and with a mean weighted by `Problem.prices`.
    """
    if not problem.instance.alternatives:
        return 0
    return max(
        max(
            _shared_load(problem, machine_workload(problem.instance, machines)),
            _priced_load(problem, machines),
        )
        for machines in _machine_sets(problem)
    )


def groups_of_crew(problem: Problem) -> int:
    """A bound from the work that only a group of people or tools can do."""
    return max((_shared_load(problem, workload) for workload in crew_workloads(problem.instance)), default=0)


def batches(problem: Problem) -> int:
    """A bound from the batches that only certain ovens can run."""
    if not problem.instance.ovens:
        return 0
    workloads = oven_workloads(problem.instance, problem.work_centres)
    return max((_shared_load(problem, workload) for workload in workloads), default=0)


def open_hours(problem: Problem) -> int:
    """A bound for shops with calendars, from the working time that a set of machines, people or tools offers.

    Take the operations that only the set can serve. None starts before the least of their heads. They
    cannot all have ended until the set's resources have, since that head, offered as much working time as the
    operations take in all. The shortest of their tails is added to that moment.
    """
    instance = problem.instance
    if not (calendars := instance.calendars):
        return 0
    workloads = [*single_machine_workloads(instance), *crew_workloads(instance)]
    if instance.alternatives:
        workloads += [machine_workload(instance, machines) for machines in _machine_sets(problem)]
    if instance.ovens:
        workloads += oven_workloads(instance, problem.work_centres)
    if not (workloads := [workload for workload in workloads if workload.work.any()]):
        return 0
    head_of_set = [problem.heads[workload.operation].min() for workload in workloads]
    work_of_set = [workload.work.sum() for workload in workloads]
    tail_of_set = [(problem.tails[workload.operation] + workload.time_after).min() for workload in workloads]
    # The arrays `calendar` and `set_number` have one entry for each resource of each set.
    calendar = np.concatenate([workload.calendar for workload in workloads])
    set_number = np.arange(len(workloads)).repeat([len(workload.calendar) for workload in workloads])
    # Bisect, for all sets at once, for the first time by which the set has had enough working time.
    too_soon = np.array(head_of_set)
    late_enough = np.full(len(workloads), instance.horizon)
    working_time_at_head = calendars.working_time_under(calendar, too_soon[set_number])
    while (late_enough - too_soon > 1).any():
        middle = (too_soon + late_enough) // 2
        worked = calendars.working_time_under(calendar, middle[set_number]) - working_time_at_head
        suffices = np.bincount(set_number, worked) >= work_of_set
        too_soon = np.where(suffices, too_soon, middle)
        late_enough = np.where(suffices, middle, late_enough)
    return int((late_enough + tail_of_set).max())


def single_machines(problem: Problem) -> int:
    """The best bound from relaxing the shop to one machine, with the operations that can run nowhere else.

    Those operations keep their heads and tails, and all other machines are taken never to be busy. Three
    values bound that problem: its optimum with preemption; its true optimum, if Carlier's algorithm proves
    one; and the machine's unavoidable setups, plus its work, plus the least tail. Large shops get only the
    preemptive bound. Operations that may be in a batch are left out.
    """
    instance = problem.instance
    without_choice = np.flatnonzero(instance.has_one_machine & ~instance.may_be_in_batch)
    if not len(without_choice):
        return 0
    machine_of, duration = instance.machine[without_choice], instance.duration[without_choice]
    head, tail = problem.heads[without_choice], problem.tails[without_choice]
    bound = preemptive_bound(machine_of, head, duration, tail)
    if instance.num_operations > _MAX_OPERATIONS_FOR_CARLIER:
        return bound
    for machine in np.unique(machine_of):
        is_here = machine_of == machine
        _, makespan, is_proved = carlier(head[is_here], duration[is_here], tail[is_here], _CARLIER_NODE_LIMIT)
        if is_proved:
            bound = max(bound, makespan)
        # No head is added to the setups, because the machine may be set up while it waits.
        setup_time = _least_setup_time(instance, machine, without_choice[is_here])
        bound = max(bound, int(setup_time + duration[is_here].sum() + tail[is_here].min()))
    return bound


def _least_setup_time(instance: Instance, machine: int, operations: Array) -> int:
    """A lower bound on the total setup time of a machine that must do `operations`.

    The machine has to enter each of their families at least once, either by its initial setup or by a change
    from another family that it can process. The bound adds up the cheapest way into each family.
    """
    if not (setups := instance.setups):
        return 0
    options = instance.options
    matrix = setups.matrices[setups.matrix_of[machine]]
    possible = np.unique(setups.family[options.operation[options.machine == machine]])
    needed = np.unique(setups.family[operations])
    # A change from a family to itself is no way into it, so the initial setup takes that cell of the table.
    is_same_family = possible[:, None] == needed
    ways_in = np.where(is_same_family, matrix[INITIAL, needed], matrix[np.ix_(possible, needed)])
    return int(ways_in.min(axis=0).sum())


def _machine_sets(problem: Problem) -> Iterator[Array]:
    """Sets of machines that are likely to be bottlenecks, each as a mask over the machines.

    Any set gives a true bound, so the choice only decides how high the bounds are. First come all machines
    that have an option. Next comes the machine with the highest `Problem.prices`, together with those that
    share an operation with it, a set that is then widened in the same way. Last come the operations' own sets
    of alternative machines, beginning with the set that has the most work.
    """
    instance, options = problem.instance, problem.instance.options
    first_options = options.offsets[:-1]

    def mask_of(machines: Array) -> Array:
        return np.bincount(machines, minlength=instance.num_machines) > 0

    yield mask_of(options.machine)

    scarcest = options.machine[problem.prices[options.machine].argmax()]
    in_set = np.arange(instance.num_machines) == scarcest
    for _ in range(_WIDENINGS):
        can_run_in_set = np.logical_or.reduceat(in_set[options.machine], first_options)
        in_set = mask_of(options.machine[can_run_in_set[options.operation]])
        yield in_set

    # Operations with the same alternatives are grouped by a hash: the XOR of a random key for each machine.
    keys = np.random.default_rng(0).integers(2**62, size=instance.num_machines)
    hashes = np.bitwise_xor.reduceat(keys[options.machine], first_options)
    _, operation_of_group, group = np.unique(hashes, return_index=True, return_inverse=True)
    heaviest_groups = np.argsort(-np.bincount(group, instance.duration))
    max_sets = min(OPTIONS_FOR_WORKLOADS // len(options.machine), _MAX_SETS_OF_ALTERNATIVES)
    for operation in operation_of_group[heaviest_groups[:max_sets]]:
        yield mask_of(options.machine[options.offsets[operation] : options.offsets[operation + 1]])


def _shared_load(problem: Problem, workload: Workload) -> int:
    """A bound from the operations that only one set of resources can serve.

    Suppose that k of the resources share these operations. Each of the k waits for the head of its first one,
    works, and is followed by the tail of its last one. So k times the makespan is at least the total work,
    plus the k least heads, plus the k least tails. As k is not known, the bound is the lowest over all k.
    """
    heads, tails = problem.heads[workload.operation], problem.tails[workload.operation] + workload.time_after
    least_heads, least_tails = (
        np.sort(times.repeat(workload.max_size))[: len(workload.calendar)].tolist()
        for times in (heads, tails)
    )
    total_time = sum(workload.work.tolist())
    bounds = []
    for resources_used, (head, tail) in enumerate(zip(least_heads, least_tails, strict=True), 1):
        total_time += head + tail
        bounds.append(_divide_rounding_up(total_time, resources_used))
    return min(bounds)


def _priced_load(problem: Problem, machines: Array) -> int:
    """A bound from the mean load of the machines of the mask `machines`, weighted by `Problem.prices`.

    The makespan is at least each machine's load plus its unavoidable idle time, and so at least any weighted
    mean of these sums. That mean is lowest if each operation takes the option with the least price times
    duration. Machines outside the set have a price of 0.
    """
    options = problem.instance.options
    price_in_set = np.where(machines, problem.prices, 0.0)
    price = np.round(price_in_set / price_in_set.max() * _MAX_INTEGER_PRICE).astype(np.int64)
    cheapest = np.minimum.reduceat(
        price[options.machine] * problem.instance.machine_time, options.offsets[:-1]
    )
    # The sums are taken in Python's integers, which cannot overflow.
    priced_work = sum(cheapest.tolist())
    priced_idle_time = sum((price * problem.idle_times).tolist())
    return _divide_rounding_up(priced_work + priced_idle_time, int(price.sum()))


def _divide_rounding_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
