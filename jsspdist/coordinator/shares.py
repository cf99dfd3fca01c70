"""How the members of a portfolio share the workers."""

from collections.abc import Iterable
from dataclasses import dataclass

from jsspdist.coordinator.member import Member, Share
from jsspdist.methods.contract.method import Role

_MEMORY = 0.98  # how much of a searcher's record is left after each of its tasks


@dataclass
class _Account:
    share: Share
    used: float  # seconds, each divided by the weight that the member had then
    factor: float = 1.0  # on its weight
    successes: float = 0.0  # these two are a searcher's recent record
    seconds: float = 0.0

    def set_factor(self, factor: float) -> None:
        self.factor = min(max(factor, self.share.least), self.share.most)


class Shares:
    """Stride scheduling: the next task goes to the member that has had least of what it is due.

    A searcher's due follows its successes a second, against those of all searchers. A prover has few and
    slow tasks, so it is only compared with itself: its due rises when it gains, and sinks when it does not.
    """

    def __init__(self, members: list[Member], abreast: int = 1) -> None:
        """A head start is as long for each of the slots that may take it `abreast`."""
        total = sum(member.share.weight for member in members)
        self._accounts = {
            member: _Account(member.share, min(member.share.delay, abreast * member.share.delay) / total)
            for member in members
        }

    def has_head_start(self, member: Member) -> bool:
        return self._accounts[member].used < 0

    def neediest(self, members: Iterable[Member]) -> Member | None:
        return min(members, key=lambda member: self._accounts[member].used, default=None)

    def charge(self, member: Member, seconds: float) -> None:
        account = self._accounts[member]
        account.used += seconds / (account.share.weight * account.factor)

    def judge(self, member: Member, seconds: float, successes: float) -> None:
        account = self._accounts[member]
        if member.role is Role.PROVER:
            account.set_factor(account.factor * (1.5 if successes else 0.8**seconds))
        elif member.role is not Role.OPENING:
            account.successes = _MEMORY * account.successes + successes
            account.seconds = _MEMORY * account.seconds + seconds
            self._compare_searchers()

    def _compare_searchers(self) -> None:
        accounts = self._accounts.values()
        successes, seconds = sum(a.successes for a in accounts), sum(a.seconds for a in accounts)
        for account in accounts:
            if successes and account.seconds:
                # One success is taken on trust, so that a member is not judged by its first few tasks.
                expected = successes / seconds * account.seconds
                account.set_factor(((account.successes + 1) / (expected + 1)) ** 2)
