"""Starts for shops whose routes have a common drift, such as flow shops and shops of two stages.

There the late machines idle until the first jobs reach them, and the early ones once the last have left. So
the order of whole jobs decides, and local search hardly changes that.
"""

import numpy as np

from jsspdist.kernels.construction.launch import Launch, anneal_launch
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_LEAST_DRIFT = 0.4  # random routes have 1 / jobs, two stages 0.75, and a flow shop 1
_TURNS_PER_DURATION = 1.5
_STRETCH = 1.75  # a job's time in the shop over its work
_SOFTNESS, _HOT, _COLD = 2.5, 0.1, 0.003  # mean durations
_MOST_EXPONENT = 600  # that a float holds, with room for a sum
_MOST_OFFSET, _MOST_LOADS = 1_000, 4_000_000  # keep the table of loads small
_TRIALS_PER_PAIR, _VISITS_PER_SECOND = 10, 4e8


def has_drift(instance: Instance) -> bool:
    """Whether an operation's machine tells much of how far its job has come."""
    stage = (instance.step + 0.5) / np.diff(instance.job_offsets)[instance.job]
    return bool(_machine_means(instance, stage).var() > _LEAST_DRIFT * stage.var() > 0)


def suits_launch(instance: Instance) -> bool:
    """The estimate that a launch is annealed against knows only the plain job shop."""
    loads = (instance.num_jobs + _MOST_OFFSET) * instance.num_machines
    is_plain = not instance.features and bool(instance.duration.any())
    return is_plain and loads <= _MOST_LOADS and has_drift(instance)


def _machine_means(instance: Instance, values: Array) -> Array:
    """For each operation, the mean over its machine."""
    sums, counts = np.bincount(instance.machine, values), np.bincount(instance.machine)
    return sums[instance.machine] / counts[instance.machine]


def by_slope(problem: Problem, random: np.random.Generator) -> Array:
    """The jobs by Palmer's index, with noise: those with their work on late machines go first."""
    instance = problem.instance
    job_work = np.maximum(instance.job_length[instance.job], 1)
    stage = _machine_means(instance, (instance.work_before + instance.duration / 2) / job_work)
    slope = np.bincount(instance.job, instance.duration * (stage - 0.5))
    return np.argsort(random.normal(size=instance.num_jobs) - slope / (slope.std() or 1))


def _offsets(problem: Problem) -> Array:
    """How many jobs are launched after each operation's own, until its turn comes."""
    halfway = problem.instance.work_before + problem.instance.duration / 2
    return _TURNS_PER_DURATION * halfway / (problem.mean_duration or 1)


def in_turn(problem: Problem, jobs: Array) -> Array:
    """The order of the operations when the jobs are launched in this one."""
    return np.argsort(np.argsort(jobs)[problem.instance.job] + _offsets(problem), kind="stable")


def launched(problem: Problem, random: np.random.Generator, seconds: float = 0.05) -> Array:
    """An order of the operations, after so many seconds of effort on that of the jobs."""
    instance, duration = problem.instance, problem.instance.duration
    turns = np.minimum(_offsets(problem), _MOST_OFFSET).astype(np.int64)
    longest_path = 2 * np.bincount(instance.machine, duration).max() + _STRETCH * instance.work_left.max()
    softness = max(_SOFTNESS * problem.mean_duration, longest_path / _MOST_EXPONENT)
    launch = Launch(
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
    jobs = by_slope(problem, random)
    anneal_launch(launch, jobs, temperatures * random.standard_exponential(trials), new_rng(random))
    return in_turn(problem, jobs)
