"""What a run tries while its kernels are being compiled, before its time limit begins to count.

Each member gets one brief task as soon as its own kernels are ready. That shows the user a first schedule,
and it ends the run at once if the instance is easy: then no further kernel is waited for. CP-SAT has no
kernels, so it can prove a small shop before anything is compiled.
"""

import math
from collections.abc import Collection, Sequence

from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import UNLIMITED, Task
from jsspdist.methods.registry import METHODS
from jsspdist.model.instance import Instance

# Each of these tasks keeps a core from compiling, so they are short.
_SECONDS_FOR_KERNELS = 0.3
_SECONDS_FOR_CPSAT = 3.0
# In a larger shop, CP-SAT is unlikely to find a proof in that time.
_MAX_OPERATIONS_FOR_CPSAT = 120
# The iterations without a new best that end a tabu search before its time is up.
_PATIENCE = 100_000


class EarlySearch:
    def __init__(self, instance: Instance, members: Sequence[Member], seed: int) -> None:
        """`members` are those that may try, with the opening member first."""
        is_small = instance.num_operations <= _MAX_OPERATIONS_FOR_CPSAT
        self._untried = [member for member in members if is_small or not METHODS[member.method].uses_cpsat]
        self._seed = seed

    def next_task(self, incumbent: Incumbent, missing_methods: Collection[str]) -> Task | None:
        """A task for the first member that has not had one and can run now, or None."""
        for member in self._untried:
            uses_cpsat = METHODS[member.method].uses_cpsat
            can_start_from_nothing = member.role is Role.OPENING or (uses_cpsat and not member.needs_schedule)
            if member.method not in missing_methods and (incumbent.best or can_start_from_nothing):
                self._untried.remove(member)
                return self._task(
                    member, incumbent, _SECONDS_FOR_CPSAT if uses_cpsat else _SECONDS_FOR_KERNELS
                )
        return None

    def _task(self, member: Member, incumbent: Incumbent, seconds: float) -> Task:
        start = incumbent.best or incumbent.guess
        return Task(
            method=member.method,
            settings=member.settings,
            seed=(self._seed,),
            iterations=UNLIMITED,
            seconds=seconds,
            seconds_left=math.inf if member.role is Role.OPENING else seconds,
            goal=incumbent.goal,
            lower_bound=incumbent.lower_bound,
            best=incumbent.best,
            parents=(start,) if start else (),
            patience=_PATIENCE,
        )
