"""Parses the people, tools and groups that a user states in Python or JSON."""

import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any, TypeAlias

from jsspdist.model.crew import StatedNeeds
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import exact
from jsspdist.model.shifts import WorkingHours

Groups: TypeAlias = Mapping[str, Sequence[str]]  # Maps the name of a group to the names of its members.
MAX_GROUP_SIZE = 1_000
EQUAL_OPERATORS = "operator"  # The counted name of the operators that `with_equal_operators` adds.


def listed(value: Any) -> list[Any]:
    """A collection, or a single value, as a list. A set is sorted, so that its order is repeatable."""
    if isinstance(value, Set):
        return sorted(value, key=str)
    return list(value) if _is_collection(value) else [value]


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _is_whole(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _name(value: Any, what: str) -> str:
    if not isinstance(value, str) and not _is_whole(value):
        raise InputError(f"{quoted(value)} is not the name of {what}")
    return str(value)


def numbered(name: str, count: int) -> tuple[str, ...]:
    """The names for `count` equals: "Fitter 1", "Fitter 2" and so on, or just "Fitter" if there is one."""
    return (name,) if count == 1 else tuple(f"{name} {number}" for number in range(1, count + 1))


def parse_groups(groups: Any) -> Groups:
    """A user's mapping from the name of each group to its members or to their count."""
    if not isinstance(groups, Mapping):
        raise InputError("groups must map each name to a count or to a list of names")
    parsed = {}
    for key, members in groups.items():
        name = _name(key, "a group")
        size = members if _is_whole(members) else len(listed(members))
        if not 1 <= size <= MAX_GROUP_SIZE:
            raise InputError(
                f"group {quoted(name)} must have from 1 to {MAX_GROUP_SIZE:,} members, not {size:,}"
            )
        if _is_whole(members):
            parsed[name] = numbered(name, members)
        else:
            parsed[name] = tuple(_name(member, "a person or a tool") for member in listed(members))
    for name, members in parsed.items():
        if inner := [member for member in members if parsed.get(member, (member,)) != (member,)]:
            raise InputError(f"group {quoted(name)} lists {quoted(inner[0])}, which is a group itself")
    return parsed


def hours_for_members(hours: WorkingHours, groups: Groups, machines: Collection[str]) -> WorkingHours:
    """The hours with each row of a group repeated for its members. A machine of that name keeps the row."""
    also_machines = groups.keys() & set(machines)
    served = {
        name: [*members, name] if name in also_machines else members for name, members in groups.items()
    }
    return hours.with_groups_expanded(served) if groups else hours


class NeedsParser:
    """Turns the fields `operator`, `crew_size`, `operator_time` and `tool` into `StatedNeeds`."""

    def __init__(self, groups: Groups) -> None:
        self._groups = groups
        # Many operations name the same group, and can share one list of its members.
        self._members: dict[tuple[str, ...], tuple[str, ...]] = {}

    def parse(self, operator: Any, crew_size: Any, operator_time: Any, tool: Any) -> StatedNeeds | None:
        if operator is None and crew_size is None and operator_time is None and tool is None:
            return None
        if crew_size is not None and not _is_whole(crew_size):
            raise InputError(f"the crew size {quoted(crew_size)} is not a whole number")
        if isinstance(operator, Mapping) or isinstance(tool, Mapping):
            raise InputError(
                "operators and tools are given as names or lists; for a duration with each, list options"
            )
        tools = [] if tool is None else listed(tool)
        if tools and not any(map(_is_collection, tools)):
            tools = [tools]
        return StatedNeeds(
            operators=() if operator is None else self._candidates(operator, "an operator"),
            crew_size=1 if crew_size is None else int(crew_size),
            operator_time=None if operator_time is None else exact(operator_time),
            tools=tuple(self._candidates(names, "a tool") for names in tools),
        )

    def _candidates(self, value: Any, what: str) -> tuple[str, ...]:
        names = tuple(_name(name, what) for name in listed(value))
        if names not in self._members:
            members = (member for name in names for member in self._groups.get(name, (name,)))
            self._members[names] = tuple(dict.fromkeys(members))
        return self._members[names]


def equal_operators(count: Any) -> tuple[str, ...]:
    """The names of `count` equal operators."""
    if not _is_whole(count) or not 1 <= count <= MAX_GROUP_SIZE:
        raise InputError(f"the number of operators must be from 1 to {MAX_GROUP_SIZE:,}, not {quoted(count)}")
    return numbered(EQUAL_OPERATORS, count)


def with_equal_operators(draft: Draft, count: int) -> Draft:
    """The draft in which every option needs one of `count` equal operators, unless its machine is outside."""
    operators = equal_operators(count)
    if any(needs and needs.operators for needs in draft.needs):
        raise InputError("the instance names its own operators, so it cannot be given equal ones")
    outside = set(draft.outside)
    is_outside = [name in outside for name in draft.machine_names]
    stated = draft.needs or [None] * len(draft.machine)
    served = {needs: (needs or StatedNeeds())._replace(operators=operators) for needs in set(stated)}
    pairs = zip(stated, draft.machine, strict=True)
    before_guess = {
        option: needs
        if is_outside[draft.machine[option]]
        else (needs or StatedNeeds())._replace(operators=operators)
        for option, needs in draft.caveats.needs_before_guess.items()
    }
    return replace(
        draft,
        caveats=replace(draft.caveats, needs_before_guess=before_guess),
        needs=[needs if is_outside[machine] else served[needs] for needs, machine in pairs],
        hours=hours_for_members(draft.hours, {EQUAL_OPERATORS: operators}, draft.machine_names),
    )
