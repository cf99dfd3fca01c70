"""Setup times between families of operations, for all machines alike or for each its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Array, Exact

MAX_FAMILIES = 1_000
MAX_SETUP_TIMES = 10_000_000
INITIAL = -1  # as the family before a machine's first operation

# (machine, family before, family after). None stands for all machines with no times of their own, and
# before a family for the initial setup.
SetupKey: TypeAlias = tuple[str | None, str | None, str]
SetupTimes: TypeAlias = Mapping[SetupKey, Exact]


@dataclass(frozen=True, eq=False)
class Setups:
    family_names: tuple[str | None, ...]  # None for operations that no setup concerns
    family: Array  # of each operation
    matrix_of: Array  # each machine
    matrices: Array  # [matrix, family before or INITIAL, family after]

    def needed(self, machine: Array | int, before: Array | int, after: Array | int) -> Array:
        """Between two operations, or before one if `before` is -1."""
        family_before = np.where(np.less(before, 0), INITIAL, self.family[before])
        return self.matrices[self.matrix_of[machine], family_before, self.family[after]]

    def scaled(self, parts: int) -> "Setups":
        return replace(self, matrices=self.matrices * parts)

    def entries(self, machine_names: Sequence[str]) -> Iterator[tuple[SetupKey, int]]:
        """Each family's change to itself is among them, so that the family is known."""
        names, is_common = (*self.family_names, None), len(self.matrices) == 1
        for machine, matrix in zip((None,) if is_common else machine_names, self.matrix_of, strict=False):
            times = self.matrices[matrix]
            stated = (times != 0) | (np.eye(*times.shape) * (is_common or times.any()) > 0)
            for before, after in np.argwhere(stated).tolist():
                if (name := names[after]) is not None:
                    yield (machine, names[before], name), int(times[before, after])


def build_setups(
    times: Mapping[SetupKey, int],
    family: Sequence[str | None],
    machine_names: Sequence[str],
    operation: Array,
    machine: Array,
) -> Setups:
    """`times` are in ticks. `operation` and `machine` are those of all options."""
    owners = {owner: number for number, owner in enumerate(dict.fromkeys(key[0] for key in times))}
    for name in sorted(set(filter(None, owners)) - set(machine_names)):
        raise InputError(f"the setup times name a machine {quoted(name)}, and there is none")
    without = len(owners)
    matrix_of = np.array([owners.get(name, owners.get(None, without)) for name in machine_names])
    is_concerned = np.bincount(operation, matrix_of[machine] != without) > 0
    own = zip(family or [None] * len(is_concerned), is_concerned.tolist(), strict=True)
    names = [name if concerned else None for name, concerned in own]
    if names.count(None) > (~is_concerned).sum():
        raise InputError("with setup times, every operation needs a family")
    number = _numbered(names, {name for key in times for name in key[1:]})
    if len(owners) * len(number) ** 2 > MAX_SETUP_TIMES:
        raise InputError(f"machines times families squared is over the limit of {MAX_SETUP_TIMES:,} setups")
    matrices = np.zeros((len(owners) + 1, len(number) + 1, len(number)), np.int64)
    for (owner, before, after), time in times.items():
        if after in number and (before is None or before in number):
            matrices[owners[owner], INITIAL if before is None else number[before], number[after]] = time
    first_equal: dict[bytes, int] = {}
    equal = np.array([first_equal.setdefault(matrix.tobytes(), n) for n, matrix in enumerate(matrices)])
    used, matrix_of = np.unique(equal[matrix_of], return_inverse=True)
    return Setups(tuple(number), np.array([number[name] for name in names]), matrix_of, matrices[used])


def _numbered(families: list[str | None], known: set[str | None]) -> dict[str | None, int]:
    number = {name: place for place, name in enumerate(dict.fromkeys(families))}
    if len(number) > MAX_FAMILIES:
        raise InputError(f"{len(number):,} families are over the limit of {MAX_FAMILIES:,}")
    for name in number:
        if name is not None and name not in known:
            raise InputError(f"family {quoted(name)} is not in the setup times")
    return number
