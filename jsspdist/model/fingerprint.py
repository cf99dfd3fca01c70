"""Computes an instance's fingerprint: a hash that tells whether two instances state the same problem."""

import hashlib

import numpy as np

from jsspdist.model.columns import FLAG_COLUMNS, TIME_COLUMNS
from jsspdist.model.features import Feature
from jsspdist.model.instance_data import InstanceData
from jsspdist.model.objectives import FEATURE_OF
from jsspdist.model.quantities import (
    Array,
)
from jsspdist.model.setups import INITIAL


def fingerprint_of(instance: InstanceData) -> str:
    """A digest of the problem that ignores names and the numbering of machines and families.

    The table of best-known bounds is keyed by these digests, so what is hashed, and its order, must not
    change.
    """
    machine, used_machines = _by_first_use(instance.options.machine)
    arrays = [instance.job_offsets, machine, instance.options.duration]
    arrays += [getattr(instance, column.name) for column in TIME_COLUMNS if column.is_always_held]
    facts: list[object] = [instance.tick, instance.open_shop, instance.objective]
    if instance.setups:
        family, used_families = _by_first_use(instance.setups.family)
        matrix_of, used_matrices = _by_first_use(instance.setups.matrix_of[used_machines])
        families_before = np.append(INITIAL, used_families)
        arrays += [family, instance.setups.matrices[np.ix_(used_matrices, families_before, used_families)]]
        if len(used_matrices) > 1:
            arrays.append(matrix_of)
    # Under the tardiness objectives, the weights are part of the due dates' costs, which are hashed last.
    weights = None
    if instance.costs and FEATURE_OF.get(instance.objective) is not Feature.DUE_DATES:
        facts.append(instance.costs.unit)
        weights = instance.costs.tardiness_cost
    calendars = None
    if instance.calendars:
        calendars = np.frombuffer(b"".join(instance.calendars[used].key for used in used_machines), "<i8")
    optional_times = (column for column in TIME_COLUMNS if not column.is_always_held)
    optional_arrays = {
        "alternatives": instance.alternatives.offsets if instance.alternatives else None,
        "routes": instance.precedences.within_jobs if instance.precedences else None,
        "awaited": instance.precedences.awaited if instance.precedences else None,
        **{column.name: getattr(instance, column.name) for column in optional_times},
        **{flag.name: getattr(instance, flag.name) for flag in FLAG_COLUMNS},
        "calendars": calendars,
        "progress": np.append(instance.progress.started, instance.progress.now)
        if instance.progress
        else None,
        "weights": weights,
        "outside": None if instance.outside is None else instance.outside[used_machines],
        "crew": _crew_as_numbers(instance),
    }
    if lots := instance.lots:
        optional_arrays["lots"] = np.concatenate((lots.column, lots.first_lot, lots.last_lot.ravel()))
    if ovens := instance.ovens:
        optional_arrays["ovens"] = np.concatenate((ovens.capacity[used_machines], ovens.load, ovens.family))
    for name, array in optional_arrays.items():
        if array is not None:
            facts.append(f"{name} {array.size}")
            arrays.append(array)
    if instance.due_dates:
        arrays += [
            instance.due_dates.due,
            instance.due_dates.earliness_cost,
            instance.due_dates.tardiness_cost,
        ]
        facts.append(instance.due_dates.cost_unit)
    digest = hashlib.sha256(" ".join(map(str, facts)).encode())
    for array in arrays:
        digest.update(array.astype("<i8").tobytes())
    return digest.hexdigest()[:16]


def _crew_as_numbers(instance: InstanceData) -> Array | None:
    if not (crew := instance.crew):
        return None
    needs = [
        number
        for requirement in crew.requirements
        for candidates, size in requirement
        for number in (len(requirement), size, len(candidates), *candidates)
    ]
    arrays = [crew.is_tool, np.array(needs), crew.requirement, crew.operator_time]
    if calendars := instance.calendars:
        arrays += [np.frombuffer(calendars.each[index].key, "<i8") for index in calendars.of_crew]
    return np.concatenate(arrays)


def _by_first_use(labels: Array) -> tuple[Array, Array]:
    """Returns the labels renumbered from 0 in order of first appearance, and each new number's old label.

    For example, [7, 3, 7] gives [0, 1, 0] and [7, 3].
    """
    distinct, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order)[inverse], distinct[order]
