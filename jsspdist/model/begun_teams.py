"""Settles who serves the operations that have begun, when a plan is made again."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jsspdist.model.crew import Crew, StatedNeeds
from jsspdist.model.draft import Draft
from jsspdist.model.instance_data import InstanceData
from jsspdist.model.joint_calendars import joint_calendar
from jsspdist.model.quantities import Exact, exact
from jsspdist.model.running import GUESSED_TEAMS, SHARED_TEAMS


def with_teams_open_again(draft: Draft) -> Draft:
    """The draft without the teams guessed for its work under way, as an old plan may know better."""
    needs = list(draft.needs)
    for option, stated in draft.caveats.needs_before_guess.items():
        needs[option] = stated
    warnings = tuple(
        text for text in draft.caveats.warnings if not text.startswith((GUESSED_TEAMS, SHARED_TEAMS))
    )
    if not draft.caveats.needs_before_guess:
        warnings = draft.caveats.warnings
    caveats = replace(draft.caveats, warnings=warnings, needs_before_guess={})
    return replace(draft, needs=needs, caveats=caveats)


def with_team(needs: StatedNeeds, team: Collection[str]) -> StatedNeeds | None:
    """The needs that only this team meets, or None if the team does not meet `needs`."""
    kept = with_members_kept(needs, team)
    is_settled = len(kept.operators) in (0, kept.crew_size) and all(len(tools) == 1 for tools in kept.tools)
    names = [*kept.operators, *(tool for tools in kept.tools for tool in tools)]
    return kept if is_settled and sorted(names) == sorted(team) else None


def with_members_kept(needs: StatedNeeds, team: Collection[str]) -> StatedNeeds:
    """The needs, in which each that members of the team can meet is left to them alone."""
    operators = tuple(name for name in needs.operators if name in team)
    unused = set(team)
    tools = []
    for candidates in needs.tools:
        kept = tuple(name for name in candidates if name in unused)[:1]
        unused.difference_update(kept)
        tools.append(kept or candidates)
    # Two needs may have the same candidates only if neither is settled, or if both are.
    if any(len(names) > 1 and not set(team).isdisjoint(names) for names in tools):
        tools = list(needs.tools)
    has_whole_crew = len(operators) == needs.crew_size
    return needs._replace(operators=operators if has_whole_crew else needs.operators, tools=tuple(tools))


def with_past_operators(needs: StatedNeeds, team: Collection[str], crew: Crew) -> StatedNeeds:
    """The needs of an operation whose operators are done, with those of them that the shop still has."""
    operators = tuple(name for name in team if name in crew.numbers and not crew.is_tool[crew.numbers[name]])
    if not operators:
        return StatedNeeds(tools=needs.tools)
    return needs._replace(operators=operators, crew_size=len(operators))


def with_past_tools(needs: StatedNeeds, team: Collection[str], crew: Crew) -> StatedNeeds:
    """The needs of an operation that has ended, with those of its tools that the shop still has."""
    tools = tuple((name,) for name in team if name in crew.numbers and crew.is_tool[crew.numbers[name]])
    return needs._replace(tools=tools)


def open_time(instance: InstanceData, option: int, team: Collection[str], start: Exact, end: Exact) -> Exact:
    """For how long between `start` and `end` an option's machine and a team all work, in the user's units."""
    if not (calendars := instance.calendars):
        return exact(Fraction(end) - Fraction(start))
    assert instance.crew
    of_team = calendars.of_crew[[instance.crew.numbers[name] for name in team]].tolist()
    calendar = joint_calendar(
        calendars, {int(calendars.of_machine[instance.options.machine[option]]), *of_team}
    )

    def ticks_worked_by(time: Exact) -> Fraction:
        tick, part = divmod(Fraction(time) / instance.tick, 1)
        before, after = calendar.working_time(np.array([tick, tick + 1])).tolist()
        return Fraction(before + part * (after - before))

    return exact((ticks_worked_by(end) - ticks_worked_by(start)) * instance.tick)
