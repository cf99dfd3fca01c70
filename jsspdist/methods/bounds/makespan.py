"""Lower bounds on a longest path, deliveries included. Each takes every operation at its shortest."""

from collections.abc import Iterator

import numpy as np

from jsspdist.kernels.exact.one_machine import carlier, preemptive_bound
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.setups import INITIAL

_EXACT_UP_TO = 5_000  # operations
_NODE_LIMIT = 100
_SET_WORK = 5 * 10**6  # sets of machines times options
_PRICE_STEPS = 4096


def longest_job(problem: Problem) -> int:
    return int((problem.earliest_job_ends + problem.delivery).max())


def sets_of_machines(problem: Problem) -> int:
    """With alternative machines, the load on each of some sets of machines that share their work."""
    if not problem.instance.alternatives:
        return 0
    return max(
        max(_shared_load(problem, machines), _priced_load(problem, machines))
        for machines in _machine_sets(problem)
    )


def open_hours(problem: Problem) -> int:
    """When each machine, or set of machines, has been open for as long as the work that cannot leave it."""
    instance, options = problem.instance, problem.instance.options
    if not (calendars := instance.calendars):
        return 0
    singles = np.unique(instance.machine)[: _SET_WORK // len(options.machine) + 1, None] == np.arange(
        instance.num_machines
    )
    demands = []
    for machines in (*singles, *(_machine_sets(problem) if instance.alternatives else ())):
        confined = np.logical_and.reduceat(machines[options.machine], options.offsets[:-1])
        if work := int(instance.duration[confined].sum()):
            demands.append(
                (np.flatnonzero(machines), problem.heads[confined].min(), work, problem.tails[confined].min())
            )
    if not demands:
        return 0
    members, head, work_of, tail = zip(*demands, strict=True)
    owner, machine = np.arange(len(members)).repeat(list(map(len, members))), np.concatenate(members)
    too_soon, enough = np.array(head), np.full(len(head), instance.horizon)
    before = calendars.working_time(machine, too_soon[owner])
    while (enough - too_soon > 1).any():
        middle = (too_soon + enough) // 2
        suffices = np.bincount(owner, calendars.working_time(machine, middle[owner]) - before) >= work_of
        too_soon, enough = np.where(suffices, too_soon, middle), np.where(suffices, middle, enough)
    return int((enough + tail).max())


def single_machines(problem: Problem) -> int:
    """Each machine with the operations that have no other, and their heads and tails."""
    instance = problem.instance
    bound = np.flatnonzero(np.diff(instance.options.offsets) == 1)
    machine, head, duration, tail = (
        column[bound] for column in (instance.machine, problem.heads, instance.duration, problem.tails)
    )
    longest = preemptive_bound(machine, head, duration, tail) if len(bound) else 0
    for own in np.unique(machine) if instance.num_operations <= _EXACT_UP_TO else ():
        on = machine == own
        _, makespan, proved = carlier(head[on], duration[on], tail[on], _NODE_LIMIT)
        with_setups = _least_setups(instance, own, bound[on]) + duration[on].sum() + tail[on].min()
        longest = max(longest, makespan * proved, int(with_setups))
    return longest


def _least_setups(instance: Instance, machine: int, operations: Array) -> int:
    """The machine must change to each of these operations' families at least once."""
    if not (setups := instance.setups):
        return 0
    options, matrix = instance.options, setups.matrices[setups.matrix_of[machine]]
    possible, needed = (
        np.unique(setups.family[options.operation[options.machine == machine]]),
        np.unique(setups.family[operations]),
    )
    ways_in = np.where(possible[:, None] == needed, matrix[INITIAL, needed], matrix[np.ix_(possible, needed)])
    return int(ways_in.min(axis=0).sum())


def _machine_sets(problem: Problem) -> Iterator[Array]:
    """As masks: all machines, the dearest with all that share its work, and the alternatives of most work."""
    instance, options = problem.instance, problem.instance.options
    yield np.bincount(options.machine, minlength=instance.num_machines) > 0
    sharing = np.arange(instance.num_machines) == options.machine[problem.prices[options.machine].argmax()]
    for _ in range(3):
        is_shared = np.logical_or.reduceat(sharing[options.machine], options.offsets[:-1])[options.operation]
        yield (sharing := np.bincount(options.machine[is_shared], minlength=instance.num_machines) > 0)
    keys = np.random.default_rng(0).integers(2**62, size=instance.num_machines)
    _, example, kind = np.unique(
        np.bitwise_xor.reduceat(keys[options.machine], options.offsets[:-1]),
        return_index=True,
        return_inverse=True,
    )
    heaviest = example[np.argsort(-np.bincount(kind, instance.duration))]
    for operation in heaviest[: min(_SET_WORK // len(options.machine), 100)]:
        own = options.machine[options.offsets[operation] : options.offsets[operation + 1]]
        yield np.bincount(own, minlength=instance.num_machines) > 0


def _shared_load(problem: Problem, machines: Array) -> int:
    """The operations that cannot leave a set of machines. Each machine that works has a first and a last."""
    instance = problem.instance
    confined = np.logical_and.reduceat(machines[instance.options.machine], instance.options.offsets[:-1])
    heads, tails = (
        np.sort(column[confined])[: machines.sum()].tolist() for column in (problem.heads, problem.tails)
    )
    total, bounds = int(instance.duration[confined].sum()), []
    for working, (head, tail) in enumerate(zip(heads, tails, strict=True), 1):
        total += head + tail
        bounds.append(-(-total // working))
    return min(bounds)


def _priced_load(problem: Problem, machines: Array) -> int:
    """A weighted mean of the machines' loads, where each operation takes the option that adds least to it."""
    options, relative = problem.instance.options, problem.prices * machines
    price = np.round(relative / relative.max() * _PRICE_STEPS).astype(np.int64)
    cheapest = np.minimum.reduceat(price[options.machine] * options.duration, options.offsets[:-1])
    return -(-(sum(cheapest.tolist()) + sum((price * problem.idle_times).tolist())) // int(price.sum()))
