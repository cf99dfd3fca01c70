"""What operations occupy while they run, and which operation occupies what."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.errors import printable
from jsspdist.model.quantities import Array

# The value of `Usages.option` for a usage that takes place whichever option its operation takes.
EVERY_OPTION = -1
UNLIMITED_CAPACITY = 2**60


class Kind(IntEnum):
    MACHINE = 0
    JOB = 1  # In an open shop, no route keeps a job's operations apart, so the job itself is a resource.


@dataclass(frozen=True, eq=False)
class Resources:
    """The resources of an instance, with an entry for each in every field.

    The machines come first, so that a machine's number is also its number as a resource.
    """

    names: tuple[str, ...]
    kind: Array
    capacity: Array  # How many operations each resource can serve at once.
    calendar: Array  # The index of each resource's calendar in `Calendars.each`. Calendar 0 has no breaks.

    @staticmethod
    def of_kind(kind: Kind, names: tuple[str, ...], calendar: Array | None = None) -> "Resources":
        """Resources that each serve one operation at a time. Without a `calendar` they always work."""
        count = len(names)
        return Resources(
            names=names,
            kind=np.full(count, kind, np.int8),
            capacity=np.ones(count, np.int64),
            calendar=np.zeros(count, np.int64) if calendar is None else calendar,
        )

    def __add__(self, more: "Resources") -> "Resources":
        return Resources(
            names=self.names + more.names,
            kind=np.append(self.kind, more.kind),
            capacity=np.append(self.capacity, more.capacity),
            calendar=np.append(self.calendar, more.calendar),
        )

    def describe(self, resource: int) -> str:
        """A resource as messages name it, such as "machine Saw"."""
        return f"{Kind(self.kind[resource]).name.lower()} {printable(self.names[resource])}"


class Usages(NamedTuple):
    """All usages of an instance. A *usage* is one operation on one resource, and has an entry in each field.

    The usages of machines come first, so that usage i is option i on its machine.
    """

    operation: Array
    option: Array  # The option under which the usage takes place, or EVERY_OPTION.
    resource: Array
    duration: Array  # The duration of the usage's option or, for EVERY_OPTION, of the quickest option.

    @staticmethod
    def of_machines(options: Alternatives) -> "Usages":
        return Usages(options.operation, np.arange(len(options.machine)), options.machine, options.duration)

    def with_each_operation_on(self, resource: Array, duration: Array) -> "Usages":
        """These usages, and one more for each operation i: on `resource[i]`, whichever option it takes."""
        more = Usages(np.arange(len(resource)), np.full(len(resource), EVERY_OPTION), resource, duration)
        return Usages(*map(np.append, self, more))

    def are_active(self, option_taken: Array) -> Array:
        """Whether each usage takes place, given the option that each operation takes."""
        return (self.option == EVERY_OPTION) | (self.option == option_taken[self.operation])
