"""Finds how far a given schedule can be heated without losing what makes it good.

Annealing from the usual first temperature melts a schedule, and so throws away the work that went into it.
A poor schedule has nothing to lose: even hot sweeps shorten it.
"""

import numpy as np

from jsspdist.kernels.local_search.annealing import ITERATIONS_PER_SWEEP, SWEEPS_PER_SORT, anneal, new_sweeps
from jsspdist.kernels.local_search.search import CURRENT, new_search
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Solution

_TEMPERATURE_STEPS = 16
_BATCHES_PER_STEP = 4  # Each temperature is tried for this many batches of `SWEEPS_PER_SORT` sweeps.
# Heating stops before it makes the makespan this many times as long. Cooling wins that much back.
_MAX_EXPANSION = 1.03


def safe_temperature(
    problem: Problem, start: Solution, cold: float, hot: float, random: np.random.Generator
) -> float:
    """The highest temperature from `cold` to `hot` that `start` withstands. All are in mean durations."""
    graph, makespan = problem.graph_of(start.order)
    search = new_search(graph, makespan, problem.instance.horizon, new_rng(random))
    sweeps = new_sweeps(graph, random, 0)
    iterations_per_step = _BATCHES_PER_STEP * SWEEPS_PER_SORT * ITERATIONS_PER_SWEEP
    no_goal = -1
    withstood = cold
    for step in range(1, _TEMPERATURE_STEPS + 1):
        share = step / _TEMPERATURE_STEPS
        temperature = cold ** (1 - share) * hot**share
        sweeps.set_temperature(temperature * problem.mean_duration)
        anneal(search, problem.layout.delays, sweeps, step * iterations_per_step, no_goal)
        if search.status[CURRENT] > _MAX_EXPANSION * makespan:
            break
        withstood = temperature
    return withstood
