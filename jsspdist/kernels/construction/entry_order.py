"""Anneals the order in which jobs are start_from_entry_order, against a smooth estimate of the makespan.

An operation's *turn* is its job's place in the order plus its own offset, and machines work turn by turn.
The estimate knows only the paths that follow one machine, cross through one job, and follow another machine
to the end. It adds up exp(length / softness) over them all, so a path's weight is a product of factors.
"""

import math
from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel, routine, unsigned
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array


class EntryModel(NamedTuple):
    job_offsets: Array
    machine: Array
    offset: Array  # in turns
    on_machine: Array  # an operation's factor in a path along its machine
    in_job: Array  # and in one along its job
    load: Array  # scratch, by turn and machine: the factor of all earlier turns


@routine
def _weight_of_paths(launch: EntryModel, jobs: Array) -> float:
    load, offsets = launch.load, launch.job_offsets
    load[:] = 1.0
    for place, job in enumerate(jobs):
        for operation in range(unsigned(offsets[job]), unsigned(offsets[job + 1])):
            turn, machine = place + launch.offset[operation], unsigned(launch.machine[operation])
            load[unsigned(turn + 1), machine] *= launch.on_machine[operation]
    for turn in range(len(load) - 1):
        for machine in range(load.shape[1]):
            load[turn + 1, machine] *= load[turn, machine]
    total, whole = 0.0, load[-1]
    for place, job in enumerate(jobs):
        entered = 0.0
        for operation in range(unsigned(offsets[job]), unsigned(offsets[job + 1])):
            turn, machine = place + launch.offset[operation], unsigned(launch.machine[operation])
            entered = (entered + load[unsigned(turn), machine]) * launch.in_job[operation]
            total += entered * (whole[machine] / load[unsigned(turn + 1), machine])
    return total


@inline
def _rearrange(jobs: Array, source: int, target: int, is_swap: bool) -> None:
    """The same call with `source` and `target` exchanged undoes it."""
    moved, step = jobs[source], 1 if source < target else -1
    if is_swap:
        jobs[source] = jobs[target]
    else:
        for place in range(source, target, step):
            jobs[place] = jobs[place + step]
    jobs[target] = moved


@kernel
def anneal_entry_order(launch: EntryModel, jobs: Array, tolerances: Array, rng: Array) -> None:
    """One trial for each tolerance, which is in units of the softness."""
    weight = _weight_of_paths(launch, jobs)
    for tolerance in tolerances:
        source, target = random_below(rng, len(jobs)), random_below(rng, len(jobs))
        is_swap = random_bits(rng) & 1 == 1
        _rearrange(jobs, source, target, is_swap)
        trial = _weight_of_paths(launch, jobs)
        if math.log(trial / weight) <= tolerance:
            weight = trial
        else:
            _rearrange(jobs, target, source, is_swap)
