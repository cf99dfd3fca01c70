"""Starts for shops whose routes have a common drift, such as flow shops and shops of two stages.

There the late machines idle until the first jobs reach them, and the early ones once the last have left. So
the order of whole jobs decides, and local search hardly changes that.
"""

import numpy as np

from jsspdist.kernels.construction.launch import Launch, anneal_launch
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.sizes import LARGE
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_LEAST_DRIFT = 0.4  # random routes have 1 / jobs, two stages 0.75, and a flow shop 1
_TURNS_PER_DURATION = 1.5
_STRETCH = 1.75  # a job's time in the shop over its work
_SOFTNESS, _HOT, _COLD = 2.5, 0.1, 0.003  # mean durations
_MOST_EXPONENT = 600  # that a float holds, with room for a sum
_TRIALS_PER_PAIR, _MOST_VISITS = 10, 20_000_000


def has_drift(instance: Instance) -> bool:
    """Whether an operation's machine tells much of how far its job has come. Only for plain job shops."""
    if instance.features or instance.num_operations > LARGE or not instance.duration.any():
        return False
    stage = (instance.step + 0.5) / np.diff(instance.job_offsets)[instance.job]
    return bool(_machine_means(instance, stage).var() > _LEAST_DRIFT * stage.var() > 0)


def _machine_means(instance: Instance, values: Array) -> Array:
    """For each operation, the mean over its machine."""
    sums, counts = np.bincount(instance.machine, values), np.bincount(instance.machine)
    return sums[instance.machine] / counts[instance.machine]


def by_slope(problem: Problem, random: np.random.Generator) -> Array:
    """The jobs by Palmer's index, with noise: those with their work on late machines go first."""
    instance = problem.instance
    job_work = np.maximum(problem.work_before + problem.work_left, 1)
    stage = _machine_means(instance, (problem.work_before + instance.duration / 2) / job_work)
    slope = np.bincount(instance.job, instance.duration * (stage - 0.5))
    return np.argsort(random.normal(size=instance.num_jobs) - slope / (slope.std() or 1))


def launched(problem: Problem, random: np.random.Generator) -> Array:
    """An order of the operations, from an annealed order of the jobs."""
    instance, duration = problem.instance, problem.instance.duration
    offset = _TURNS_PER_DURATION * (problem.work_before + duration / 2) / problem.mean_duration
    longest_path = 2 * np.bincount(instance.machine, duration).max() + _STRETCH * problem.work_left.max()
    softness = max(_SOFTNESS * problem.mean_duration, longest_path / _MOST_EXPONENT)
    launch = Launch(
        instance.job_offsets,
        instance.machine,
        offset.astype(np.int64),
        np.exp(duration / softness),
        np.exp(_STRETCH * duration / softness),
        np.empty((instance.num_jobs + int(offset.max()) + 1, instance.num_machines)),
    )
    trials = min(
        _TRIALS_PER_PAIR * instance.num_jobs**2, _MOST_VISITS // max(launch.load.size, len(duration))
    )
    temperatures = np.geomspace(_HOT, _COLD, trials) * problem.mean_duration / softness
    jobs = by_slope(problem, random)
    anneal_launch(launch, jobs, temperatures * random.standard_exponential(trials), new_rng(random))
    return np.argsort(np.argsort(jobs)[instance.job] + offset, kind="stable")
