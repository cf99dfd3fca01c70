"""Writes an instance as jsspdist's own JSON, with a line for each job.

The text is put together by hand, because the json module would turn exact decimals into floats.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import count, pairwise
from typing import TypeAlias

from jsspdist.formats.json_format import ROW_KEYS
from jsspdist.model.caveats import Caveats
from jsspdist.model.columns import FLAG_COLUMNS, JOB_TIMES, OPERATION_TIMES, TimeColumn
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.draft import Draft
from jsspdist.model.instance import Instance
from jsspdist.model.jobs import AMOUNTS
from jsspdist.model.quantities import Exact, exact_list
from jsspdist.model.stated_needs import MAX_GROUP_SIZE
from jsspdist.model.weekdays import NAMES, clock_face

_MAX_NAMES_IN_LINE = 3  # A longer list of people or tools is written as a group.
_GroupNames: TypeAlias = Mapping[tuple[str, ...], str]


def to_json(instance: Instance) -> str:
    draft = instance.to_draft()
    parts = {
        "name": _text(instance.name),
        "objective": _text(instance.objective),
        "open_shop": _text(instance.open_shop),
        "machines": _text(instance.machine_names),
    }
    if draft.outside:
        parts["outside"] = _text(draft.outside)
    if draft.batch_capacity:
        parts["ovens"] = _object({name: _number(capacity) for name, capacity in draft.batch_capacity.items()})
    groups = _groups(draft)
    if groups:
        parts["groups"] = _text({name: members for members, name in groups.items()})
    if clock := instance.clock:
        parts |= {"start_date": _text(clock.origin.isoformat()), "unit": _text(clock.unit)}
    if draft.now:
        parts["now"] = _number(draft.now)
    if instance.warnings:
        parts["warnings"] = _text(instance.warnings)
    if deadlines := instance.caveats.deadlines:
        parts["unenforced_deadlines"] = _object({job: _number(time) for job, time in deadlines.items()})
    if source := _source(instance.caveats):
        parts["source"] = _text(source)
    lists = {
        "setups": _setups(draft),
        "calendar": _shifts(draft),
        "downtime": _downtime(draft),
        "jobs": _jobs(instance, draft, groups),
    }
    for key, items in lists.items():
        if lines := ",\n".join(f"    {item}" for item in items):
            parts[key] = f"[\n{lines}\n  ]"
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in parts.items()) + "\n}\n"


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _number(value: Exact) -> str:
    """A number as JSON. A fraction that no decimal can state, such as 1/3, is written as text."""
    if isinstance(value, Fraction):
        return f'"{value}"'
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


def _object(values: Mapping[str, str]) -> str:
    """A JSON object on one line, from values that are JSON already."""
    return "{" + ", ".join(f"{_text(key)}: {value}" for key, value in values.items()) + "}"


def _setups(draft: Draft) -> Iterator[str]:
    for (machine, before, after), time in draft.setup_times.items():
        owner = "" if machine is None else f'"machine": {_text(machine)}, '
        yield f'{{{owner}"from": {_text(before)}, "to": {_text(after)}, "time": {_number(time)}}}'


def _source(caveats: Caveats) -> dict[str, object]:
    """What became of the rows and columns of the input that the instance was read from."""
    facts = {
        "rows": caveats.row_count,
        "unused": caveats.unused,
        "left_out": caveats.left_out,
        "remainders": caveats.remainders,
    }
    return {key: value for key, value in facts.items() if value}


def _shifts(draft: Draft) -> Iterator[str]:
    for shift in draft.hours.shifts:
        days = shift.date.isoformat() if shift.date else [NAMES[day] for day in shift.days]
        values = shift.machine, days, clock_face(shift.begin), clock_face(shift.end), shift.is_open
        row = dict(zip(ROW_KEYS["calendar"], map(_text, values), strict=True))
        if shift.is_open:
            del row["available"]
        yield _object(row)


def _downtime(draft: Draft) -> Iterator[str]:
    for machine, start, end in draft.hours.downtime:
        values = _text(machine), _number(start), _number(end)
        yield _object(dict(zip(ROW_KEYS["downtime"], values, strict=True)))


def _stated_times(draft: Draft, column: TimeColumn) -> Iterator[tuple[int, str]]:
    """Yields (index, time as JSON) for each job or operation that has a time in `column`."""
    times = enumerate(getattr(draft, column.name))
    return ((number, _number(time)) for number, time in times if time != column.unstated)


def _stated_numbers(values: Iterable[Exact | None]) -> list[tuple[int, str]]:
    """Pairs of an index and a value as JSON, for the values that are not None."""
    return [(number, _number(value)) for number, value in enumerate(values) if value is not None]


def _optional_keys(columns: Mapping[str, Iterable[tuple[int, str]]]) -> dict[int, str]:
    """Maps the index of a job or operation to its optional keys as JSON text, such as `, "due": 30`.

    `columns` maps each optional key to pairs of index and value as JSON.
    """
    keys: dict[int, str] = defaultdict(str)
    for key, column in columns.items():
        for number, value in column:
            keys[number] += f', "{key}": {value}'
    return dict(keys)


def _jobs(instance: Instance, draft: Draft, groups: _GroupNames) -> Iterator[str]:
    columns: dict[str, Iterable[tuple[int, str]]] = {c.name: _stated_times(draft, c) for c in JOB_TIMES}
    for key in ("due", "earliness_cost", "tardiness_cost", "weight"):
        columns[key] = _stated_numbers(getattr(draft, key))
    optional, operations = _optional_keys(columns), list(_operations(instance, draft, groups))
    for job, (first, stop) in enumerate(pairwise(instance.job_offsets.tolist())):
        name, route = _text(instance.job_names[job]), ", ".join(operations[first:stop])
        yield f'{{"name": {name}{optional.get(job, "")}, "operations": [{route}]}}'


def _operation_columns(instance: Instance, draft: Draft) -> dict[str, Iterable[tuple[int, str]]]:
    """Maps each optional key of an operation to pairs (operation, value as JSON) for those that have it."""
    return {
        "name": ((o, _text(name)) for o, name in enumerate(draft.operation_names) if name is not None),
        "family": ((o, _text(name)) for o, name in enumerate(draft.family) if name is not None),
        **{column.name: _stated_times(draft, column) for column in OPERATION_TIMES},
        "after": ((o, _text([instance.job_names[job] for job in jobs])) for o, jobs in draft.after.items()),
        "follows": (
            (o, _text(instance.step[list(earlier)].tolist())) for o, earlier in draft.follows.items()
        ),
        **{
            flag.key: [(o, _text(not flag.default)) for o in getattr(draft, flag.name)]
            for flag in FLAG_COLUMNS
        },
        **{key: _stated_numbers(getattr(draft, key)) for key in AMOUNTS},
        "started": ((o, _number(start)) for o, start in draft.started.items()),
    }


def _groups(draft: Draft) -> _GroupNames:
    """A name for each long list of people or tools, so that it is written only once."""
    lists = (
        names
        for needs in dict.fromkeys(filter(None, draft.needs))
        for names in (needs.operators, *needs.tools)
    )
    long_lists = dict.fromkeys(names for names in lists if _MAX_NAMES_IN_LINE < len(names) <= MAX_GROUP_SIZE)
    taken = {*draft.crew_names(), *draft.machine_names}
    free_names = (name for number in count(1) if (name := f"group {number}") not in taken)
    return dict(zip(long_lists, free_names, strict=False))


def _keys_of_needs(needs: StatedNeeds | None, groups: _GroupNames) -> str:
    """What an option needs as JSON text, such as `, "operator": "Ana"`."""

    def candidates(names: tuple[str, ...]) -> str | tuple[str, ...]:
        return names[0] if len(names) == 1 else groups.get(names, names)

    needs = needs or StatedNeeds()
    keys = {}
    if needs.operators:
        keys["operator"] = _text(candidates(needs.operators))
    if needs.crew_size > 1:
        keys["crew_size"] = str(needs.crew_size)
    if needs.operator_time is not None:
        keys["operator_time"] = _number(needs.operator_time)
    if len(needs.tools) == 1:
        keys["tool"] = _text(candidates(needs.tools[0]))
    elif needs.tools:
        keys["tool"] = _text([[groups[names]] if names in groups else names for names in needs.tools])
    return "".join(f', "{key}": {value}' for key, value in keys.items())


def _operations(instance: Instance, draft: Draft, groups: _GroupNames) -> Iterator[str]:
    """Yields each operation as JSON: [machine, duration] if it has no other data, or else an object."""
    optional = _optional_keys(_operation_columns(instance, draft))
    names = [_text(name) for name in instance.machine_names]
    machine = [names[number] for number in instance.options.machine.tolist()]
    duration = list(map(_number, exact_list(instance.options.duration, instance.tick)))
    text_of_needs = {needs: _keys_of_needs(needs, groups) for needs in set(draft.needs)}
    option_keys = [text_of_needs[stated] for stated in draft.needs] or [""] * len(machine)
    for option, setup in _stated_numbers(draft.included_setup):
        option_keys[option] += f', "included_setup": {setup}'
    for operation, (first, stop) in enumerate(pairwise(instance.options.offsets.tolist())):
        keys = optional.get(operation, "")
        if stop - first == 1 and not (keys := option_keys[first] + keys):
            yield f"[{machine[first]}, {duration[first]}]"
        elif stop - first == 1:
            yield f'{{"machine": {machine[first]}, "duration": {duration[first]}{keys}}}'
        elif len(set(option_keys[first:stop])) == 1:
            options = ", ".join(f"{machine[option]}: {duration[option]}" for option in range(first, stop))
            yield f'{{"machine": {{{options}}}{option_keys[first]}{keys}}}'
        else:
            options = ", ".join(
                f'{{"machine": {machine[option]}, "duration": {duration[option]}{option_keys[option]}}}'
                for option in range(first, stop)
            )
            yield f'{{"options": [{options}]{keys}}}'
