"""People and tools in the CP-SAT model.

The model only decides how many resources of each `Instance.crew_type` an operation takes, and keeps the
number in use within the number that there are. Names are given out afterwards.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jsspdist.methods.cpsat.calendars import add_joint_calendars
from jsspdist.methods.cpsat.variables import Variables
from jsspdist.model.crew import Need, as_teams, members_of
from jsspdist.model.quantities import Array


class _Service(NamedTuple):
    """What one operation may take of one type of resource."""

    operation: int
    demand: Any  # How many it takes: an integer, or a variable.
    length: Any
    end: Any
    may_be_instant: bool  # Whether the operation has an option of length 0.


def add_crew(shop: Variables) -> None:
    instance = shop.instance
    if not (crew := instance.crew):
        return
    type_sizes = np.bincount(instance.crew_type).tolist()
    is_tool = dict(zip(instance.crew_type.tolist(), crew.is_tool.tolist(), strict=True))
    services = defaultdict(list)
    for operation, options in enumerate(shop.possible_options):
        shop.demands.append(demands := _add_demands(shop, operation, options))
        of_operators = _add_operator_time(shop, operation, options)
        add_joint_calendars(shop, operation, operator_end=of_operators[1])
        if not shop.leads.keys().isdisjoint(options):
            of_operators = _add_stay_with_batch(shop, operation, options, own_end=of_operators[1])
        may_be_instant = not instance.options.duration[options].all()
        for crew_type, demand in demands.items():
            length, end = (
                (shop.lengths[operation], shop.ends[operation]) if is_tool[crew_type] else of_operators
            )
            services[crew_type].append(_Service(operation, demand, length, end, may_be_instant))
    for crew_type, of_type in services.items():
        _add_capacity(shop, of_type, type_sizes[crew_type])


def _add_demands(shop: Variables, operation: int, options: list[int]) -> dict[int, Any]:
    """Maps each type that an operation may take to how many of it the operation takes."""
    crew, crew_type, model = shop.instance.crew, shop.instance.crew_type, shop.model
    assert crew

    def supply(need: Need) -> dict[int, int]:
        types, counts = np.unique(crew_type[list(need.candidates)], return_counts=True)
        return dict(zip(types.tolist(), np.minimum(counts, need.size).tolist(), strict=True))

    needs_of = {option: [(supply(need), need.size) for need in crew.needs_of(option)] for option in options}
    first_needs = needs_of[options[0]]
    has_one_requirement = all(needs == first_needs for needs in needs_of.values())
    most: dict[int, int] = defaultdict(int)
    for needs in needs_of.values():
        for of_types, _ in needs:
            for each, count in of_types.items():
                most[each] = max(most[each], count)
    fixed = {each for of_types, size in first_needs if sum(of_types.values()) == size for each in of_types}
    hinted = crew_type[members_of(shop.hint.teams[operation])].tolist() if shop.hint else None
    demands = {
        each: count
        if has_one_requirement and each in fixed
        else shop.variable(0, count, None if hinted is None else hinted.count(each))
        for each, count in most.items()
    }
    for option in options[:1] if has_one_requirement else options:
        for of_types, size in needs_of[option]:
            rule = model.add(sum(demands[each] for each in of_types) == size)
            rule.only_enforce_if([] if has_one_requirement else shop.presence(option))
    if not has_one_requirement:
        team_size = sum(size * shop.chosen[option] for option in options for _, size in needs_of[option])
        model.add(sum(demands.values()) == team_size)
    return demands


def _add_operator_time(shop: Variables, operation: int, options: list[int]) -> tuple[Any, Any]:
    """Returns for how long an operation keeps its operators, breaks included, and when it sets them free."""
    instance, hint = shop.instance, shop.hint
    assert instance.crew
    times = instance.crew.operator_time[options]
    if np.array_equal(times, instance.options.duration[options]):
        return shop.own_lengths[operation], shop.own_ends[operation]
    start = shop.starts[operation]
    if not instance.calendars and len(set(times.tolist())) == 1:
        return int(times[0]), start + int(times[0])
    hinted_length = hint and hint.own_operator_ends[operation] - hint.starts[operation]
    length = shop.variable(int(times.min()), max(int(times.max()), shop.horizon), hinted_length)
    end = shop.variable(0, shop.horizon, hint and hint.own_operator_ends[operation])
    shop.model.add(end == start + length)
    if not instance.calendars:
        shop.model.add(
            length
            == sum(time * shop.chosen[option] for option, time in zip(options, times.tolist(), strict=True))
        )
    return length, end


def _add_stay_with_batch(
    shop: Variables, operation: int, options: list[int], own_end: Any
) -> tuple[Any, Any]:
    """Like `_add_operator_time`, in an oven, where the operators may have to stay until the batch ends."""
    instance, hint = shop.instance, shop.hint
    assert instance.crew
    hinted_end = hint and hint.operator_ends[operation]
    length = shop.variable(0, shop.horizon, hint and hint.operator_ends[operation] - hint.starts[operation])
    end = shop.add_end(operation, length, hinted_end)
    for option in options:
        stays = instance.crew.operator_time[option] == instance.options.duration[option]
        shop.model.add(end == (shop.ends[operation] if stays else own_end)).only_enforce_if(
            shop.presence(option)
        )
    return length, end


def _add_capacity(shop: Variables, services: list[_Service], capacity: int) -> None:
    """Keeps the services of one type from taking more resources at once than there are."""
    model, starts = shop.model, shop.starts
    intervals, demands = [], []
    for operation, demand, length, end, may_be_instant in services:
        conditions = [] if isinstance(demand, int) else [_is_positive(shop, demand)]
        if may_be_instant:
            conditions = [_all_of(shop, [*conditions, _is_positive(shop, length)])]
        is_present = conditions[0] if conditions else True
        intervals.append(model.new_optional_interval_var(starts[operation], length, end, is_present, ""))
        demands.append(demand)
    if capacity == 1:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, demands, capacity)
    for instant in services:
        if instant.may_be_instant:
            _add_instant(shop, instant, services, capacity)


def _add_instant(shop: Variables, instant: _Service, services: list[_Service], capacity: int) -> None:
    """Leaves enough resources for a service of length 0 beside those that are in the middle of another."""
    model, time = shop.model, shop.starts[instant.operation]
    in_use = []
    for other in services:
        if other is not instant:
            is_before, is_after = model.new_bool_var(""), model.new_bool_var("")
            model.add(other.end <= time).only_enforce_if(is_before)
            model.add(shop.starts[other.operation] >= time).only_enforce_if(is_after)
            in_use.append(model.new_int_var(0, capacity, ""))
            model.add(in_use[-1] >= other.demand).only_enforce_if(~is_before, ~is_after)
    model.add(sum(in_use) + instant.demand <= capacity)


def _is_positive(shop: Variables, number: Any) -> Any:
    """A Boolean that is true if an integer, or a variable that is never negative, is above 0."""
    if isinstance(number, int):
        return shop.model.new_constant(int(number > 0))
    if list(number.proto.domain) == [0, 1]:
        return number
    is_positive = shop.model.new_bool_var("")
    shop.model.add(number >= 1).only_enforce_if(is_positive)
    shop.model.add(number == 0).only_enforce_if(~is_positive)
    return is_positive


def _all_of(shop: Variables, conditions: list[Any]) -> Any:
    are_all_true = shop.model.new_bool_var("")
    shop.model.add_min_equality(are_all_true, conditions)
    return are_all_true


def teams_in_solution(shop: Variables, value: Callable[[Any], int]) -> Array | None:
    """Teams with the right number of each type. `Schedule.with_named_teams` then decides who serves."""
    instance = shop.instance
    if not instance.crew:
        return None
    _, first_of_type = np.unique(instance.crew_type, return_index=True)
    rows = [
        [first_of_type[crew_type] for crew_type, demand in demands.items() for _ in range(value(demand))]
        for demands in shop.demands
    ]
    teams = as_teams(rows, instance.crew.max_team_size)
    begun = instance.begun
    teams[begun] = instance.crew.first_teams[instance.crew.requirement[instance.options.offsets[begun]]]
    return teams
