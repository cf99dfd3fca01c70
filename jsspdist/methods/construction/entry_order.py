"""Starting schedules for shops of stages, such as flow shops, from a good order for whole jobs to enter in.

An entry order gives each operation a *turn*: its job's place in the order, plus an offset that grows along
the route. Machines do their operations in the order of these turns. An entry order is annealed against a
smooth estimate of the makespan, which `kernels.construction.entry_order` explains.
"""

import numpy as np

from jsspdist.kernels.construction.entry_order import EntryModel, anneal_entry_order
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.route_profile import MAX_TURNS_IN_JOB, machine_means
from jsspdist.model.quantities import Array

# How many further jobs are assumed to enter the shop while one job does an operation of mean duration.
_TURNS_PER_MEAN_DURATION = 1.5
# A job's time in the shop, waiting included, is taken to be this many times its work.
_FLOW_FACTOR = 1.75
# The makespan is estimated as a soft maximum of the lengths of paths. A path that is shorter than another by
# this many mean durations counts 1 / e times as much.
_SOFTNESS = 2.5
_START_TEMPERATURE = 0.1  # The temperature of the first move tried, in mean durations.
_END_TEMPERATURE = 0.003  # The temperature of the last move tried, in mean durations.
# The largest x for which exp(x) fits in a float, with room left to add up many such terms.
_MAX_EXPONENT = 600
# However much time there is, the annealing tries at most this many moves for each ordered pair of jobs.
_MAX_TRIALS_PER_JOB_PAIR = 10
# Roughly how many operations, or cells of its table of loads, the annealing kernel gets through in a second.
_CELLS_PER_SECOND = 4e8


def jobs_by_slope(problem: Problem, random: np.random.Generator) -> Array:
    """The jobs ordered by Palmer's slope index, with noise: those with their work on late machines go first.

    A machine is late if its operations tend to lie near the ends of their jobs.
    """
    instance = problem.instance
    job_work = np.maximum(instance.job_length[instance.job], 1)
    share_of_job_done = (instance.work_before + instance.duration / 2) / job_work
    # The stage of each operation's machine runs from 0, at the start of the routes, to 1 at their end.
    stage = machine_means(instance, share_of_job_done)
    slope = np.bincount(instance.job, instance.duration * (stage - 0.5))
    noise = random.normal(size=instance.num_jobs)
    return np.argsort(noise - slope / (slope.std() or 1))


def _turn_offsets(problem: Problem) -> Array:
    """For each operation, about how many more jobs enter the shop between its own job's entry and its run."""
    work_until_middle = problem.instance.work_before + problem.instance.duration / 2
    return _TURNS_PER_MEAN_DURATION * work_until_middle / (problem.mean_duration or 1)


def operations_by_turn(problem: Problem, jobs: Array) -> Array:
    """The operations in the order in which they would come up if the jobs entered in the order `jobs`."""
    place_of_job = np.argsort(jobs)
    turn = place_of_job[problem.instance.job] + _turn_offsets(problem)
    return np.argsort(turn, kind="stable")


def start_from_entry_order(problem: Problem, random: np.random.Generator, seconds: float = 0.05) -> Array:
    """Anneal the order in which the jobs enter the shop, and return the order of operations that it implies.

    `seconds` is turned into a number of trials by an estimate, so the result depends on no clock.
    """
    instance = problem.instance
    duration = instance.duration
    turn_offset = np.minimum(_turn_offsets(problem), MAX_TURNS_IN_JOB).astype(np.int64)
    # No path of the estimate is longer than the loads of two machines plus one job's time in the shop.
    longest_path = 2 * np.bincount(instance.machine, duration).max() + _FLOW_FACTOR * instance.work_left.max()
    softness = max(_SOFTNESS * problem.mean_duration, longest_path / _MAX_EXPONENT)
    model = EntryModel(
        job_offsets=instance.job_offsets,
        machine=instance.machine,
        turn_offset=turn_offset,
        machine_factor=np.exp(duration / softness),
        job_factor=np.exp(_FLOW_FACTOR * duration / softness),
        load=np.empty((instance.num_jobs + turn_offset.max() + 1, instance.num_machines)),
    )
    affordable_trials = int(seconds * _CELLS_PER_SECOND / max(model.load.size, instance.num_operations))
    trials = min(affordable_trials, _MAX_TRIALS_PER_JOB_PAIR * instance.num_jobs**2)
    temperatures = (
        np.geomspace(_START_TEMPERATURE, _END_TEMPERATURE, trials) * problem.mean_duration / softness
    )
    jobs = jobs_by_slope(problem, random)
    tolerances = temperatures * random.standard_exponential(trials)
    anneal_entry_order(model, jobs, tolerances, new_rng(random))
    return operations_by_turn(problem, jobs)
