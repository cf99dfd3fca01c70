"""What a coordinator knows at one moment, in a form from which a later run can go on."""

import pickle
from dataclasses import dataclass, field
from typing import Any

from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import Solution


@dataclass(frozen=True)
class PoolState:
    """The contents of a `Pool`."""

    elites: list[Solution] = field(default_factory=list)
    newcomers: list[Solution] = field(default_factory=list)
    first_mean_distance: float = 0.0


@dataclass(frozen=True)
class MemberState:
    """Where one member has got to. Only the version of jsspdist that made this can understand it."""

    key: str  # The member's method and settings, by which a later run recognises it.
    account: Any  # The member's entry in `Shares`.
    team: Any  # The member's `Team.state`, or None.
    memory: Any  # The `Outcome.memory` of one of the member's searches, or None.


@dataclass(frozen=True)
class Snapshot:
    progress: float  # The share of the run's budget that was spent, from 0 to 1.
    tasks_issued: int  # A later run numbers its tasks on from here, so that they get new random seeds.
    pool: PoolState
    members: list[MemberState]


def key_of(member: Member) -> str:
    return f"{member.method} {sorted(member.settings.items())}"


class LongSearches:
    """Keeps a copy of one paused search of each member whose searches last for the whole run.

    A snapshot needs the copy because the search itself is nearly always with a worker, which changes it.
    """

    def __init__(self) -> None:
        self._slot_of: dict[Member, int] = {}  # The worker slot whose search is copied.
        self._pickled: dict[Member, bytes] = {}

    def note(self, member: Member, slot: int, memory: Any) -> None:
        is_followed = member.role is Role.INDEPENDENT and self._slot_of.setdefault(member, slot) == slot
        if is_followed or member.role.has_one_slot:
            self.keep(member, memory)

    def keep(self, member: Member, memory: Any) -> None:
        self._pickled[member] = pickle.dumps(memory)

    def copy_of(self, member: Member) -> Any:
        return pickle.loads(self._pickled[member]) if member in self._pickled else None
