"""The coordinator of one instance, which gives out tasks and takes in their outcomes."""

import math
from collections.abc import Callable

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.evolution import Evolution
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.member import Member
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.coordinator.proof import Proof
from jsspdist.coordinator.rounds import Rounds
from jsspdist.coordinator.shares import Shares
from jsspdist.coordinator.slots import WorkerSlots
from jsspdist.coordinator.snapshot import LongSearches, MemberState, Snapshot, key_of
from jsspdist.coordinator.team import Team
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import Outcome, Task

_TEAM_OF_ROLE: dict[Role, Callable[[Member, Budget, int], Team]] = {
    Role.TEAM: Rounds,
    Role.SHARED_PROOF: Proof,
}
# A resumed run counts at most this much progress as made, so that its budget has something to be spent on.
_MAX_EARLIER_PROGRESS = 0.999


class Coordinator:
    """Steers the search on one instance.

    The caller asks `next_task` for work for a worker slot, has the task done somewhere, and passes its
    outcome to `report`. The caller also keeps the clock: `elapsed` is the seconds since the run began.
    With an `earlier` snapshot, the search goes on from there.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        budget: Budget,
        seed: int,
        incumbent: Incumbent,
        earlier: Snapshot | None = None,
    ) -> None:
        if earlier:
            budget.earlier_progress = min(earlier.progress, _MAX_EARLIER_PROGRESS)
        self.instance = portfolio.instance
        self.budget = budget
        self.incumbent = incumbent
        self._seed = seed
        self._members = members = portfolio.members(budget.cores, budget.is_repeatable)
        # The number of worker slots that may work at once during a head start, when one member runs before
        # all others (see `Share.delay`). Each of its tasks builds on the one before, so parallel tasks would
        # waste a budget of iterations. Under a time limit the other slots have nothing to lose.
        self._head_start_slots = 1 if budget.is_repeatable else budget.cores
        self._slots = WorkerSlots(members)
        self._shares = Shares(members, self._head_start_slots)
        self._evolution = Evolution(self.instance, members, budget, seed, incumbent.best or incumbent.guess)
        self._teams: dict[Member, Team] = {
            member: _TEAM_OF_ROLE[member.role](member, budget, seed)
            for member in members
            if member.role in _TEAM_OF_ROLE
        }
        self._tasks_issued = 0
        self._tasks_reported = 0
        self._long_searches = LongSearches()
        if earlier:
            self._restore(earlier)

    def next_task(self, slot: int, elapsed: float, node: str = "") -> Task | None:
        """The next task for a worker slot, or None if there is nothing for that slot to do at present.

        The slot's previous task must have been reported. `node` names the computer that the slot is on.
        """
        budget, incumbent, slots = self.budget, self.incumbent, self._slots
        member = self._whose_turn(slots.candidates(slot, node), elapsed)
        if incumbent.is_settled or not member:
            return None
        grant = budget.grant(member, len(slots), elapsed)
        if not grant:
            return None
        idle_slots = slots.num_idle
        memory = slots.occupy(slot, member)
        selection = self._evolution.select(
            member, is_new_search=memory is None, incumbent=incumbent, num_slots=len(slots), elapsed=elapsed
        )
        threads = 1 if budget.is_repeatable or member.threads == 1 else slots.reserve_cores(slot, member)
        self._tasks_issued += 1
        task = Task(
            method=member.method,
            settings=member.settings,
            seed=(self._seed, self._tasks_issued),
            **grant._asdict(),
            seconds_left=math.inf if member.role is Role.OPENING else budget.seconds - elapsed,
            goal=incumbent.goal,
            lower_bound=incumbent.lower_bound,
            best=incumbent.best,
            **selection._asdict(),
            memory=memory,
            cores=budget.cores,
            threads=threads,
            member=self._members.index(member),
            slot=slot,
        )
        if team := self._teams.get(member):
            task = team.brief(task, incumbent, idle_slots, elapsed)
        self._shares.charge(member, budget.expected_effort(member, task))
        return task

    def report(self, task: Task, outcome: Outcome, elapsed: float) -> None:
        """Takes in the outcome of a task that `next_task` gave out, and frees the task's worker slot."""
        member = self._members[task.member]
        if team := self._teams.get(member):
            outcome.lower_bound = max(outcome.lower_bound, team.gather(task, outcome, elapsed))
        is_best = self.incumbent.is_beaten_by(outcome)
        effort = self.budget.settle(member, task, outcome)
        # The member was charged the expected effort when it got the task, so only the difference is left.
        self._shares.charge(member, effort - self.budget.expected_effort(member, task))
        self._shares.adapt(member, effort, self._count_successes(member, outcome, is_best))
        if is_best:
            self._shares.note_new_best()
        self._slots.vacate(task.slot, member, outcome)
        self._long_searches.note(member, task.slot, outcome.memory)
        self.incumbent.update(outcome)
        self._evolution.admit(member, outcome, is_best, elapsed)
        self._tasks_reported += 1

    def release(self, slot: int) -> None:
        """Removes a worker slot whose worker has been lost or has moved to another instance."""
        self._slots.remove(slot)

    def snapshot(self, elapsed: float) -> Snapshot:
        """The state of the search, without the tasks that are under way. Nothing in it changes later."""
        members = [
            MemberState(
                key=key_of(member),
                account=self._shares.account_of(member),
                team=self._teams[member].state() if member in self._teams else None,
                memory=self._long_searches.copy_of(member),
            )
            for member in self._members
        ]
        progress = min(self.budget.progress(elapsed), 1.0)
        return Snapshot(progress, self._tasks_issued, self._evolution.state(), members)

    def _restore(self, snapshot: Snapshot) -> None:
        self._tasks_issued = snapshot.tasks_issued
        self._evolution.restore(snapshot.pool, seed=(self._seed, snapshot.tasks_issued))
        state_of = {state.key: state for state in snapshot.members}
        # The shares only make sense together, so they start anew if the members are not the same.
        has_same_members = state_of.keys() == set(map(key_of, self._members))
        for member in self._members:
            if state := state_of.get(key_of(member)):
                self._slots.inherited[member] = state.memory
                self._long_searches.keep(member, state.memory)
                if member in self._teams and state.team is not None:
                    self._teams[member].restore(state.team)
                if has_same_members:
                    self._shares.restore(member, state.account)

    @property
    def has_tried_for_schedule(self) -> bool:
        """Whether there is a schedule, or the run's first task and one more have ended without one."""
        return self.incumbent.best is not None or self._tasks_reported > 1

    @property
    def has_failed(self) -> bool:
        """Whether every member that searches has been dropped, because its CP-SAT process failed."""
        return self._slots.have_all_members_failed

    @property
    def lacks_start(self) -> bool:
        """Whether there is no schedule, and every member that searches needs a schedule to start from."""
        _opening, *searchers = self._members
        return not self.incumbent.best and all(member.needs_schedule for member in searchers)

    def _whose_turn(self, candidates: list[Member], elapsed: float) -> Member | None:
        """The candidate that gets a worker slot's next task, or None if the slot should wait."""
        teams = self._teams
        for member, team in teams.items():
            if team.is_urgent and member in candidates:
                return member
        chosen = self._shares.furthest_behind(filter(self._has_work, candidates))
        if chosen and self._shares.has_head_start(chosen) and self._slots.num_busy >= self._head_start_slots:
            return None
        if chosen in teams and teams[chosen].must_wait(elapsed):
            return None
        return chosen

    def _has_work(self, member: Member) -> bool:
        if member.needs_schedule and not self.incumbent.best:
            return False
        return member not in self._teams or self._teams[member].has_work(self.incumbent)

    def _count_successes(self, member: Member, outcome: Outcome, is_best: bool) -> int:
        """The number of successes in an outcome, by which the member's share of the work is adapted.

        A new best schedule is one success. A member that works on a proof also earns one for a clearly higher
        lower bound, and any other member earns one for each schedule that beats the pool's median elite.
        """
        if member.role is Role.PROVER:
            other_successes = int(self.incumbent.is_gap_narrowed_by(outcome))
        else:
            other_successes = self._evolution.count_competitive(outcome)
        return int(is_best) + other_successes
