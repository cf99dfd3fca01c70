"""Precedences of routes that branch and merge, and of operations that wait for other jobs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from jsspdist.model.errors import InputError
from jsspdist.model.quantities import Array

_MAX_NAMES_IN_CYCLE = 8  # An error message names only this many of the items in a cycle.


@dataclass(frozen=True, eq=False)
class Precedences:
    """The precedences of an instance in which a route is not a plain chain, or a job waits for another.

    `within_jobs` and `awaited` have a column for each arc, with what goes first in the first row. They are
    sorted by their second row.
    """

    # Arcs from an operation to one that follows it in its job. The follower always has the higher number.
    within_jobs: Array
    awaited: Array  # Arcs from a job to an operation of another job that waits for its end.
    job_order: Array  # All jobs, in an order in which each comes after the jobs that it waits for.


def chain_arcs(job: Array, open_shop: bool) -> Array:
    """The arcs from each operation to the next of its job, as two rows. An open shop has none."""
    if open_shop:
        return np.zeros((2, 0), np.int64)
    linked = np.flatnonzero(job[:-1] == job[1:])
    return np.stack((linked, linked + 1))


def build_precedences(
    job: Array,
    open_shop: bool,
    follows: Mapping[int, Sequence[int]],
    after: Mapping[int, Sequence[int]],
    job_name: Callable[[int], str],
) -> Precedences | None:
    """The precedences of an instance, or None if every route is a chain and no job waits for another.

    `job` is the job of each operation. `follows` maps an operation to its predecessors in its job, in place
    of the default, which is the previous operation. `after` maps an operation to the jobs that it waits for.
    `job_name` names a job in the error that a cycle raises.
    """
    chains = chain_arcs(job, open_shop)
    is_replaced = np.isin(chains[1], list(follows))
    within_jobs = np.hstack((chains[:, ~is_replaced], _arcs(follows)))
    within_jobs = within_jobs[:, np.lexsort(within_jobs)]
    awaited = _arcs(after)
    if not awaited.size and np.array_equal(within_jobs, chains):
        return None
    between_jobs = zip(awaited[0].tolist(), job[awaited[1]].tolist(), strict=True)
    num_jobs = int(job[-1]) + 1
    job_order = topological_order(num_jobs, between_jobs, "jobs", job_name)
    return Precedences(within_jobs, awaited, np.array(job_order))


def _arcs(predecessors: Mapping[int, Sequence[int]]) -> Array:
    """The arcs to each key from each of its predecessors, as two rows, sorted and without repeats."""
    pairs = [(before, after) for after in sorted(predecessors) for before in sorted(set(predecessors[after]))]
    return np.array(pairs, np.int64).reshape(-1, 2).T


def topological_order(
    count: int, arcs: Iterable[tuple[int, int]], kind: str, name: Callable[[int], str]
) -> list[int]:
    """The items 0 to `count` - 1 in an order in which every arc points forwards.

    Where several items could come next, the one with the lowest number does. A cycle raises an `InputError`,
    which calls the items `kind`, such as "jobs", and lists those in the cycle by `name`.
    """
    successors: list[list[int]] = [[] for _ in range(count)]
    predecessors_left = [0] * count
    for before, after in arcs:
        successors[before].append(after)
        predecessors_left[after] += 1
    ready = [item for item in range(count) if not predecessors_left[item]]
    order = []
    while ready:
        item = heappop(ready)
        order.append(item)
        for after in successors[item]:
            predecessors_left[after] -= 1
            if not predecessors_left[after]:
                heappush(ready, after)
    if len(order) < count:
        cycle = _cycle(successors, predecessors_left)
        names = " after ".join(map(name, cycle[:_MAX_NAMES_IN_CYCLE]))
        if len(cycle) > _MAX_NAMES_IN_CYCLE:
            names += " after ..."
        raise InputError(f"{kind} wait for each other in a cycle: {names}")
    return order


def _cycle(successors: list[list[int]], predecessors_left: list[int]) -> list[int]:
    """A cycle among the items that a topological sort left over. Each item in the list waits for the next.

    Every leftover item waits for another leftover item, so following the waits must lead to a repeat. The
    list ends with the item with which it begins.
    """
    waits_for = {
        after: before
        for before, its_successors in enumerate(successors)
        if predecessors_left[before]
        for after in its_successors
    }
    place_in_path: dict[int, int] = {}
    item = min(waits_for)
    while item not in place_in_path:
        place_in_path[item] = len(place_in_path)
        item = waits_for[item]
    path = list(place_in_path)
    return [*path[place_in_path[item] :], item]
