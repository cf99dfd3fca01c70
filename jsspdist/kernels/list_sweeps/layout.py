"""The instance as list sweeps read it.

Here an operation occupies two *resources* that each serve one operation at a time, and perhaps one of a
*pool* of equal people or tools. The first resource is its machine. The second is a person or a tool outside
the pool, or its job in an open shop. An operation that needs no second resource has one to itself. A *mode*
is an option together with a choice of the second resource.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from jsspdist.model.alternatives import Assignment
from jsspdist.model.crew import NOBODY, Need
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, ranges

MAX_TIME = 2**29  # Times take 32 bits, and a sum of a few must fit.
_MAX_MODES = 5_000_000
_MAX_POOL_SIZE = 128


class Routes(NamedTuple):
    """What holds each operation back in its job, in one direction of time."""

    # The operation before each one in its job, or the number of operations if there is none.
    previous: Array
    lag: Array  # The least wait after that operation.
    earliest: Array  # The release date. Backwards in time, it is the delivery time of the job.


class Modes(NamedTuple):
    offsets: Array  # Operation i has the modes from offsets[i] up to offsets[i + 1].
    machine: Array
    second: Array  # The second resource of each mode. Those are numbered after the machines.
    duration: Array
    needs_pool: Array
    # For how long, at its end, each mode runs without its second resource, and without the pool's member.
    without_second: Array
    without_pool: Array


class Layout(NamedTuple):
    modes: Modes
    forwards: Routes
    backwards: Routes
    latest_end: Array  # The hard deadline of each operation that may end its job, or else MAX_TIME.
    num_resources: int
    pool: tuple[int, ...]  # The people or tools in the pool, by their numbers in `Crew`.
    option: Array  # The option of each mode.
    named: Array  # The person or tool that is each mode's second resource, or NOBODY.
    names_equals: bool  # Whether some people or tools outside the pool are interchangeable too.

    def modes_taken(self, instance: Instance, assignment: Assignment) -> Array:
        """The mode of each operation under an assignment."""
        option = instance.options.taken(assignment)
        mode, stop = np.searchsorted(self.option, (option, option + 1))
        if assignment.teams is not None:
            candidates = ranges(mode, stop)
            operation = np.arange(len(option)).repeat(stop - mode)
            is_named = (assignment.teams[operation] == self.named[candidates, None]).any(axis=1)
            mode[operation[is_named]] = candidates[is_named]
        return mode

    def assignment(self, instance: Instance, mode: Array) -> Assignment:
        """The modes as an assignment, in which the pool's first member stands for any of them."""
        teams = None
        if instance.crew:
            from_pool = np.where(self.modes.needs_pool[mode], self.pool[0] if self.pool else NOBODY, NOBODY)
            # NOBODY is below all resources, and must come last in a team.
            teams = -np.sort(-np.column_stack((self.named[mode], from_pool)))
            teams = teams[:, : instance.crew.max_team_size].astype(np.int32)
        return instance.options.assignment(self.option[mode], teams)


def pool_of(instance: Instance) -> tuple[int, ...]:
    """The most used set of interchangeable people or tools, among those that no other need draws on."""
    if not (crew := instance.crew):
        return ()
    demand = Counter[tuple[int, ...]]()
    for needs, count in zip(crew.requirements, np.bincount(crew.requirement).tolist(), strict=False):
        for need in needs:
            demand[need.candidates] += count
    groups_of_resource = Counter(resource for group in demand for resource in group)
    for group, _ in demand.most_common():
        if 1 < len(group) <= _MAX_POOL_SIZE and all(groups_of_resource[resource] == 1 for resource in group):
            return group
    return ()


def _named_needs(instance: Instance, pool: tuple[int, ...]) -> list[list[Need]]:
    """The needs of each requirement, without the one for the pool."""
    requirements = instance.crew.requirements if instance.crew else [()]
    return [[need for need in needs if need.candidates != pool] for needs in requirements]


def refusal(instance: Instance) -> str | None:
    """Why modes cannot express the shop, or None if they can. It must have no calendars."""
    # A path may have a delivery time on top of the horizon.
    if 2 * instance.horizon + (int(np.abs(instance.costs.due).max()) if instance.costs else 0) >= MAX_TIME:
        return "cannot handle such long times"
    if instance.open_shop and instance.min_lag.any():
        return "cannot handle an open shop with minimum lags"
    if not (crew := instance.crew):
        return None
    if any(need.size > 1 for needs in crew.requirements for need in needs):
        return "cannot handle crews of more than one"
    named_needs = _named_needs(instance, pool_of(instance))
    if max(map(len, named_needs)) > (0 if instance.open_shop else 1):
        return "cannot handle so many people and tools for one operation"
    choices = np.array([len(needs[0].candidates) if needs else 1 for needs in named_needs])
    return "cannot handle so many choices" if choices[crew.requirement].sum() > _MAX_MODES else None


def lay_out(instance: Instance, delivery: Array) -> Layout:
    """`delivery` is the time that must follow each job's end."""
    crew, options, num_operations = instance.crew, instance.options, instance.num_operations
    pool = pool_of(instance)
    named_needs = _named_needs(instance, pool)
    choices = [needs[0].candidates if needs else (NOBODY,) for needs in named_needs]
    choice_offsets = np.cumsum([0, *map(len, choices)])
    requirement = crew.requirement if crew else np.zeros_like(options.machine)
    first, stop = choice_offsets[requirement], choice_offsets[requirement + 1]
    option = np.arange(len(requirement)).repeat(stop - first)
    named = np.concatenate(choices)[ranges(first, stop)]
    operation = options.operation[option]
    first_own = instance.num_machines + (len(crew.names) if crew else 0)
    own = first_own + (instance.job[operation] if instance.open_shop else operation)
    uses_pool = (
        [any(need.candidates == pool for need in needs) for needs in crew.requirements] if crew else [False]
    )
    unattended = (options.duration - crew.operator_time)[option] if crew else np.zeros_like(option)
    is_person = np.append(~crew.is_tool, False) if crew else np.zeros(1, bool)  # The last entry is NOBODY's.
    modes = Modes(
        offsets=np.searchsorted(operation, np.arange(num_operations + 1)),
        machine=options.machine[option].astype(np.uint32),
        second=np.where(named == NOBODY, own, instance.num_machines + named).astype(np.uint32),
        duration=options.duration[option].astype(np.int32),
        needs_pool=np.array(uses_pool)[requirement[option]],
        without_second=(unattended * is_person[named]).astype(np.int32),
        without_pool=(unattended * is_person[pool[0] if pool else NOBODY]).astype(np.int32),
    )
    before, after = instance.route_arcs.pairs

    def routes(source: Array, target: Array, earliest: Array) -> Routes:
        previous, lag = np.full(num_operations, num_operations, np.uint32), np.zeros(num_operations, np.int32)
        previous[target], lag[target] = source, instance.min_lag[before]
        return Routes(previous, lag, earliest.astype(np.int32))

    latest_end, last = np.full(num_operations, MAX_TIME), instance.last_operations
    latest_end[last] = np.minimum(instance.latest_job_ends[instance.job[last]], MAX_TIME)
    return Layout(
        modes=modes,
        forwards=routes(before, after, instance.earliest),
        backwards=routes(after, before, delivery[instance.job]),
        latest_end=latest_end,
        num_resources=first_own + num_operations,
        pool=pool,
        option=option,
        named=named,
        names_equals=bool(crew and (np.bincount(instance.crew_type) > 1).sum() > bool(pool)),
    )
