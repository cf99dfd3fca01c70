"""The loop of a task that works on one subproblem of a proof, which `coordinator/proof.py` directs."""

from abc import ABC, abstractmethod
from typing import Any

from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.subproblem import ProofPart, Subproblem
from jsspdist.methods.contract.task import Outcome, Solution, value_of


class ProofSearch(ABC):
    """One task's search of a subproblem. A subclass supplies the kernel and the restarts."""

    ratings: Any  # What the search has learnt about its branches, for `ProofPart.ratings`.
    failures: int  # The dead ends that it has met in this task.

    def __init__(self, context: Context, part: ProofPart) -> None:
        self.context = context
        self.limit = min(part.limit, context.instance.horizon)
        self._max_iterations = part.max_iterations or context.task.iterations

    @abstractmethod
    def explore(self, subproblem: Subproblem) -> tuple[Solution | None, Subproblem | None]:
        """Searches until a restart, a schedule within `limit` or the task's end.

        Returns any such schedule, and what is left of the subproblem, which is None once it is refuted.
        """

    def next_chunk(self) -> int:
        allowance = self.context.allowance
        return min(allowance.next_chunk(), self._max_iterations - allowance.spent)

    def is_over(self) -> bool:
        allowance = self.context.allowance
        return allowance.spent >= self._max_iterations or allowance.is_over()


def work_on_proof(search_class: type[ProofSearch], context: Context) -> Outcome:
    """Works on the task's part of a proof. A task without one tries the whole proof by itself."""
    task = context.task
    part = task.proof or ProofPart(value_of(task.best) - 1, Subproblem())
    search = search_class(context, part)
    left, best = part.subproblem, None
    while left and not search.is_over():
        found, left = search.explore(left)
        if found:
            best, search.limit = found, found.value - 1
            if found.value <= task.goal:
                break
    return Outcome(
        solution=best,
        lower_bound=0 if task.proof or left else search.limit + 1,
        finished=False,
        proof=ProofPart(search.limit, left, search.ratings),
        failures=search.failures,
    )
