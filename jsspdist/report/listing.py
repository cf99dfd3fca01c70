"""The order in which charts and tables list machines, people and tools, and how they name a team."""

from collections.abc import Iterable, Sequence
from string import digits

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.schedule import Schedule

CREW_KINDS = ("operator", "tool")
# This stands between the names of those who serve one operation together. Readers of exports split at it.
TEAM_SEPARATOR = " + "


def is_outside(instance: Instance) -> Array:
    """Whether each machine takes any number of operations at once."""
    return np.zeros(instance.num_machines, bool) if instance.outside is None else instance.outside


def display_row_of_machines(instance: Instance) -> Array:
    """Each machine's position, from 0, in the order in which charts and tables list the machines."""
    return np.argsort(_listed(instance.machine_names, comes_last=is_outside(instance).tolist()))


def listed_crew(instance: Instance) -> dict[str, Array]:
    """Maps "operator" and "tool", if the shop has any, to their numbers in the order of charts and tables."""
    if not (crew := instance.crew):
        return {}
    listed = _listed(crew.names, comes_last=crew.is_tool.tolist())
    of_kinds = np.split(listed, [np.count_nonzero(~crew.is_tool)])
    return {kind: numbers for kind, numbers in zip(CREW_KINDS, of_kinds, strict=True) if len(numbers)}


def _listed(names: Sequence[str], comes_last: Iterable[bool]) -> Array:
    """The indices of the names, in the order in which they are listed.

    Names that differ only in a final number are listed together, sorted by that number, at the place of the
    first of them. So "Mill 10", "Saw", "Mill 2" are listed as "Mill 2", "Mill 10", "Saw", and the result is
    2, 0, 1.
    """
    rank_of_stem: dict[str, int] = {}
    keys = []
    for name, is_last in zip(names, comes_last, strict=True):
        stem = name.rstrip(digits)
        number = name[len(stem) :].lstrip("0")
        rank = rank_of_stem.setdefault(stem, len(rank_of_stem))
        keys.append((is_last, rank, len(number), number))  # Comparing lengths first sorts digits as numbers.
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def listed_services(schedule: Schedule, resources: Array) -> tuple[Array, Array]:
    """Returns the indices of the `Schedule.services` of these people or tools, and whose each one is.

    The second array holds places in `resources`. The services are sorted by those, and then by time.
    """
    assert schedule.instance.crew
    services = schedule.services
    place_of_resource = np.full(len(schedule.instance.crew.names), -1)
    place_of_resource[resources] = np.arange(len(resources))
    place = place_of_resource[services.resource]
    order = np.lexsort((services.end, services.start, place))
    order = order[place[order] >= 0]
    return order, place[order]


def team_names(schedule: Schedule) -> dict[str, list[list[str]]]:
    """Maps "operator" and "tool", if the shop has any, to the names of those that serve each operation."""
    if not (crew := schedule.instance.crew):
        return {}
    names: dict[str, list[list[str]]] = {}
    for kind, resources in listed_crew(schedule.instance).items():
        names[kind] = [[] for _ in range(len(schedule))]
        service, place = listed_services(schedule, resources)
        pairs = zip(schedule.services.operation[service].tolist(), resources[place].tolist(), strict=True)
        for operation, resource in pairs:
            names[kind][operation].append(crew.names[resource])
    return names


def team_cell(names: Iterable[str]) -> str | None:
    """The names as one cell of a table, such as "Ana + Ben", or None if there are none."""
    return TEAM_SEPARATOR.join(names) or None
