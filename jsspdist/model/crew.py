"""The people and tools that operations need besides their machines.

A shop's people and tools are its *crew*, and each of them is a *resource*. Those that serve one operation are
its *team*. An array of teams has a row for each operation, which lists resources by number and is filled up
with NOBODY.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from jsspdist.model.errors import printable, some_of
from jsspdist.model.quantities import Array, Exact

NOBODY = -1


class StatedNeeds(NamedTuple):
    """What one option needs besides its machine, with the user's names and units."""

    operators: tuple[str, ...] = ()  # The people of whom any `crew_size` will do.
    crew_size: int = 1
    # How much of the work, from its beginning, needs the operators. None stands for all of it.
    operator_time: Exact | None = None
    tools: tuple[tuple[str, ...], ...] = ()  # For each tool that is needed, the tools of which any will do.


class Need(NamedTuple):
    """A need for any `size` of the `candidates`, which are either all people or all tools."""

    candidates: tuple[int, ...]
    size: int


# All that an option needs. No resource is a candidate for two of the needs, so each can be met on its own.
Requirement: TypeAlias = tuple[Need, ...]


def is_met_by(requirement: Requirement, team: Collection[int]) -> bool:
    """Whether a team has just the resources that a requirement asks for, each of them once."""
    members = set(team)
    has_right_size = len(members) == len(team) == sum(need.size for need in requirement)
    return has_right_size and all(
        len(members.intersection(need.candidates)) == need.size for need in requirement
    )


def as_teams(rows: Sequence[Sequence[int]], width: int) -> Array:
    """Lists of resources as an array of teams, with at least `width` columns."""
    width = max(width, *map(len, rows))
    return np.array([[*row, *[NOBODY] * (width - len(row))] for row in rows], np.int32)


def members_of(team: Array) -> list[int]:
    return [resource for resource in team.tolist() if resource != NOBODY]


@dataclass(frozen=True, eq=False)
class Crew:
    """The people and tools of an instance, and what each option needs of them."""

    names: tuple[str, ...]
    is_tool: Array  # Whether each resource is a tool. The others are people, who are called operators.
    requirements: tuple[Requirement, ...]  # The distinct requirements.
    requirement: Array  # For each option, the index of its requirement.
    # For each option, the ticks of work for which it needs its operators. Without operators it is the
    # option's duration.
    operator_time: Array

    def needs_of(self, option: int) -> Requirement:
        return self.requirements[self.requirement[option]]

    def of_options(self, options: Array) -> "Crew":
        """The crew of a shop that has only these options."""
        return replace(self, requirement=self.requirement[options], operator_time=self.operator_time[options])

    def scaled(self, parts: int) -> "Crew":
        return replace(self, operator_time=self.operator_time * parts)

    @cached_property
    def first_teams(self) -> Array:
        """For each requirement, the team made of its first candidates."""
        teams = [
            [resource for need in needs for resource in need.candidates[: need.size]]
            for needs in self.requirements
        ]
        return as_teams(teams, width=1)

    @property
    def max_team_size(self) -> int:
        return self.first_teams.shape[1]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Maps each resource's name to its number."""
        return {name: number for number, name in enumerate(self.names)}

    def kind(self, resource: int) -> str:
        return "tool" if self.is_tool[resource] else "operator"

    def describe(self, resource: int) -> str:
        """A resource as messages name it, such as "operator Ana"."""
        return f"{self.kind(resource)} {printable(self.names[resource])}"

    def describe_need(self, need: Need) -> str:
        """A need as messages name it, such as "operator Ana" or "2 of the operators Ana, Ben, Cy"."""
        if len(need.candidates) == 1:
            return self.describe(need.candidates[0])
        names = some_of([printable(self.names[resource]) for resource in need.candidates])
        how_many = "one" if need.size == 1 else need.size
        return f"{how_many} of the {self.kind(need.candidates[0])}s {names}"
