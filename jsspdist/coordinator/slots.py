"""Tracks which members may work in which worker slots, and the searches that they have paused there.

A *worker slot* is a worker as the coordinator sees it: a series of tasks, one at a time.
"""

from collections import Counter
from itertools import islice
from typing import Any

from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import Outcome

# A member gets no more tasks once this many of its tasks have ended in a `Fault`, a failure of CP-SAT's
# process.
_MAX_FAULTS = 3


class WorkerSlots:
    """The state of all worker slots of one instance. A slot exists from the first time it asks for a task."""

    def __init__(self, members: list[Member]) -> None:
        self._opening, *self._searchers = members
        self._opening_has_begun = False
        self._opening_has_ended = False
        # The name of the computer that each worker slot is on.
        self._node_of: dict[int, str] = {}
        self._busy: set[int] = set()
        # For each member and worker slot, the `Outcome.memory` of the member's last task in that slot.
        self._memory: dict[tuple[Member, int], Any] = {}
        # For each member, a memory from an earlier run. It goes to the member's first task.
        self.inherited: dict[Member, Any] = {}
        # The pairs of a member and a worker slot in which the member's search has ended for good.
        self._retired: set[tuple[Member, int]] = set()
        # For each worker slot that is part way through an offspring's search, the member that must finish it.
        self._unfinished: dict[int, Member] = {}
        # For each member that works in one worker slot only, that slot.
        self._only_slot: dict[Member, int] = {}
        # For each worker slot that is kept idle, the member whose extra threads use the slot's core.
        self._reserved_for: dict[int, Member] = {}
        self._faults = Counter[Member]()

    def __len__(self) -> int:
        return len(self._node_of)

    @property
    def num_busy(self) -> int:
        return len(self._busy)

    @property
    def num_idle(self) -> int:
        """The number of worker slots that could take a task, being neither busy nor reserved."""
        num_reserved = sum(slot not in self._busy for slot in self._reserved_for)
        return len(self._node_of) - len(self._busy) - num_reserved

    @property
    def have_all_members_failed(self) -> bool:
        return all(map(self._has_failed, self._searchers))

    def candidates(self, slot: int, node: str) -> list[Member]:
        """Registers a worker slot as idle, and returns the members that may have its next task.

        `node` names the computer that the slot is on.
        """
        self._node_of[slot] = node
        self._busy.discard(slot)
        if not self._opening_has_ended:
            return [] if self._opening_has_begun else [self._opening]
        if slot in self._reserved_for:
            return []
        if slot in self._unfinished:
            return [self._unfinished[slot]]
        return [member for member in self._searchers if self._may_work(member, slot)]

    def occupy(self, slot: int, member: Member) -> Any:
        """Marks a worker slot as busy. Returns the memory that the member's last task there left, or None."""
        self._opening_has_begun = True  # A run's first task is always that of the method `opening`.
        self._busy.add(slot)
        if member.role.has_one_slot:
            self._only_slot[member] = slot
        return self._memory.pop((member, slot), self.inherited.pop(member, None))

    def reserve_cores(self, slot: int, member: Member) -> int:
        """Keeps other worker slots on the same computer idle, so that the member's threads have their cores.

        Returns the number of threads that the member can run: one for `slot`, and one for each reserved slot.
        """
        already_reserved = list(self._reserved_for.values()).count(member)
        unavailable = {*self._only_slot.values(), *self._reserved_for}
        available = (
            other
            for other, node in self._node_of.items()
            if node == self._node_of[slot] and other not in unavailable
        )
        newly_reserved = list(islice(available, member.threads - 1 - already_reserved))
        self._reserved_for |= dict.fromkeys(newly_reserved, member)
        return 1 + already_reserved + len(newly_reserved)

    def vacate(self, slot: int, member: Member, outcome: Outcome) -> None:
        """Marks a worker slot as idle after a member's task, and keeps the memory that the task left."""
        self._opening_has_ended = True  # A run's first outcome is always that of the method `opening`.
        self._busy.discard(slot)
        self._memory[member, slot] = outcome.memory
        if outcome.fault:
            self._faults[member] += _MAX_FAULTS if outcome.fault.is_lasting else 1
            self._free_cores(member)
        self._unfinished.pop(slot, None)
        if member.role is Role.RECOMBINER and not outcome.finished:
            self._unfinished[slot] = member
        if member.role.retires and outcome.finished:
            self._retired.add((member, slot))

    def remove(self, slot: int) -> None:
        """Removes a worker slot whose worker has gone. Members that were bound to it may take another."""
        self._node_of.pop(slot, None)
        self._busy.discard(slot)
        self._reserved_for.pop(slot, None)
        displaced = [member for member, only_slot in self._only_slot.items() if only_slot == slot]
        for member in displaced:
            self._free_cores(member)
            del self._only_slot[member]

    def _free_cores(self, member: Member) -> None:
        """Lets the worker slots that were kept idle for a member's threads take tasks again."""
        self._reserved_for = {
            slot: holder for slot, holder in self._reserved_for.items() if holder is not member
        }

    def _has_failed(self, member: Member) -> bool:
        return self._faults[member] >= _MAX_FAULTS

    def _may_work(self, member: Member, slot: int) -> bool:
        if (member, slot) in self._retired or self._has_failed(member):
            return False
        if member in self._only_slot:
            return self._only_slot[member] == slot
        if not member.role.has_one_slot:
            return True
        # Members that stay in one worker slot, such as provers, spread out so that each can have a core to
        # itself. They share a slot only when every slot has such a member.
        taken = set(self._only_slot.values())
        return slot not in taken or self._node_of.keys() <= taken
