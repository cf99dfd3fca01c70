"""Puts the operations of jobs whose routes branch in order, and takes finished work out of that order."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import groupby, pairwise

from jsspdist.formats.tables.predecessors import Predecessors
from jsspdist.model.precedences import topological_order


def order_job(
    operations: range,
    follows: Predecessors,
    route_and_step: Callable[[int], tuple[int, Hashable]],
    parent_route: Mapping[int, int],
    label: Callable[[int], str],
) -> list[int]:
    """Gives each of a job's operations an entry in `follows`, and returns them with predecessors first.

    `follows` has the stated predecessors. The operations come sorted by route (assembly) and step, and each
    route ends before its `parent_route` starts. `label` names an operation in the error of a cycle.
    """
    routes = {route: list(members) for route, members in groupby(operations, lambda o: route_and_step(o)[0])}
    for route in routes.values():
        _add_implied_predecessors([list(step) for _, step in groupby(route, route_and_step)], follows)
    ends = {number: _first_and_last(route, follows) for number, route in routes.items()}
    for number, (_, last) in ends.items():
        for operation in ends[parent_route[number]][0] if number in parent_route else ():
            follows[operation] = [*follows[operation], *last]
    first = operations[0]
    arcs = [(before - first, after - first) for after in operations for before in follows[after]]
    order = topological_order(len(operations), arcs, "operations", lambda place: label(first + place))
    return [first + place for place in order]


def _add_implied_predecessors(steps: list[list[int]], follows: Predecessors) -> None:
    """Adds an entry to `follows` for each operation of one route that names no predecessor in its job.

    If the stated predecessors connect all the route's operations, they alone order it, and such an operation
    follows nothing. Otherwise it follows the operations of the step before its own.
    """
    component = {operation: {operation} for step in steps for operation in step}
    for after in list(component):
        for before in follows.get(after, ()):
            if before in component and component[before] is not component[after]:
                smaller, larger = sorted((component[before], component[after]), key=len)
                larger |= smaller
                component |= dict.fromkeys(smaller, larger)
    is_connected = len(component[steps[0][0]]) == len(component)
    for earlier, step in pairwise([[], *steps]):
        for operation in step:
            follows.setdefault(operation, [] if is_connected else earlier)


def _first_and_last(route: list[int], follows: Predecessors) -> tuple[list[int], list[int]]:
    """Returns the operations that have no predecessor in a route, and those that have no successor in it."""
    members = set(route)
    followed = {before for operation in route for before in follows[operation]}
    return [o for o in route if members.isdisjoint(follows[o])], [o for o in route if o not in followed]


def bridged(
    order: Sequence[int],
    job_of_operation: Sequence[int],
    is_kept: Sequence[bool],
    follows: Predecessors,
    awaited_jobs: Predecessors,
) -> tuple[Predecessors, Predecessors]:
    """Returns `follows` and `awaited_jobs` for the operations that are kept, numbered anew in `order`.

    What followed an operation that is left out now waits for what that one waited for. As before, a job has
    either an entry in `follows` for each operation, or none if its route is a chain.
    """
    new_number: dict[int, int] = {}
    new_follows: Predecessors = {}
    new_awaited: Predecessors = {}
    # What a successor of each operation that is left out has to wait for in its place.
    operations_behind: dict[int, set[int]] = {}
    jobs_behind: dict[int, set[int]] = defaultdict(set)
    for operation in order:
        has_previous = operation > 0 and job_of_operation[operation - 1] == job_of_operation[operation]
        earlier, jobs = set(), set(awaited_jobs.get(operation, ()))
        for before in follows.get(operation, [operation - 1] if has_previous else []):
            earlier |= {new_number[before]} if is_kept[before] else operations_behind[before]
            jobs |= set() if is_kept[before] else jobs_behind[before]
        if not is_kept[operation]:
            operations_behind[operation], jobs_behind[operation] = earlier, jobs
            continue
        number = new_number[operation] = len(new_number)
        if operation in follows:
            new_follows[number] = sorted(earlier)
        if jobs:
            new_awaited[number] = sorted(jobs)
    return new_follows, new_awaited
