"""What a thread and an actor both do."""

import threading

import numpy as np

from jsspdist.methods.contract.allowance import Allowance
from jsspdist.methods.contract.context import Context, Processes
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Outcome, Task
from jsspdist.methods.registry import METHODS


class Worker:
    def __init__(self) -> None:
        self.processes = Processes()

    def run(self, problem: Problem, task: Task, cancelled: threading.Event) -> Outcome:
        allowance = Allowance(task, cancelled)
        context = Context(problem, task, allowance, np.random.default_rng(task.seed), self.processes)
        outcome = METHODS[task.method].run(context)
        outcome.iterations, outcome.seconds = min(allowance.spent, task.iterations), allowance.seconds
        return outcome
