"""Runs a single task. The threads of the local backend and the Ray actors both use this."""

import threading

import numpy as np

from jsspdist.methods.contract.allowance import Allowance
from jsspdist.methods.contract.context import Context, Processes
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Outcome, Task
from jsspdist.methods.registry import METHODS


class Worker:
    """Runs one task at a time, and keeps the child processes that methods start from task to task."""

    def __init__(self) -> None:
        self.processes = Processes()

    def run(self, problem: Problem, task: Task, cancelled: threading.Event) -> Outcome:
        """Runs the task's method until the task is used up or `cancelled` is set, and notes what it spent."""
        allowance = Allowance(task, cancelled)
        context = Context(
            problem=problem,
            task=task,
            allowance=allowance,
            random=np.random.default_rng(task.seed),
            processes=self.processes,
        )
        outcome = METHODS[task.method].run(context)
        outcome.iterations = min(allowance.spent, task.iterations)
        outcome.seconds = allowance.seconds
        return outcome
