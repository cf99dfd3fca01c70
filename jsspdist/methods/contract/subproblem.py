"""The parts into which a proof is divided, as they travel between the coordinator and the workers."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from jsspdist.kernels.fds.path import BOUND, BRANCH, COLUMNS, IS_OPEN, OPPOSITE_BOUND, OPPOSITE_VALUE, VALUE
from jsspdist.methods.contract.settings import Setting
from jsspdist.model.quantities import Array

AIM = Setting(
    "aim", "prove", "Prove the best schedule optimal, or raise the lower bound.", ("prove", "bound")
)


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A part of the search space that is not refuted yet. With the defaults, it is the whole space.

    What was refuted under one limit on the makespan stays refuted under a lower one, so a subproblem can go
    on under a lower limit, but never under a higher one. `kernels/fds/path.py` explains paths and nogoods.
    """

    # The bounds on all starts and ends that held at the root at the last restart. None before the first.
    bounds: Array | None = None
    # Where the search has paused. What is left is the node there, and the opposite of each open row.
    path: Array = field(default_factory=lambda: np.zeros((0, COLUMNS), np.int64))
    nogoods: tuple[Array, ...] = ()
    restarts: int = 0
    failures_since_restart: int = 0

    @property
    def can_be_split(self) -> bool:
        return bool(self.path[:, IS_OPEN].any())

    def split(self) -> tuple["Subproblem", "Subproblem"]:
        """The two branches of the first open row: the one that the search is in, and the untouched one."""
        row = int(self.path[:, IS_OPEN].argmax())
        begun = self.path.copy()
        begun[row, IS_OPEN] = False
        untouched = begun[: row + 1].copy()
        literal, opposite = [BOUND, VALUE], [OPPOSITE_BOUND, OPPOSITE_VALUE]
        untouched[row, literal + opposite] = begun[row, opposite + literal]
        untouched[row, BRANCH] ^= 1
        return replace(self, path=begun), replace(self, path=untouched, restarts=0, failures_since_restart=0)


class ProofPart(NamedTuple):
    """A task's share in the proof that no schedule has a makespan of `limit` or less.

    A task is given one, and its outcome holds another that says how far it has come.
    """

    limit: int  # A task lowers this if it finds a schedule within it.
    subproblem: Subproblem | None  # In an outcome, None if the subproblem is refuted.
    # What the method has learnt about its branches, or None. It has a method `with_changes`, as the `Ratings`
    # of `kernels/fds/choices.py` have.
    ratings: Any = None
    # The iterations after which the task must report, even if its allowance is not used up. None for no
    # limit.
    max_iterations: int | None = None
