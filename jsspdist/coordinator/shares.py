"""How the members of a portfolio share the workers."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from jsspdist.coordinator.member import Member, Share
from jsspdist.methods.contract.method import Role

# After each of a member's tasks, `_Account.recent_successes` and `recent_seconds` are multiplied by this.
_RECORD_DECAY_PER_TASK = 0.98
# A member that works on a proof has its `_Account.factor` multiplied by this after a task that finds a new
# best schedule or clearly raises the lower bound.
_PROVER_GROWTH_PER_SUCCESS = 1.5
# A member that works on a proof has its `_Account.factor` multiplied by this for each second of a task that
# achieves neither a new best schedule nor a clearly higher bound.
_PROVER_DECAY_PER_SECOND = 0.8
# The factor of a shared proof is all effort so far, divided by the effort that it took to find the best
# schedule. That counts as at least this many seconds, because a first or given schedule comes for free.
_MIN_SECONDS_UNTIL_BEST = 1.0


@dataclass
class _Account:
    """How much work one member has had, and how successful that work has been of late."""

    share: Share
    # The seconds of effort that the member has had, each divided by the member's adapted weight at the time.
    # The sum starts above 0 for a member with a delay, and below 0 for a member with a head start.
    virtual_time: float
    # The factor by which the member's weight is multiplied, to adapt it to the member's success.
    factor: float = 1.0
    # The successes of the member's tasks, with older tasks counting less. It stays 0 for `Role.PROVER`.
    recent_successes: float = 0.0
    # The seconds of the member's tasks, with older tasks counting less. It stays 0 for `Role.PROVER`.
    recent_seconds: float = 0.0

    def set_factor(self, factor: float) -> None:
        self.factor = min(max(factor, self.share.min_factor), self.share.max_factor)


class Shares:
    """Shares out tasks by stride scheduling: the next goes to the member that is furthest behind its share.

    The shares adapt to *successes*, which `Coordinator._count_successes` defines. A *searcher* is a member
    that only looks for schedules. Its share follows its successes a second, compared with those of all
    searchers. A *prover*, which works on a proof, has few and slow tasks, so it is not compared with others:
    its share rises after a task with a success, and falls after a task without one. A *shared
    proof* is wasted on a schedule that will be beaten, so its share grows as the best schedule grows old.
    """

    def __init__(self, members: list[Member], head_start_slots: int = 1) -> None:
        """`head_start_slots` is the number of worker slots that share a negative `Share.delay`."""
        total_weight = sum(member.share.weight for member in members)
        self._accounts: dict[Member, _Account] = {}
        for member in members:
            delay = member.share.delay
            if delay < 0:
                # A negative delay is a head start, and each worker slot gets the whole length of it.
                delay *= head_start_slots
            self._accounts[member] = _Account(member.share, virtual_time=delay / total_weight)
        self._total_seconds = 0.0
        self._seconds_until_best = 0.0  # The value of `_total_seconds` when the best schedule was found.

    def account_of(self, member: Member) -> _Account:
        """A copy of the member's account, which `restore` takes."""
        return replace(self._accounts[member])

    def restore(self, member: Member, account: _Account) -> None:
        self._accounts[member] = account

    def has_head_start(self, member: Member) -> bool:
        """Whether the member has some of its head start (a negative `Share.delay`) left."""
        return self._accounts[member].virtual_time < 0

    def furthest_behind(self, members: Iterable[Member]) -> Member | None:
        """The member that has had the least work for its weight, or None if `members` is empty."""
        return min(members, key=lambda member: self._accounts[member].virtual_time, default=None)

    def charge(self, member: Member, seconds: float) -> None:
        """Counts seconds of effort against a member's share. Negative seconds are a refund."""
        account = self._accounts[member]
        account.virtual_time += seconds / (account.share.weight * account.factor)

    def adapt(self, member: Member, seconds: float, successes: float) -> None:
        """Adapts the shares to the number of successes that one of a member's tasks has had in `seconds`."""
        account = self._accounts[member]
        self._total_seconds += seconds
        if member.role is Role.SHARED_PROOF:
            account.set_factor(self._total_seconds / max(self._seconds_until_best, _MIN_SECONDS_UNTIL_BEST))
        elif member.role is Role.PROVER:
            change = _PROVER_GROWTH_PER_SUCCESS if successes else _PROVER_DECAY_PER_SECOND**seconds
            account.set_factor(account.factor * change)
        elif member.role is not Role.OPENING:
            account.recent_successes = _RECORD_DECAY_PER_TASK * account.recent_successes + successes
            account.recent_seconds = _RECORD_DECAY_PER_TASK * account.recent_seconds + seconds
            self._compare_searchers()

    def note_new_best(self) -> None:
        self._seconds_until_best = self._total_seconds

    def _compare_searchers(self) -> None:
        """Sets the factor on the weight of each member that only looks for schedules.

        The factor is the square of the member's successes a second over those of all such members together.
        """
        accounts = self._accounts.values()
        total_successes = sum(account.recent_successes for account in accounts)
        total_seconds = sum(account.recent_seconds for account in accounts)
        if not total_successes:
            return
        for account in accounts:
            if account.recent_seconds:
                expected_successes = total_successes / total_seconds * account.recent_seconds
                # Adding one success to both sides keeps a member from being judged by its first few tasks.
                ratio = (account.recent_successes + 1) / (expected_successes + 1)
                account.set_factor(ratio**2)
