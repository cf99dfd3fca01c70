"""Setup times between families of operations. They may be the same on all machines, or differ by machine."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Array, Exact

MAX_FAMILIES = 1_000
MAX_SETUP_TIMES = 10_000_000  # The limit on the entries of all setup matrices together.
# The "family before" of a machine's first operation. As an index, it is a setup matrix's last row.
INITIAL = -1

# The key of a setup time: (machine, family before, family after). A machine of None stands for all machines
# that have no times of their own. A family before of None stands for the setup before the first operation.
SetupKey: TypeAlias = tuple[str | None, str | None, str]
SetupTimes: TypeAlias = Mapping[SetupKey, Exact]


@dataclass(frozen=True, eq=False)
class Setups:
    """The setup times of an instance, in ticks, as one matrix for each group of machines with equal times."""

    # The name of each family. None is the family of the operations whose machines have no setup times.
    family_names: tuple[str | None, ...]
    family: Array  # The number of each operation's family.
    matrix_of: Array  # For each machine, the index of its matrix in `matrices`.
    matrices: Array  # The setup times, indexed by [matrix, family before or INITIAL, family after].

    def needed(self, machine: Array | int, before: Array | int, after: Array | int) -> Array:
        """The setup time on `machine` between the operations `before` and `after`.

        A `before` of -1 gives the initial setup, for when `after` is the machine's first operation.
        """
        family_before = np.where(np.less(before, 0), INITIAL, self.family[before])
        return self.matrices[self.matrix_of[machine], family_before, self.family[after]]

    def scaled(self, parts: int) -> "Setups":
        return replace(self, matrices=self.matrices * parts)

    def entries(self, machine_names: Sequence[str]) -> Iterator[tuple[SetupKey, int]]:
        """The setup times as pairs of a key and a time in ticks, from which `build_setups` can rebuild them.

        Times of 0 are left out, except from a family to itself. Those are kept because `build_setups` refuses
        a family that no key mentions.
        """
        names = (*self.family_names, None)  # The last entry names the row INITIAL.
        is_shared_by_all = len(self.matrices) == 1
        owners = (None,) if is_shared_by_all else machine_names
        for owner, matrix in zip(owners, self.matrix_of, strict=False):
            times = self.matrices[matrix]
            is_listed = times != 0
            if is_shared_by_all or is_listed.any():
                np.fill_diagonal(is_listed, True)
            for before, after in np.argwhere(is_listed).tolist():
                if (name := names[after]) is not None:
                    yield (owner, names[before], name), int(times[before, after])


def build_setups(
    times: Mapping[SetupKey, int],
    family: Sequence[str | None],
    machine_names: Sequence[str],
    options: Alternatives,
    outside: Collection[str],
) -> Setups | None:
    """Validate setup times, given in ticks, and arrange them as matrices. Returns None if none can apply.

    `family` names the family of each operation. The `outside` machines have no order of operations,
    and so no setups.
    """
    # The owner of a matrix is a machine's name, or None for the matrix of all other machines.
    owners = {owner: matrix for matrix, owner in enumerate(dict.fromkeys(key[0] for key in times))}
    if unknown := set(filter(None, owners)) - set(machine_names):
        raise InputError(f"the setup times name a machine {quoted(min(unknown))}, and there is none")
    zero_matrix = len(owners)  # The index of one more matrix, for the machines that have no setup times.
    default_matrix = owners.get(None, zero_matrix)
    matrix_of = np.array(
        [zero_matrix if name in outside else owners.get(name, default_matrix) for name in machine_names]
    )

    # An operation needs a family only if one of its machines has setup times.
    needs_family = np.bincount(options.operation, weights=matrix_of[options.machine] != zero_matrix) > 0
    if not needs_family.any():
        return None
    stated = family or [None] * len(needs_family)
    names = [name if needed else None for name, needed in zip(stated, needs_family.tolist(), strict=True)]
    if names.count(None) > (~needs_family).sum():
        raise InputError("with setup times, every operation needs a family")
    number = _family_numbers(names, known={name for key in times for name in key[1:]})

    if len(owners) * len(number) ** 2 > MAX_SETUP_TIMES:
        raise InputError(f"machines times families squared is over the limit of {MAX_SETUP_TIMES:,} setups")
    matrices = np.zeros((len(owners) + 1, len(number) + 1, len(number)), np.int64)
    for (owner, before, after), time in times.items():
        if after in number and (before is None or before in number):
            matrices[owners[owner], INITIAL if before is None else number[before], number[after]] = time

    # Equal matrices are kept only once, and those that no machine has are dropped.
    first_with_content: dict[bytes, int] = {}
    first_equal = np.array(
        [first_with_content.setdefault(matrix.tobytes(), index) for index, matrix in enumerate(matrices)]
    )
    used, matrix_of = np.unique(first_equal[matrix_of], return_inverse=True)
    return Setups(
        family_names=tuple(number),
        family=np.array([number[name] for name in names]),
        matrix_of=matrix_of,
        matrices=matrices[used],
    )


def _family_numbers(families: list[str | None], known: set[str | None]) -> dict[str | None, int]:
    """Number the families in order of first appearance. One that is not in `known` is refused."""
    number = {name: place for place, name in enumerate(dict.fromkeys(families))}
    if len(number) > MAX_FAMILIES:
        raise InputError(f"{len(number):,} families are over the limit of {MAX_FAMILIES:,}")
    for name in number:
        if name is not None and name not in known:
            raise InputError(f"family {quoted(name)} is not in the setup times")
    return number
