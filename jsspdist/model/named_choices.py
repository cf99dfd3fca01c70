"""Turns the names of each operation's machine, people and tools into an `Assignment`."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from jsspdist.model.alternatives import NO_OPTION, Assignment
from jsspdist.model.crew import as_teams, is_met_by
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

NEEDS_RESOURCES = "with a choice of people or tools, a schedule must name those of each operation"


def assignment_to(
    instance: Instance, machines: Iterable[str | int] | None, resources: Iterable[Iterable[str | int]] | None
) -> tuple[Assignment, dict[int, int]]:
    """Returns the assignment with the named machines, people and tools, and the `Schedule.wrong_machines`.

    The second value maps each operation whose named machine cannot do it to the number of that machine.
    """
    options = instance.options
    machine = _machine_numbers(instance, machines)
    option = options.on_machines(machine)
    misplaced = np.flatnonzero(option == NO_OPTION)
    wrong_machines = dict(zip(misplaced.tolist(), machine[misplaced].tolist(), strict=True))
    if resources is not None:
        teams = _team_numbers(instance, resources)
        if crew := instance.crew:
            option = _options_with_teams(instance, machine, teams, option)
            return options.assignment(option, as_teams(teams, crew.max_team_size)), wrong_machines
    elif instance.crew and _has_real_choice(instance, machine):
        raise InputError(NEEDS_RESOURCES)
    return options.assignment(option), wrong_machines


def _machine_numbers(instance: Instance, machines: Iterable[str | int] | None) -> Array:
    if machines is None:
        if instance.alternatives and not instance.has_one_machine.all():
            raise InputError("with alternative machines, a schedule must name each operation's machine")
        return instance.machine
    numbers = {name: number for number, name in enumerate(instance.machine_names)}
    names = list(map(str, machines))
    if len(names) != instance.num_operations:
        raise InputError(f"{len(names)} machines for {instance.num_operations} operations")
    if unknown := set(names) - numbers.keys():
        raise InputError(f"there is no machine {quoted(min(unknown))}")
    return np.array([numbers[name] for name in names], np.int64)


def _team_numbers(instance: Instance, resources: Iterable[Iterable[str | int]]) -> list[tuple[int, ...]]:
    numbers = instance.crew.numbers if instance.crew else {}
    teams = [[str(team)] if isinstance(team, str | int) else list(map(str, team or ())) for team in resources]
    if len(teams) != instance.num_operations:
        raise InputError(f"{len(teams)} lists of people and tools for {instance.num_operations} operations")
    if unknown := {name for team in teams for name in team} - numbers.keys():
        raise InputError(f"there is no operator or tool {quoted(min(unknown))}")
    return [tuple(numbers[name] for name in team) for team in teams]


def _options_with_teams(
    instance: Instance, machine: Array, teams: list[tuple[int, ...]], fallback: Array
) -> Array:
    """Each operation's option with this machine and team, or its entry in `fallback` if it has none."""
    crew, options = instance.crew, instance.options
    assert crew
    fits = cache(lambda requirement, team: is_met_by(crew.requirements[requirement], team))
    chosen = fallback.copy()
    on_machine = np.flatnonzero(options.machine == machine[options.operation])
    rows = np.column_stack((on_machine, options.operation[on_machine], crew.requirement[on_machine]))
    for option, operation, requirement in rows.tolist():
        if fits(requirement, teams[operation]):
            chosen[operation] = option
    return chosen


def _has_real_choice(instance: Instance, machine: Array) -> bool:
    """Whether some operation on these machines can choose between teams that are not interchangeable."""
    crew, options = instance.crew, instance.options
    assert crew
    on_machine = np.flatnonzero(options.machine == machine[options.operation])
    if (np.diff(options.operation[on_machine]) == 0).any():
        return True
    requirements = np.unique(crew.requirement[on_machine]).tolist()
    return any(
        instance.has_choice_of_types(need) for index in requirements for need in crew.requirements[index]
    )
