"""Gives operations their teams by name, where it does not matter which of several equals serves."""

from collections import defaultdict
from heapq import heapify, heappop, heappush

import numpy as np

from jsspdist.model.crew import NOBODY
from jsspdist.model.instance_data import InstanceData
from jsspdist.model.quantities import Array


def named_teams(instance: InstanceData, teams: Array, start: Array, freed: Array) -> Array:
    """The teams with each resource replaced by one of its type that is free at the time.

    So solvers need only count how many of each `crew_type` are in use. `freed` is shaped like `teams`, and
    says when each resource is set free. If more of a type are needed at once than there are, the one that
    is free soonest serves twice. Operations that have begun keep their teams.
    """
    crew_type = instance.crew_type
    resources_of_type = defaultdict(list)
    for resource, type_number in enumerate(crew_type.tolist()):
        resources_of_type[type_number].append(resource)
    has_equals = np.bincount(crew_type)[crew_type] > 1
    operation, place = np.nonzero((teams != NOBODY) & has_equals[teams])
    has_begun = np.isin(operation, instance.begun)
    # By rising start, whoever is free will do. At equal starts, the usages of length 0 go first.
    order = np.lexsort((operation, freed[operation, place], start[operation]))
    operation, place, has_begun = operation[order], place[order], has_begun[order]

    busy_until = np.zeros(len(crew_type), np.int64)
    of_begun = operation[has_begun], place[has_begun]
    np.maximum.at(busy_until, teams[of_begun], freed[of_begun])
    last_start = np.full(len(crew_type), -1)
    np.maximum.at(last_start, teams[of_begun], start[of_begun[0]])
    operation, place = operation[~has_begun], place[~has_begun]
    queues = {
        type_number: [(int(busy_until[resource]), resource) for resource in resources]
        for type_number, resources in resources_of_type.items()
    }
    for queue in queues.values():
        heapify(queue)

    named = teams.copy()
    usages = zip(operation.tolist(), place.tolist(), crew_type[teams[operation, place]].tolist(), strict=True)
    taken: list[tuple[int, int, int]] = []  # The present operation's resources, each with its type and end.
    previous = -1
    for served, column, type_number in usages:
        if served != previous:
            for taken_type, until, resource in taken:
                heappush(queues[taken_type], (until, resource))
            taken, previous = [], served
        until, resource = _take(queues[type_number], last_start, start[served], freed[served, column])
        named[served, column] = resource
        taken.append((type_number, until, resource))
    return named


def _take(queue: list[tuple[int, int]], last_start: Array, start: int, end: int) -> tuple[int, int]:
    """Takes the resource that is free soonest off a heap. Returns until when it is now busy, and its number.

    `last_start` is when each resource's last operation that has begun starts. A usage of length 0 fits in
    just before that.
    """
    if start == end and queue[0][0] > start:
        for index, (until, resource) in enumerate(queue):
            if last_start[resource] == start:
                del queue[index]
                heapify(queue)
                return until, resource
    until, resource = heappop(queue)
    return max(until, int(end)), resource
