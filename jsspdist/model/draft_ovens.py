"""Validates a draft's batch capacities and loads, and turns them into `Ovens`."""

from collections import defaultdict
from fractions import Fraction
from heapq import nsmallest
from itertools import compress

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.ovens import NO_OVEN, Ovens
from jsspdist.model.quantities import MAX_TIME, Exact, exact_list, show, to_ticks

_TOO_FINE = "the batch loads and capacities need more than 15 digits in all; round them"


def _loads(draft: Draft) -> list[Exact]:
    return [1 if load is None else load for load in draft.batch_load or [None] * draft.operations]


def without_overloads(draft: Draft) -> Draft:
    """The draft without the options on ovens that are too small. An operation must keep some option."""
    if not draft.batch_capacity:
        return draft
    _check_capacities(draft)
    load = _loads(draft)
    capacity = list(map(draft.batch_capacity.get, draft.machine_names))
    options = list(zip(draft.option_operation().tolist(), draft.machine, strict=True))
    limits = ((load[operation], capacity[machine]) for operation, machine in options)
    fits = [limit is None or size <= limit for size, limit in limits]
    feasible = {operation for operation, _ in compress(options, fits)}
    for operation, machine in options:
        if load[operation] < 0:
            raise InputError(f"{draft.operation_name(operation)} has a negative batch load")
        if operation not in feasible:
            cause = overload_message(load[operation], draft.machine_names[machine], capacity[machine] or 0)
            raise InputError(f"{draft.operation_name(operation)}: {cause}")
    return draft if all(fits) else draft.with_options(fits)


def overload_message(load: Exact, machine: str, capacity: Exact) -> str:
    limit = f"the batch capacity of {quoted(machine)}, which is {show(float(capacity))}"
    return f"a load of {show(float(load))} is above {limit}"


def _check_capacities(draft: Draft) -> None:
    known, outside = set(draft.machine_names), set(draft.outside)
    for name, capacity in draft.batch_capacity.items():
        if name not in known:
            raise InputError(f"machine {quoted(name)} has a batch capacity, but no operation uses it")
        if capacity <= 0:
            raise InputError(f"machine {quoted(name)} has a batch capacity of {capacity}; it must be above 0")
        if name in outside:
            raise InputError(f"machine {quoted(name)} takes any number at once, so it has no batch capacity")


def ovens_of(draft: Draft, options: Alternatives) -> Ovens | None:
    """The draft's ovens, or None. A machine on which no two operations fit together is an ordinary one."""
    if not draft.batch_capacity:
        return None
    load, family = _loads(draft), draft.family or [None] * draft.operations
    stated = [draft.batch_capacity.get(name, NO_OVEN) for name in draft.machine_names]
    rivals: dict[tuple[int, str | None], dict[int, Exact]] = defaultdict(dict)
    is_candidate = np.array(stated, bool)[options.machine] & (options.duration > 0)
    for operation, machine in np.column_stack((options.operation, options.machine))[is_candidate].tolist():
        rivals[machine, family[operation]][operation] = load[operation]
    ovens = {
        machine
        for (machine, _), loads in rivals.items()
        if len(loads) > 1
        and sum(Fraction(size) for size in nsmallest(2, loads.values())) <= Fraction(stated[machine])
    }
    if not ovens:
        return None
    has_oven = np.logical_or.reduceat(np.isin(options.machine, list(ovens)), options.offsets[:-1]).tolist()
    (capacities, loads), unit = to_ticks(
        (
            [capacity if machine in ovens else NO_OVEN for machine, capacity in enumerate(stated)],
            [size if is_needed else 0 for size, is_needed in zip(load, has_oven, strict=True)],
        ),
        _TOO_FINE,
    )
    if sum(loads.tolist()) > MAX_TIME:
        raise InputError(_TOO_FINE)
    names = [name if is_needed else None for name, is_needed in zip(family, has_oven, strict=True)]
    number = {name: place for place, name in enumerate(dict.fromkeys(names))}
    return Ovens(capacities, loads, unit, np.array([number[name] for name in names]), tuple(number))


def add_ovens(draft: Draft, ovens: Ovens) -> None:
    """States the ovens of an instance in its draft, which must have its setup families already."""
    capacities = zip(draft.machine_names, exact_list(ovens.capacity, ovens.unit), strict=True)
    draft.batch_capacity = {name: capacity for name, capacity in capacities if capacity != NO_OVEN}
    is_on_oven = ovens.capacity[np.asarray(draft.machine)] != NO_OVEN
    has_oven = np.bincount(draft.option_operation(), is_on_oven) > 0
    loads = zip(exact_list(ovens.load, ovens.unit), has_oven.tolist(), strict=True)
    draft.batch_load = [load if is_needed and load != 1 else None for load, is_needed in loads]
    families = zip(draft.family or [None] * draft.operations, ovens.family.tolist(), strict=True)
    draft.family = [ovens.family_names[number] if name is None else name for name, number in families]
