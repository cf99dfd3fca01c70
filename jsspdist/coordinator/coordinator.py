"""The coordinator of one instance. It has two verbs: give me a task, and here is an outcome."""

import math

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.evolution import Evolution
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.member import Member
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.coordinator.rounds import Rounds
from jsspdist.coordinator.shares import Shares
from jsspdist.coordinator.slots import WorkerSlots
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import Outcome, Task


class Coordinator:
    def __init__(self, portfolio: Portfolio, budget: Budget, seed: int, incumbent: Incumbent) -> None:
        self.instance, self.budget, self.incumbent = portfolio.instance, budget, incumbent
        self._members = members = portfolio.members(budget.cores, budget.is_repeatable)
        # In a head start each task builds on the last, so only a budget of time puts every slot to it.
        self._abreast = 1 if budget.is_repeatable else budget.cores
        self._slots, self._shares = WorkerSlots(members), Shares(members, self._abreast)
        self._evolution = Evolution(self.instance, members, budget, seed, incumbent.best or incumbent.guess)
        self._rounds = {
            member: Rounds(member, budget, seed) for member in members if member.role is Role.TEAM
        }
        self._seed, self._issued, self._reported = seed, 0, 0

    def next_task(self, slot: int, elapsed: float, node: str = "") -> Task | None:
        """The next task of a slot whose last one has been reported. None if there is nothing for it now."""
        budget, incumbent, slots = self.budget, self.incumbent, self._slots
        member = self._whose_turn(slots.candidates(slot, node), elapsed)
        if incumbent.is_settled or not member or not (grant := budget.grant(member, len(slots), elapsed)):
            return None
        this_round, part = None, 0
        if member in self._rounds and incumbent.best:
            this_round, part = self._rounds[member].claim(incumbent.best, slots.idle, elapsed)
        memory = slots.occupy(slot, member)
        selection = self._evolution.select(member, memory is None, incumbent, len(slots), elapsed)
        self._issued += 1
        task = Task(
            method=member.method,
            settings=member.settings,
            seed=(self._seed, self._issued),
            **grant._asdict(),
            seconds_left=math.inf if member.role is Role.OPENING else budget.seconds - elapsed,
            goal=incumbent.goal,
            lower_bound=incumbent.lower_bound,
            best=incumbent.best,
            **selection._asdict(),
            memory=memory,
            round=this_round,
            part=part,
            cores=budget.cores,
            threads=1 if budget.is_repeatable or member.threads == 1 else slots.hold_cores(slot, member),
            member=self._members.index(member),
            slot=slot,
        )
        self._shares.charge(member, budget.expected_effort(member, task))
        return task

    def report(self, task: Task, outcome: Outcome, elapsed: float) -> None:
        member, is_best = self._members[task.member], self.incumbent.is_beaten_by(outcome)
        effort = self.budget.settle(member, task, outcome)
        self._shares.charge(member, effort - self.budget.expected_effort(member, task))
        self._shares.judge(member, effort, is_best + self._lesser_successes(member, outcome))
        self._slots.vacate(task.slot, member, outcome)
        self.incumbent.update(outcome)
        self._evolution.admit(member, outcome, is_best, elapsed)
        if task.round:
            self._rounds[member].gather(task, outcome, elapsed)
        self._reported += 1

    def release(self, slot: int) -> None:
        self._slots.remove(slot)

    @property
    def has_begun(self) -> bool:
        """Whether the task that should bring the first schedule has been reported."""
        return self.incumbent.best is not None or self._reported > 1

    @property
    def has_failed(self) -> bool:
        """Whether faults have put an end to every member."""
        return self._slots.have_all_failed

    @property
    def lacks_start(self) -> bool:
        """Whether there is no schedule, and every member can only improve one."""
        searchers = self._members[1:]
        return not self.incumbent.best and all(member.needs_schedule for member in searchers)

    def _whose_turn(self, candidates: list[Member], elapsed: float) -> Member | None:
        """A round that has begun goes first, since its other slots will wait for it."""
        for member, rounds in self._rounds.items():
            if rounds.has_unclaimed_parts and member in candidates:
                return member
        neediest = self._shares.neediest(
            member for member in candidates if self.incumbent.best or not member.needs_schedule
        )
        if neediest and self._shares.has_head_start(neediest) and self._slots.busy >= self._abreast:
            return None
        return None if neediest in self._rounds and self._rounds[neediest].must_wait(elapsed) else neediest

    def _lesser_successes(self, member: Member, outcome: Outcome) -> int:
        if member.role is Role.PROVER:
            return self.incumbent.is_narrowed_by(outcome)
        return self._evolution.successes(outcome)
