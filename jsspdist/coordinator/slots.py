"""Which member may work where, and what it left there.

A *slot* is a series of tasks, one at a time: a worker, as the coordinator sees it.
"""

from collections import Counter
from itertools import islice
from typing import Any

from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import Outcome

_MAX_FAULTS = 3


class WorkerSlots:
    def __init__(self, members: list[Member]) -> None:
        self._opening, *self._members = members
        self._has_opened = self._is_opening = False
        self._node: dict[int, str] = {}  # of every slot
        self._busy: set[int] = set()
        self._memory: dict[tuple[Member, int], Any] = {}
        self._retired: set[tuple[Member, int]] = set()
        self._unfinished: dict[int, Member] = {}  # the recombiner whose offspring is still being searched
        self._only_slot: dict[Member, int] = {}
        self._held: dict[int, Member] = {}  # slots that stay idle, to leave their cores to a member's threads
        self._faults = Counter[Member]()

    def __len__(self) -> int:
        return len(self._node)

    @property
    def busy(self) -> int:
        return len(self._busy)

    @property
    def idle(self) -> int:
        """How many could take a task now."""
        return len(self._node.keys() - self._busy - self._held.keys())

    def candidates(self, slot: int, node: str) -> list[Member]:
        """Those that may have the slot's next task."""
        self._node[slot] = node
        self._busy.discard(slot)
        if not self._has_opened:
            return [] if self._is_opening else [self._opening]
        if slot in self._held:
            return []
        if slot in self._unfinished:
            return [self._unfinished[slot]]
        return [member for member in self._members if self._may_work(member, slot)]

    def occupy(self, slot: int, member: Member) -> Any:
        """Returns what the member's last task there left."""
        self._is_opening = True
        self._busy.add(slot)
        if member.role.has_one_slot:
            self._only_slot[member] = slot
        return self._memory.pop((member, slot), None)

    def hold_cores(self, slot: int, member: Member) -> int:
        """Returns how many the member has on that slot's node."""
        taken, held = {*self._only_slot.values(), *self._held}, list(self._held.values()).count(member)
        free = (
            other for other, node in self._node.items() if node == self._node[slot] and other not in taken
        )
        more = list(islice(free, member.threads - 1 - held))
        self._held |= dict.fromkeys(more, member)
        return 1 + held + len(more)

    @property
    def have_all_failed(self) -> bool:
        return all(map(self._has_failed, self._members))

    def vacate(self, slot: int, member: Member, outcome: Outcome) -> None:
        self._has_opened = True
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
        """The slot's worker has gone, so the members that lived there may move."""
        self._node.pop(slot, None)
        self._busy.discard(slot)
        self._held.pop(slot, None)
        for member in (member for member, own in self._only_slot.items() if own == slot):
            self._free_cores(member)
        self._only_slot = {member: own for member, own in self._only_slot.items() if own != slot}

    def _free_cores(self, member: Member) -> None:
        self._held = {slot: holder for slot, holder in self._held.items() if holder is not member}

    def _has_failed(self, member: Member) -> bool:
        return self._faults[member] >= _MAX_FAULTS

    def _may_work(self, member: Member, slot: int) -> bool:
        if (member, slot) in self._retired or self._has_failed(member):
            return False
        if member in self._only_slot or not member.role.has_one_slot:
            return self._only_slot.get(member, slot) == slot
        # Provers spread out, so that each can have a core to itself.
        taken = set(self._only_slot.values())
        return slot not in taken or self._node.keys() <= taken
