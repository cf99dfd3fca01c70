"""Validates what a draft's options need besides their machines, and turns that into a `Crew` and back."""

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.crew import Crew, Need, Requirement, StatedNeeds
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, printable, quoted, some_of
from jsspdist.model.quantities import Array, as_list, exact_list, show

MAX_CREW_SIZE = 100
_NO_NEEDS = StatedNeeds()


def with_plain_needs(draft: Draft) -> Draft:
    """The draft with needs for every option or for none, and no operator time that covers all the work.

    An operator time of 0 means that the option needs no operator.
    """
    if not any(draft.needs):
        return replace(draft, needs=())
    durations = as_list(draft.duration)
    operation_of = draft.option_operation().tolist()
    longest: dict[int, Fraction] = defaultdict(Fraction)
    for operation, duration in zip(operation_of, durations, strict=True):
        longest[operation] = max(longest[operation], duration)  # type: ignore[assignment]
    plain = []
    for operation, duration, stated in zip(operation_of, durations, draft.needs, strict=True):
        needs = stated or _NO_NEEDS
        try:
            _check_operators(needs, longest[operation])
        except InputError as error:
            raise InputError(f"{draft.operation_name(operation)} {error}") from None
        if needs.operator_time == 0:
            needs = StatedNeeds(tools=needs.tools)
        elif needs.operator_time is not None and needs.operator_time >= duration:
            needs = needs._replace(operator_time=None)
        plain.append(needs)
    return replace(draft, needs=plain if any(needs != _NO_NEEDS for needs in plain) else ())


def _check_operators(needs: StatedNeeds, longest_duration: Fraction) -> None:
    """Raises an `InputError` whose message is to follow the operation's name."""
    time, size = needs.operator_time, needs.crew_size
    if not needs.operators:
        if time or size != 1:
            raise InputError(f"has {'an operator time' if time else 'a crew size'} but no operator")
        return
    if not 1 <= size <= MAX_CREW_SIZE:
        raise InputError(f"has a crew size of {size:,}; it must be from 1 to {MAX_CREW_SIZE}")
    if size > 1 and size > len(names := dict.fromkeys(needs.operators)):
        raise InputError(f"needs a crew of {size}, but may only take {some_of(list(map(quoted, names)))}")
    if time is not None and time < 0:
        raise InputError("has a negative operator time")
    if time is not None and time > longest_duration:
        raise InputError(
            f"has an operator time of {show(float(time))}, "
            f"which is more than its duration of {show(float(longest_duration))}"
        )


def crew_of(draft: Draft, options: Alternatives, operator_time: Array) -> Crew | None:
    """The crew of a draft that `with_plain_needs` has made. `operator_time` is in ticks, or 0 if unstated."""
    if not draft.needs:
        return None
    numbering = _Numbering()
    requirements: dict[Requirement, int] = {}
    index_of_stated: dict[StatedNeeds | None, int] = {}
    for option, stated in enumerate(draft.needs):
        if stated not in index_of_stated:
            try:
                requirement = numbering.requirement(stated or _NO_NEEDS)
            except InputError as error:
                raise InputError(f"{draft.operation_name(options.operation[option])}: {error}") from None
            index_of_stated[stated] = requirements.setdefault(requirement, len(requirements))
    return Crew(
        names=tuple(numbering.numbers),
        is_tool=np.array(numbering.is_tool),
        requirements=tuple(requirements),
        requirement=np.array([index_of_stated[stated] for stated in draft.needs]),
        operator_time=np.where(operator_time > 0, operator_time, options.duration),
    )


class _Numbering:
    """Numbers people and tools in the order in which they are first named."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.is_tool: list[bool] = []

    def requirement(self, stated: StatedNeeds) -> Requirement:
        needs = []
        if stated.operators:
            needs.append(Need(self._candidates(stated.operators, is_tool=False), stated.crew_size))
        sizes = Counter(self._candidates(tools, is_tool=True) for tools in stated.tools)
        uses = Counter(tool for candidates in sizes for tool in candidates)
        for candidates, size in sizes.items():
            scarce = candidates if size > len(candidates) else [tool for tool in candidates if uses[tool] > 1]
            if scarce:
                raise InputError(
                    f"tool {quoted(list(self.numbers)[scarce[0]])} is named for two of its needs"
                )
            needs.append(Need(candidates, size))
        return tuple(needs)

    def _candidates(self, names: tuple[str, ...], is_tool: bool) -> tuple[int, ...]:
        if not names or not all(name.strip() for name in names):
            raise InputError(f"{'a tool' if is_tool else 'an operator'} has no name")
        for name in names:
            if name not in self.numbers:
                self.numbers[name] = len(self.is_tool)
                self.is_tool.append(is_tool)
            elif self.is_tool[self.numbers[name]] != is_tool:
                raise InputError(f"{quoted(name)} is the name of both an operator and a tool")
        return tuple(sorted({self.numbers[name] for name in names}))


def expect_distinct_options(draft: Draft, options: Alternatives, crew: Crew | None) -> None:
    """Refuses an operation with two options that a schedule could not tell apart.

    A schedule names only each operation's machine and team, so two options on one machine must not take the
    same team.
    """
    if not options.has_choices:
        return
    # Each pair of an operation and a machine becomes one number, so that sorting shows the repeats.
    pairs = options.operation * len(draft.machine_names) + options.machine
    order = np.argsort(pairs, kind="stable")
    repeated = pairs[order][1:][np.diff(pairs[order]) == 0]
    options_of_pair = defaultdict(list)
    for option in np.flatnonzero(np.isin(pairs, repeated)).tolist():
        options_of_pair[pairs[option]].append(option)

    @cache
    def may_share_team(one: int, other: int) -> bool:
        assert crew
        return _may_share_team(crew.requirements[one], crew.requirements[other])

    for rivals in options_of_pair.values():
        if crew and not any(
            may_share_team(*two) for two in combinations(crew.requirement[rivals].tolist(), 2)
        ):
            continue
        operation = draft.operation_name(options.operation[rivals[0]])
        machine = quoted(draft.machine_names[options.machine[rivals[0]]])
        has_needs = crew and crew.needs_of(rivals[0])
        raise InputError(
            f"{operation} has machine {machine} twice{' with the same crew' if has_needs else ''}"
        )


def _may_share_team(one: Requirement, other: Requirement) -> bool:
    """False if it is plain that no team meets both requirements."""

    def can_be_met_within(needs: Requirement, others: Requirement) -> bool:
        allowed = {resource for need in others for resource in need.candidates}
        return all(len(allowed.intersection(need.candidates)) >= need.size for need in needs)

    have_equal_sizes = sum(need.size for need in one) == sum(need.size for need in other)
    return have_equal_sizes and can_be_met_within(one, other) and can_be_met_within(other, one)


def stated_needs(crew: Crew, duration: Array, tick: Fraction) -> list[StatedNeeds | None]:
    """What each option needs, as a draft holds it. `duration` is each option's, in ticks."""

    def stated(requirement: Requirement) -> StatedNeeds:
        needs = _NO_NEEDS
        for candidates, size in requirement:
            names = tuple(crew.names[resource] for resource in candidates)
            if crew.is_tool[candidates[0]]:
                needs = needs._replace(tools=needs.tools + (names,) * size)
            else:
                needs = needs._replace(operators=names, crew_size=size)
        return needs

    of_requirement = list(map(stated, crew.requirements))
    needs: list[StatedNeeds | None] = [of_requirement[index] for index in crew.requirement.tolist()]
    tended = np.flatnonzero(crew.operator_time < duration)
    for option, time in zip(tended.tolist(), exact_list(crew.operator_time[tended], tick), strict=True):
        needs[option] = of_requirement[crew.requirement[option]]._replace(operator_time=time)
    return needs


def with_fixed_teams(draft: Draft, crew: Crew, teams: dict[int, list[int]]) -> Draft:
    """The draft of an instance with this crew, in which each option in `teams` takes just that team."""
    needs = list(draft.needs)
    for option, team in teams.items():
        operators = tuple(crew.names[resource] for resource in team if not crew.is_tool[resource])
        tools = tuple((crew.names[resource],) for resource in team if crew.is_tool[resource])
        operator_time = (needs[option] or _NO_NEEDS).operator_time
        needs[option] = StatedNeeds(operators, len(operators) or 1, operator_time, tools)
    return replace(draft, needs=needs)


def names_of_team(crew: Crew, team: list[int]) -> str:
    return " and ".join(printable(crew.names[resource]) for resource in team)
