"""Starts for shops of stages, from a good order in which whole jobs enter the shop."""

import numpy as np

from jsspdist.kernels.construction.entry_order import EntryModel, anneal_entry_order
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.route_profile import MAX_TURNS_IN_JOB, machine_means
from jsspdist.model.quantities import Array

_TURNS_PER_DURATION = 1.5
_STRETCH = 1.75  # a job's time in the shop over its work
_SOFTNESS, _HOT, _COLD = 2.5, 0.1, 0.003  # mean durations
_MOST_EXPONENT = 600  # that a float holds, with room for a sum
_TRIALS_PER_PAIR, _VISITS_PER_SECOND = 10, 4e8


def jobs_by_slope(problem: Problem, random: np.random.Generator) -> Array:
    """The jobs by Palmer's index, with noise: those with their work on late machines go first."""
    instance = problem.instance
    job_work = np.maximum(instance.job_length[instance.job], 1)
    stage = machine_means(instance, (instance.work_before + instance.duration / 2) / job_work)
    slope = np.bincount(instance.job, instance.duration * (stage - 0.5))
    return np.argsort(random.normal(size=instance.num_jobs) - slope / (slope.std() or 1))


def _offsets(problem: Problem) -> Array:
    """How many jobs are start_from_entry_order after each operation's own, until its turn comes."""
    halfway = problem.instance.work_before + problem.instance.duration / 2
    return _TURNS_PER_DURATION * halfway / (problem.mean_duration or 1)


def operations_by_turn(problem: Problem, jobs: Array) -> Array:
    """The order of the operations when the jobs are start_from_entry_order in this one."""
    return np.argsort(np.argsort(jobs)[problem.instance.job] + _offsets(problem), kind="stable")


def start_from_entry_order(problem: Problem, random: np.random.Generator, seconds: float = 0.05) -> Array:
    """An order of the operations, after so many seconds of effort on that of the jobs."""
    instance, duration = problem.instance, problem.instance.duration
    turns = np.minimum(_offsets(problem), MAX_TURNS_IN_JOB).astype(np.int64)
    longest_path = 2 * np.bincount(instance.machine, duration).max() + _STRETCH * instance.work_left.max()
    softness = max(_SOFTNESS * problem.mean_duration, longest_path / _MOST_EXPONENT)
    launch = EntryModel(
        instance.job_offsets,
        instance.machine,
        turns,
        np.exp(duration / softness),
        np.exp(_STRETCH * duration / softness),
        np.empty((instance.num_jobs + turns.max() + 1, instance.num_machines)),
    )
    affordable = int(seconds * _VISITS_PER_SECOND / max(launch.load.size, instance.num_operations))
    trials = min(affordable, _TRIALS_PER_PAIR * instance.num_jobs**2)
    temperatures = np.geomspace(_HOT, _COLD, trials) * problem.mean_duration / softness
    jobs = jobs_by_slope(problem, random)
    anneal_entry_order(launch, jobs, temperatures * random.standard_exponential(trials), new_rng(random))
    return operations_by_turn(problem, jobs)
