"""Reads the people and tools that a table of start times gives its operations."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.model.crew import Crew
from jsspdist.model.instance import Instance

_JOINER = " + "  # It stands between the names in a cell.


class StatedTeam(NamedTuple):
    """The people and tools in one row. A name that the instance does not have is kept as it was written."""

    names: tuple[str, ...]
    unstated: str | None = None  # "operator" or "tool", if the table has no column for that kind.


def read_teams(table: Table, crew: Crew | None, number_of: Mapping[str, int]) -> list[StatedTeam | None]:
    """Each row's team. `number_of` has the number of each resource, under each spelling of its name."""
    stated = [kind for kind in ("operator", "tool") if kind in table]
    if not crew or not stated:
        return [None] * len(table.rows)

    def read(cell: Any) -> tuple[str, ...]:
        if isinstance(cell, tuple):
            names = list(map(as_name, cell))
        elif is_blank(cell) and cell not in number_of:
            names = []
        else:
            names = _split(as_name(cell), number_of)
        return tuple(crew.names[number_of[name]] if name in number_of else name for name in names)

    columns = [
        table.values_at(column, read, may_be_empty=True)
        for kind in stated
        for column in table.columns_of(kind)
    ]
    unstated = next((kind for kind in ("operator", "tool") if kind not in stated), None)
    return [
        StatedTeam(tuple(name for names in cells for name in names or ()), unstated)
        for cells in zip(*columns, strict=True)
    ]


def _split(text: str, known: Mapping[str, int]) -> list[str]:
    """The names in a cell. A known name may have the joiner in it, and the longest such is taken."""
    parts = text.split(_JOINER)
    names = []
    while parts:
        length = next((size for size in range(len(parts), 0, -1) if _JOINER.join(parts[:size]) in known), 1)
        names.append(_JOINER.join(parts[:length]).strip())
        del parts[:length]
    return names


def whole_team(
    instance: Instance, operation: int, machine: int | None, team: StatedTeam
) -> tuple[str, ...] | None:
    """The team with the people or tools that the table has no column for, or None if those are a choice."""
    crew, options = instance.crew, instance.options
    assert crew
    if team.unstated is None:
        return team.names
    unstated = {
        tuple(need for need in crew.needs_of(option) if crew.kind(need.candidates[0]) == team.unstated)
        for option in range(*options.offsets[operation : operation + 2])
        if machine in (None, options.machine[option])
    }
    needs = next(iter(unstated), ())
    if len(unstated) > 1 or any(need.size < len(need.candidates) for need in needs):
        return None
    return team.names + tuple(crew.names[resource] for need in needs for resource in need.candidates)
