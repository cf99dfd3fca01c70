"""Runs a single task. The threads of the local backend and the Ray actors both use this."""

import threading

import numpy as np

from jsspdist.methods.contract.allowance import Allowance
from jsspdist.methods.contract.context import Context, Processes
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Outcome, Task
from jsspdist.methods.registry import METHODS


class Worker:
    """Runs one task at a time. Child processes that a method starts, such as CP-SAT's, outlive the task."""

    def __init__(self) -> None:
        self.processes = Processes()

    def run(self, problem: Problem, task: Task, cancelled: threading.Event) -> Outcome:
        """Runs a task until it ends or `cancelled` is set. Its outcome states the work and the time used."""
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
