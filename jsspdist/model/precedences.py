"""Order beyond plain routes: routes that branch and merge, and operations that wait for other jobs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from jsspdist.model.errors import InputError
from jsspdist.model.quantities import Array


@dataclass(frozen=True, eq=False)
class Precedences:
    """Arcs are arrays of shape (2, count), sorted by their second row."""

    within_jobs: Array  # each operation comes after its predecessors in its job's list
    awaited: Array  # a job, and an operation of another that waits for its end
    job_order: Array  # every job after those that it waits for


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
    """`follows` replaces an operation's predecessors in its job; `after` lists the jobs that it waits for."""
    chains = chain_arcs(job, open_shop)
    within_jobs = np.hstack((chains[:, ~np.isin(chains[1], list(follows))], _arcs(follows)))
    within_jobs, awaited = within_jobs[:, np.lexsort(within_jobs)], _arcs(after)
    if not awaited.size and np.array_equal(within_jobs, chains):
        return None
    between_jobs = zip(awaited[0].tolist(), job[awaited[1]].tolist(), strict=True)
    job_order = topological_order(int(job[-1]) + 1, between_jobs, "jobs", job_name)
    return Precedences(within_jobs, awaited, np.array(job_order))


def _arcs(into: Mapping[int, Sequence[int]]) -> Array:
    pairs = [(before, after) for after in sorted(into) for before in sorted(set(into[after]))]
    return np.array(pairs, np.int64).reshape(-1, 2).T


def topological_order(
    count: int, arcs: Iterable[tuple[int, int]], kind: str, name: Callable[[int], str]
) -> list[int]:
    """The one that keeps to the numbering as far as it can. A cycle is refused, by name."""
    successors: list[list[int]] = [[] for _ in range(count)]
    waiting = [0] * count
    for before, after in arcs:
        successors[before].append(after)
        waiting[after] += 1
    ready, order = [item for item in range(count) if not waiting[item]], []
    while ready:
        order.append(heappop(ready))
        for after in successors[order[-1]]:
            waiting[after] -= 1
            if not waiting[after]:
                heappush(ready, after)
    if len(order) < count:
        cycle = _cycle(successors, waiting)
        names = " after ".join(map(name, cycle[:8])) + " after ..." * (len(cycle) > 8)
        raise InputError(f"{kind} wait for each other in a cycle: {names}")
    return order


def _cycle(successors: list[list[int]], waiting: list[int]) -> list[int]:
    """Whatever is still waiting waits for another such, so going backwards must come round."""
    cause = {after: before for before, own in enumerate(successors) if waiting[before] for after in own}
    item, seen = min(cause), dict[int, int]()
    while item not in seen:
        seen[item], item = len(seen), cause[item]
    return [*list(seen)[seen[item] :], item]
