"""The mixes of calendars that the team of an option can have, each of which CP-SAT models on its own."""

from itertools import combinations, product
from math import comb, prod
from typing import NamedTuple

import numpy as np

from jsspdist.model.crew import Need, members_of
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class ShiftMix(NamedTuple):
    """The indices of the calendars with breaks among a team's operators, and among its tools."""

    of_operators: frozenset[int]
    of_tools: frozenset[int]


def shift_mix_of(instance: Instance, team: Array) -> ShiftMix:
    assert instance.crew and instance.calendars
    resources = np.array(members_of(team), np.int64)
    calendar, is_tool = instance.calendars.of_crew[resources], instance.crew.is_tool[resources]
    return ShiftMix(*(frozenset(calendar[of_kind].tolist()) - {0} for of_kind in (~is_tool, is_tool)))


def shift_mixes(instance: Instance, option: int) -> list[ShiftMix]:
    """All mixes that a team for this option may have, and perhaps some that too few candidates could form."""
    assert instance.crew
    choices = [
        [
            team
            for size in range(1, need.size + 1)
            for team in combinations(_one_of_each_calendar(instance, need), size)
        ]
        for need in instance.crew.needs_of(option)
    ]
    teams = (np.array([resource for part in parts for resource in part]) for parts in product(*choices))
    return list(dict.fromkeys(shift_mix_of(instance, team) for team in teams))


def count_shift_mixes(instance: Instance) -> int:
    """An upper bound on the mixes of all options together, which takes no time however many there are."""
    if not (crew := instance.crew):
        return 0

    def count(need: Need) -> int:
        return sum(comb(len(_one_of_each_calendar(instance, need)), size) for size in range(1, need.size + 1))

    options_with = np.bincount(crew.requirement, minlength=len(crew.requirements)).tolist()
    return sum(
        options * prod(map(count, needs))
        for options, needs in zip(options_with, crew.requirements, strict=True)
        if needs
    )


def _one_of_each_calendar(instance: Instance, need: Need) -> list[int]:
    assert instance.calendars
    return list({instance.calendars.of_crew[resource]: resource for resource in need.candidates}.values())
