"""What a thread and an actor both do."""

import threading

import numpy as np

from jsspdist.methods.allowance import Allowance
from jsspdist.methods.context import Context, Problem
from jsspdist.methods.cpsat.client import Helpers
from jsspdist.methods.registry import METHODS
from jsspdist.methods.task import Outcome, Task


class Worker:
    def __init__(self) -> None:
        self.helpers = Helpers()

    def run(self, problem: Problem, task: Task, cancelled: threading.Event) -> Outcome:
        allowance = Allowance(task, cancelled)
        context = Context(problem, task, allowance, np.random.default_rng(task.seed), self.helpers)
        outcome = METHODS[task.method].run(context)
        outcome.iterations, outcome.seconds = min(allowance.spent, task.iterations), allowance.seconds
        return outcome
