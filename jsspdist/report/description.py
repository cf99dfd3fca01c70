"""The tables of `jsspdist describe`: an instance's features, its resources' work, and its hard deadlines."""

from collections import defaultdict
from itertools import compress

import numpy as np

from jsspdist.model.calendars import FOREVER
from jsspdist.model.crew import Crew
from jsspdist.model.errors import some_of
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, in_units, ranges, show
from jsspdist.report.listing import listed_crew
from jsspdist.report.tables import Table

_MAX_DEADLINE_ROWS = 30
_MAX_EQUALS_NAMED = (
    4  # The row of a person or a tool names at most this many that are interchangeable with it.
)


def description_tables(instance: Instance) -> list[Table]:
    tables = [_facts_table(instance), _machines_table(instance)]
    if instance.crew:
        tables += _crew_tables(instance, instance.crew)
    if instance.deadline is not None:
        tables.append(_deadlines_table(instance, instance.deadline))
    return tables


def _facts_table(instance: Instance) -> Table:
    """A table of the instance's size, features and objective, with a row for each fact that applies."""
    clock, deadline = instance.clock, instance.deadline
    operations = f"{instance.num_operations:,}"
    if further_options := len(instance.options.machine) - instance.num_operations:
        operations += f", with {further_options:,} more alternatives"
    facts = {
        "rows": instance.caveats.row_count,
        "jobs": f"{instance.num_jobs:,}",
        "machines": f"{instance.num_machines:,}",
        **{f"{kind}s": f"{len(resources):,}" for kind, resources in listed_crew(instance).items()},
        "operations": operations,
        "features": ", ".join(instance.features) or "none: a classic job shop",
        "any number at once": some_of(instance.outside_names),
        "running": "" if instance.running is None else f"{instance.running.sum():,}",
        "operations that block": "" if instance.blocking is None else f"{instance.blocking.sum():,}",
        "operations with a transfer lot": f"{instance.lots.has_lot.sum():,}" if instance.lots else "",
        "ovens": some_of(list(compress(instance.machine_names, instance.ovens.capacity)))
        if instance.ovens
        else "",
        "minimises": instance.objective,
        "jobs with a due date": f"{instance.is_dated.sum():,}" if instance.due_dates else "",
        "jobs with a hard deadline": "" if deadline is None else f"{(deadline != NO_LIMIT).sum():,}",
        "time counts": f"in {clock.unit} from {clock.text(0)}" if clock else "",
        "not used": ", ".join(instance.caveats.unused),
    }
    rows = [(label, value) for label, value in facts.items() if value]
    return Table(f"Instance {instance.name}", ["what", "value"], rows, text_columns=2)


def _machines_table(instance: Instance) -> Table:
    """A table of each machine's operations and load, and of its weekly working time if it has shifts.

    An oven's load is the time that it would need if all its batches were full.
    """
    options, count = instance.options, instance.num_machines
    work = options.duration.astype(float)
    if ovens := instance.ovens:
        shared = instance.may_share_machine
        work[shared] *= ovens.load[options.operation[shared]] / ovens.capacity[options.machine[shared]]
    columns = {
        "machine": list(instance.machine_names),
        "operations": _operation_counts(options.operation, options.machine, count),
        "load": _totals(instance, options.machine, work / _ways(instance), count),
    }
    if instance.alternatives:
        fixed_work = np.where(instance.has_one_machine, work[options.quickest], 0)
        columns["that no other can take"] = _totals(instance, instance.machine, fixed_work, count)
    if ovens:
        columns["batch capacity"] = [
            show(in_units(size, ovens.unit) or None) for size in ovens.capacity.tolist()
        ]
    if instance.calendars:
        columns |= _hours_columns(instance, instance.calendars.of_machine)
    return Table("Machines", list(columns), list(zip(*columns.values(), strict=True)), text_columns=1)


def _crew_tables(instance: Instance, crew: Crew) -> list[Table]:
    """A table of the operators and one of the tools, if there are any, like the table of machines.

    If any k of n people or tools will do for an option, each of them is loaded with k/n of its work.
    """
    options, count = instance.options, len(crew.names)
    option, resource, share = _candidates(crew)
    operation = options.operation[option]
    work = np.where(crew.is_tool[resource], options.duration[option], crew.operator_time[option])
    is_certain = share == 1
    fixed_work = _work_under_every_option(
        instance, operation[is_certain], resource[is_certain], work[is_certain]
    )
    columns = {
        "interchangeable with": _equals(instance, crew),
        "operations": _operation_counts(operation, resource, count),
        "load": _totals(instance, resource, work * share / _ways(instance)[option], count),
        "that no other can take": _totals(instance, *fixed_work, count),
    }
    tables = []
    for kind, resources in listed_crew(instance).items():
        shown = {
            header: cells
            for header, column in {kind: crew.names, **columns}.items()
            if any(cells := [column[number] for number in resources.tolist()])
        }
        if instance.calendars:
            shown |= _hours_columns(instance, instance.calendars.of_crew[resources])
        text_columns = 2 if "interchangeable with" in shown else 1
        rows = list(zip(*shown.values(), strict=True))
        tables.append(Table(f"{kind.capitalize()}s", list(shown), rows, text_columns))
    return tables


def _candidates(crew: Crew) -> tuple[Array, Array, Array]:
    """Returns each option with each resource that may serve it, and that resource's share of the work."""
    entries = [
        (index, resource, size / len(candidates))
        for index, needs in enumerate(crew.requirements)
        for candidates, size in needs
        for resource in candidates
    ]
    requirement, resource, share = map(np.array, zip(*entries, strict=True))
    first, stop = np.searchsorted(requirement, (crew.requirement, crew.requirement + 1))
    entry = ranges(first, stop)
    return np.arange(len(first)).repeat(stop - first), resource[entry], share[entry]


def _work_under_every_option(
    instance: Instance, operation: Array, resource: Array, work: Array
) -> tuple[Array, Array]:
    """Returns a resource and its least work for each operation that needs it under all its options.

    The arguments have an entry for each option and each resource that it cannot do without.
    """
    order = np.lexsort((work, operation, resource))
    pairs = (resource * instance.num_operations + operation)[order]
    _, first, option_count = np.unique(pairs, return_index=True, return_counts=True)
    least = order[first]
    least = least[option_count == np.diff(instance.options.offsets)[operation[least]]]
    return resource[least], work[least]


def _equals(instance: Instance, crew: Crew) -> list[str]:
    """For each person and tool, the names of the others that are interchangeable with it."""
    members_of_type = defaultdict(list)
    crew_type = instance.crew_type.tolist()
    for resource in np.concatenate(list(listed_crew(instance).values())).tolist():
        members_of_type[crew_type[resource]].append(crew.names[resource])
    return [
        some_of([other for other in members_of_type[number] if other != name], max_items=_MAX_EQUALS_NAMED)
        for name, number in zip(crew.names, crew_type, strict=True)
    ]


def _ways(instance: Instance) -> Array:
    """For each option, the number by which its work is divided in a load.

    If n machines can do an operation, each of them is loaded with 1/n of the operation's duration there.
    Several options on one machine, which differ in their people or tools, share that part equally.
    """
    options = instance.options
    pairs = options.operation * instance.num_machines + options.machine
    distinct, pair, options_of_pair = np.unique(pairs, return_inverse=True, return_counts=True)
    machines_of_operation = np.bincount(distinct // instance.num_machines)
    return machines_of_operation[options.operation] * options_of_pair[pair]


def _operation_counts(operation: Array, resource: Array, count: int) -> list[str]:
    """With how many different operations each of `count` resources is paired."""
    distinct_pairs = np.unique(operation * count + resource)
    return [f"{number:,}" for number in np.bincount(distinct_pairs % count, minlength=count)]


def _totals(instance: Instance, resource: Array, ticks: Array, count: int) -> list[str]:
    totals = np.bincount(resource, weights=ticks, minlength=count)
    return [show(round(total * float(instance.tick), 2)) for total in totals]


def _hours_columns(instance: Instance, indices: Array) -> dict[str, list[str]]:
    """The columns that sum up the calendars with these indices in `Calendars.each`."""
    assert instance.calendars
    calendars = [instance.calendars.each[index] for index in indices.tolist()]
    columns = {}
    if week := instance.calendars.period:
        # A calendar without shifts has no period of its own, and works the whole week.
        columns["open each week"] = [
            show(round(in_units(calendar.work_in_period or week, instance.tick), 2))
            if calendar.final_close == FOREVER
            else "-"
            for calendar in calendars
        ]
    if any(calendar.final_close < FOREVER for calendar in calendars):
        columns["works until"] = [
            instance.show_time(calendar.final_close) if calendar.final_close < FOREVER else "-"
            for calendar in calendars
        ]
    return columns


def _deadlines_table(instance: Instance, deadline: Array) -> Table:
    """A table of the earliest hard deadlines, each with its job's release date and its least work."""
    jobs = np.flatnonzero(deadline != NO_LIMIT)
    earliest = jobs[np.argsort(deadline[jobs], kind="stable")][:_MAX_DEADLINE_ROWS]
    work = _totals(instance, instance.job, instance.duration, instance.num_jobs)
    rows = [
        [instance.job_names[job], *map(instance.show_time, (instance.release[job], deadline[job])), work[job]]
        for job in earliest.tolist()
    ]
    which = f": the first {len(rows)} of {len(jobs):,}" if len(rows) < len(jobs) else ""
    return Table(f"Hard deadlines{which}", ["job", "release", "must end by", "work"], rows, text_columns=1)
