"""Tabu search on the graph of `kernels/flexible`, and the random choice of its parameters.

It serves shops with alternative machines, precedences, calendars or due dates. Besides reordering a machine's
operations, a move can take an operation to another machine. Such a move is judged by the objective plus the
machine time that it uses, which counts with a *machine time weight*.
"""

from dataclasses import replace

import numpy as np

from jsspdist.kernels.flexible import costs, makespan
from jsspdist.kernels.flexible.annealing import Cooling
from jsspdist.kernels.flexible.graph import Graph
from jsspdist.kernels.flexible.job_tails import load_tails
from jsspdist.kernels.flexible.job_tails_layout import copy_for_search
from jsspdist.kernels.flexible.search import Search, Tuning, new_search
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.methods.local_search.search import LocalSearch
from jsspdist.methods.local_search.timing import best_timing
from jsspdist.model.features import Feature
from jsspdist.model.quantities import Array

# The limits of the machine time weight, which says how many ticks of the objective a search gives up to save
# one tick of machine time.
_MIN_MACHINE_TIME_WEIGHT = 0.15
_MAX_MACHINE_TIME_WEIGHT = 8.0
# The probability that a search inherits its first parent's machine time weight instead of drawing a new one.
_INHERITANCE_PROBABILITY = 0.9
# An inherited machine time weight is multiplied by log-normal noise with this standard deviation.
_MUTATION_DEVIATION = 0.45

# Under the makespan or maximum tardiness, a search draws its shortest tenure from this range of iterations.
_TENURES_FOR_LONGEST_PATH = 4, 14
# If the objective is a sum over the jobs, the shortest tenure is drawn from this range of iterations.
_TENURES_FOR_SUM = 3, 9
# An operation that has changed machines must stay on the new one for some iterations. Each search draws the
# least number of them from this range.
_MACHINE_TENURES = 2, 8
# A move of an operation to another machine is penalised for each such move that the operation made recently.
# Each search draws that penalty from this range, in mean durations.
_MACHINE_CHANGE_PENALTIES = 0.02, 0.15
# If the objective is a sum over the jobs and the whole schedule is searched, an operation jumps ahead of at
# most this many others in one move. Crossover moves jobs far, so the search need not.
_WHOLE_SCHEDULE_REACH = 6

# Under earliness costs, the probabilities that a job may end as early as in the first parent and not the
# second, that this time is shifted, and that the job may not end early after all.
_START_MUTATIONS = np.array([[0.7], [0.15], [0.15]])
_SHIFT_DEVIATION = 1.5  # The standard deviation of such a shift, in mean durations.

# `draw_softness` returns the mean duration times 2 ** x, with x drawn from this range.
_SOFTNESS_EXPONENTS = -1, 3
# Annealing a time window starts at a temperature of 2 ** x times the cost of delaying a job by one mean
# duration, with x drawn from this range.
_TEMPERATURE_EXPONENTS = -2, 1
# Annealing a time window starts with this many times a tabu search's `Tuning.machine_time_weight`.
_ANNEALING_WEIGHT_FACTOR = 1.5
# Annealing a time window takes this many times as many iterations as a tabu search's patience.
_ANNEALING_ITERATIONS_PER_PATIENCE = 3


def draw_tuning(context: Context) -> Tuning:
    """Random parameters for a new tabu search, because no one choice suits all shops."""
    random = context.random
    machine_time_weight = _draw_machine_time_weight(context)
    tenures = _TENURES_FOR_SUM if context.problem.is_sum else _TENURES_FOR_LONGEST_PATH
    tenure = context.task.settings["tenure"] or int(random.integers(*tenures))
    penalty = random.uniform(*_MACHINE_CHANGE_PENALTIES) * context.problem.mean_duration
    machine_tenure = int(random.integers(*_MACHINE_TENURES))
    return Tuning(
        tenure=tenure, machine_tenure=machine_tenure, machine_time_weight=machine_time_weight, penalty=penalty
    )


def _draw_machine_time_weight(context: Context) -> float:
    """How many ticks of the objective a new search gives up to save one tick of machine time.

    It is usually the first parent's weight with some noise, and otherwise drawn anew. This parameter matters
    more than any other, so it is inherited, and evolves with the pool.
    """
    random, parents = context.random, context.task.parents
    spread = _MAX_MACHINE_TIME_WEIGHT / _MIN_MACHINE_TIME_WEIGHT
    new_weight = _MIN_MACHINE_TIME_WEIGHT * spread ** random.random()
    if parents and parents[0].machine_time_weight and random.random() < _INHERITANCE_PROBABILITY:
        mutated = parents[0].machine_time_weight * random.lognormal(0, _MUTATION_DEVIATION)
        return min(max(mutated, _MIN_MACHINE_TIME_WEIGHT), _MAX_MACHINE_TIME_WEIGHT)
    return new_weight


def start_search(context: Context, graph: Graph, value: int) -> Search:
    """The kernel's state for a new search from the schedule in `graph`, which has the given value."""
    prices = context.problem.prices
    # The prices only estimate how scarce each machine's time is. A random share of their mean is added to
    # each, so that no machine's time is quite free.
    surcharge = context.random.random() * prices.sum() / len(prices)
    return new_search(graph, value, context.instance.horizon, prices + surcharge, new_rng(context.random))


def _is_retimed(context: Context) -> bool:
    """Whether the shop has earliness costs, and `best_timing` can weigh them against tardiness."""
    features = context.instance.features
    return (
        Feature.EARLINESS in features and Feature.CALENDARS not in features and Feature.BEGUN not in features
    )


def _inherited_starts(context: Context) -> Array | None:
    """For each operation, a start that the search is to allow even if its job then ends early.

    The graph cannot weigh earliness, and keeps every job from ending early unless it is told so. An offspring
    lets most jobs end as early as in one of its parents, and a few earlier still.
    """
    instance, random, parents = context.instance, context.random, context.task.parents
    if not parents or not _is_retimed(context):
        return None
    follows_first, is_shifted, is_reset = random.random((3, instance.num_jobs)) < _START_MUTATIONS
    starts = np.where(follows_first[instance.job], parents[0].starts, parents[-1].starts)
    shift = is_shifted * random.normal(0, _SHIFT_DEVIATION * context.problem.mean_duration, instance.num_jobs)
    return np.where(is_reset[instance.job], instance.horizon, starts + shift.astype(np.int64)[instance.job])


class FlexibleTabu(LocalSearch):
    """Tabu search on the graph of `kernels/flexible` for the makespan or the maximum tardiness."""

    search: Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        graph, value = self._load(context, start)
        self.search = start_search(context, graph, value)
        self.tuning = draw_tuning(context)
        self.delivery_offset = context.problem.delivery_offset

    def _load(self, context: Context, start: Sequencing) -> tuple[Graph, int]:
        """Returns a new graph with the starting schedule, and its value as the kernel counts it."""
        return context.problem.flexible_graph_of(start)

    def advance(self, context: Context, last_iteration: int) -> None:
        extras = context.problem.flexible_layout.extras
        goal = context.task.goal + self.delivery_offset
        makespan.run_tabu(self.search, extras, self.tuning, last_iteration, self.patience, goal)

    @property
    def value(self) -> int:
        return super().value - self.delivery_offset

    def best(self, context: Context) -> tuple[int, Sequencing]:
        return self.value, context.problem.sequencing_of(self.search.best_order, self.search.best_option)

    def for_reporting(self, context: Context, solution: Solution) -> Solution:
        """The solution with this search's `machine_time_weight` noted, and retimed under earliness costs."""
        if _is_retimed(context):
            solution = best_timing(context.instance, solution)
        return replace(solution, machine_time_weight=self.tuning.machine_time_weight)


class CostTabu(FlexibleTabu):
    """Tabu search on the graph of `kernels/flexible` for a sum over the jobs, such as total tardiness."""

    def _load(self, context: Context, start: Sequencing) -> tuple[Graph, int]:
        graph, _ = context.problem.flexible_graph_of(start, latest_release=_inherited_starts(context))
        self.job_tails = copy_for_search(context.problem.job_tails, draw_softness(context))
        return graph, load_tails(graph, context.problem.flexible_layout.extras, self.job_tails, 0)

    def advance(self, context: Context, last_iteration: int) -> None:
        extras = context.problem.flexible_layout.extras
        tuning = in_cost_units(self.tuning, context)._replace(reach=_WHOLE_SCHEDULE_REACH)
        costs.run_tabu(
            self.search, extras, self.job_tails, tuning, last_iteration, self.patience, context.task.goal
        )


def draw_softness(context: Context) -> float:
    """Draws how many ticks late a job must be to count as half a late job when a move is estimated.

    Estimates smooth the count of late jobs in this way, so that they notice a job that is nearly on time.
    """
    return max(1.0, context.problem.mean_duration * 2 ** context.random.uniform(*_SOFTNESS_EXPONENTS))


def in_cost_units(tuning: Tuning, context: Context) -> Tuning:
    """The tuning with its weight and its penalty converted from ticks to the units of a sum over the jobs."""
    cost_per_tick = context.problem.mean_weight
    return tuning._replace(
        machine_time_weight=tuning.machine_time_weight * cost_per_tick, penalty=tuning.penalty * cost_per_tick
    )


def draw_cooling(context: Context, tuning: Tuning, patience: int) -> Cooling:
    """Random parameters for annealing a time window, if the objective is a sum over the jobs.

    `tuning` must come from `in_cost_units`. The first temperature is about what it costs to delay a job by
    the duration of one operation.
    """
    delay_cost = context.problem.mean_duration * context.problem.mean_weight
    temperature = delay_cost * 2 ** context.random.uniform(*_TEMPERATURE_EXPONENTS)
    machine_time_weight = _ANNEALING_WEIGHT_FACTOR * tuning.machine_time_weight
    iterations = _ANNEALING_ITERATIONS_PER_PATIENCE * patience
    return Cooling(temperature, machine_time_weight, iterations)
