"""What the tables of resources say of people and tools."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Roster:
    """The people and tools that the tables of resources list, by name."""

    listed: set[str] = field(default_factory=set)  # The names in all rows that are not known to be machines.
    people: set[str] = field(default_factory=set)  # The listed names that a table calls people.
    tools: set[str] = field(default_factory=set)  # The listed names that a table calls tools.
    counted: dict[str, tuple[str, ...]] = field(default_factory=dict)  # `Fitter` is `Fitter 1`, `Fitter 2`.
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)  # The listed names in each group.
    absent: set[str] = field(default_factory=set)
    unlimited: set[str] = field(default_factory=set)

    def __or__(self, other: "Roster") -> "Roster":
        joined = Roster(**{name: value | getattr(other, name) for name, value in vars(self).items()})
        for group in self.groups.keys() & other.groups.keys():
            joined.groups[group] = tuple(dict.fromkeys(self.groups[group] + other.groups[group]))
        return joined

    def members(self, names: Iterable[str]) -> tuple[str, ...]:
        """The single people or tools that some names stand for, absent or not."""
        members = (member for name in self.listed_names(names) for member in self.counted.get(name, (name,)))
        return tuple(dict.fromkeys(members))

    def listed_names(self, names: Iterable[str]) -> list[str]:
        """The names, with each group replaced by the names in it."""
        return [listed for name in names for listed in self.groups.get(name, (name,))]

    def all_names(self) -> set[str]:
        """The listed names, the groups, and the members of the counted names."""
        return self.listed.union(self.groups, *self.counted.values())
