"""The messages between a worker and its CP-SAT process, which travel as pickles on pipes.

The worker sends a `Request`, or None to stop the solve under way. The process answers each request with one
or more of `Reply`.
"""

from dataclasses import dataclass

from jsspdist.methods.contract.task import Solution
from jsspdist.model.alternatives import QUICKEST, Assignment
from jsspdist.model.disjunctions import Pairs
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

TOO_MANY_DIGITS = "cannot handle so many operations with so many digits in their times; round the times"


@dataclass(frozen=True)
class Request:
    """One solve for CP-SAT to do."""

    instance: Instance
    # A value of the setting `aim` ("solve", "prove" or "bound"), "repair" for a neighbourhood, or "any" to
    # stop at the first schedule.
    aim: str
    lower_bound: int  # A value below which the objective is known not to lie.
    limit: int  # The largest objective value that the solve accepts.
    hint: Solution | None  # A schedule for CP-SAT to start its search from.
    seed: int
    threads: int = 1
    work: float | None = None  # The budget in CP-SAT's deterministic seconds, or None to run until stopped.
    pairs: Pairs | None = None  # The neighbourhood to solve, or None for the whole problem.


@dataclass(frozen=True)
class Reply:
    """News from a solve: a schedule, a lower bound, the end of the solve, or an error."""

    starts: Array | None = None  # The start of each operation, if the reply holds a schedule.
    assignment: Assignment = QUICKEST
    lower_bound: int = 0  # No schedule that the request allows has a lower objective value than this.
    work: float | None = None  # The deterministic seconds used. Only the last reply to a request has them.
    error: str | None = None  # The text of an exception, which a new process would meet again.
