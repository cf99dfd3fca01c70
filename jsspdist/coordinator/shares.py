"""How the members of a team share the workers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from jsspdist.methods.contract.method import Role

_MEMORY = 0.98  # how much of a searcher's record is left after each of its tasks
_MOST = 4.0  # times its weight


@dataclass(frozen=True)
class Member:
    method: str
    settings: Mapping[str, Any]
    role: Role
    pace: float  # iterations a second, roughly
    weight: float = 1.0
    least: float = 0.25  # times its weight, however little it achieves; 1 with `most` for a fixed share
    most: float = _MOST
    delay: float = 0.0  # seconds of the others' work before its first task


class Shares:
    """Stride scheduling: the next task goes to the member that has had least of what it is due.

    A searcher's due follows its successes a second, against those of all searchers. A prover has few and
    slow tasks, so it is only compared with itself: its due rises when it gains, and sinks when it does not.
    """

    def __init__(self, team: list[Member]) -> None:
        self._team = team
        total = sum(member.weight for member in team)
        self._used = [member.delay / total for member in team]
        self._factor = [1.0] * len(team)
        self._successes = [0.0] * len(team)
        self._seconds = [0.0] * len(team)

    def neediest(self, members: Iterable[int]) -> int | None:
        return min(members, key=self._used.__getitem__, default=None)

    def weight(self, member: int) -> float:
        return self._team[member].weight * self._factor[member]

    def charge(self, member: int, seconds: float) -> None:
        self._used[member] += seconds / self.weight(member)

    def judge(self, member: int, seconds: float, successes: float) -> None:
        if self._team[member].role is Role.PROVER:
            self._set_factor(member, self._factor[member] * (1.5 if successes else 0.8**seconds))
            return
        self._successes[member] = _MEMORY * self._successes[member] + successes
        self._seconds[member] = _MEMORY * self._seconds[member] + seconds
        if not (any(self._successes) and any(self._seconds)):
            return
        usual = sum(self._successes) / sum(self._seconds)
        for other, spent in enumerate(self._seconds):
            if spent:
                # One success is taken on trust, so that a member is not judged by its first few tasks.
                self._set_factor(other, ((self._successes[other] + 1) / (usual * spent + 1)) ** 2)

    def _set_factor(self, member: int, factor: float) -> None:
        self._factor[member] = min(max(factor, self._team[member].least), self._team[member].most)
