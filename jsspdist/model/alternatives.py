"""The ways in which each operation can be done, and the choice among them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jsspdist.model.quantities import Array

NO_OPTION = -1


@dataclass(frozen=True, eq=False)
class Assignment:
    """Which option (a machine, with the duration there) each operation takes, and who serves it.

    A shop without alternative machines, people, tools or ovens has nothing to choose, so its assignments hold
    no array and cost nothing to copy or to send.
    """

    # The option of each operation, as an index into the arrays of `Alternatives`. If this is None, each
    # operation takes its quickest option.
    option: Array | None = None
    # The people and tools of each operation, as `crew.py` describes. If this is None, each operation takes
    # the first that its option allows.
    teams: Array | None = None
    # In a shop with ovens, whether each operation is in one batch with the operation before it in the order
    # that goes with this assignment. A `Schedule` ignores this, since its starts show the batches.
    joins: Array | None = None

    def of(self, operations: Array) -> "Assignment":
        """The part of this assignment that concerns `operations`, in the order in which they are listed."""
        return Assignment(*(None if choice is None else choice[operations] for choice in vars(self).values()))

    def updated(self, operations: Array, choices: "Assignment") -> "Assignment":
        """A copy in which the k-th of `operations` takes the k-th of each of the `choices`."""

        def merged(old: Array | None, new: Array | None) -> Array | None:
            if old is not None:
                old = old.copy()
                old[operations] = new
            return old

        return Assignment(*map(merged, vars(self).values(), vars(choices).values()))


QUICKEST = Assignment()


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The options of all operations.

    An *option* is a machine that can do an operation, together with the operation's duration on it. An
    operation has several options on one machine if the duration depends on who serves it.
    """

    offsets: Array  # Operation i has the options from offsets[i] up to offsets[i + 1].
    machine: Array
    duration: Array

    @cached_property
    def operation(self) -> Array:
        """The operation that each option belongs to."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    @property
    def has_choices(self) -> bool:
        """Whether any operation has more than one option."""
        return len(self.machine) >= len(self.offsets)

    @cached_property
    def quickest(self) -> Array:
        """Each operation's option with the shortest duration."""
        return self.cheapest(self.duration) if self.has_choices else self.offsets[:-1]

    def scaled(self, parts: int) -> "Alternatives":
        return replace(self, duration=self.duration * parts)

    def cheapest(self, cost: Array) -> Array:
        """Each operation's option with the least `cost`. Among equal costs, the first option is taken."""
        found = np.flatnonzero(cost == np.minimum.reduceat(cost, self.offsets[:-1])[self.operation])
        return found[np.searchsorted(found, self.offsets[:-1])]

    def on_machines(self, machine: Array) -> Array:
        """For each operation i, its option on `machine[i]`, or NO_OPTION if that machine cannot do it."""
        found = np.flatnonzero(self.machine == machine[self.operation])
        option = np.full(len(machine), NO_OPTION)
        option[self.operation[found]] = found
        return option

    def assignment(self, option: Array, teams: Array | None = None) -> Assignment:
        """The assignment in which operation i takes `option[i]`, or its quickest if that is NO_OPTION."""
        if self.has_choices:
            return Assignment(np.where(option == NO_OPTION, self.quickest, option), teams)
        return QUICKEST if teams is None else Assignment(teams=teams)

    def taken(self, assignment: Assignment) -> Array:
        """The option that each operation takes under an assignment."""
        return self.quickest if assignment.option is None else assignment.option

    def machines(self, assignment: Assignment) -> Array:
        """The machine that does each operation under an assignment."""
        return self.machine[self.taken(assignment)] if self.has_choices else self.machine
