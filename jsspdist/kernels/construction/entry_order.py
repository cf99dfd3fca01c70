"""Anneals the order in which whole jobs enter the shop, against a smooth estimate of the makespan.

An entry order stands for a rough schedule. An operation's *turn* is its job's place in the order plus an
offset that grows along the route, and each machine does its operations in the order of their turns.

The estimate looks only at paths of three parts. Such a path runs along one machine from the first turn, then
through some consecutive operations of one job, and then along the machine that it has reached, up to the last
turn. It is a soft maximum of their lengths: the sum of exp(length / softness) over all such paths, where the
softness is a time that the caller chooses. The *weight* of a path, exp(length / softness), is a product with
one factor for each of its operations, and the sum of all weights takes one pass over the machines and one
over the jobs.
"""

import math
from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel, routine, unsigned
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array


class EntryModel(NamedTuple):
    """The data of the smooth estimate of the makespan. The module's docstring defines turns and weights."""

    job_offsets: Array  # Job j has the operations from job_offsets[j] up to job_offsets[j + 1].
    machine: Array  # The machine of each operation.
    turn_offset: Array  # An operation's turn on its machine is its job's place in the entry order plus this.
    machine_factor: Array  # Each operation's factor in the weight of a path that runs along its machine.
    job_factor: Array  # Each operation's factor in the weight of a path that runs along its job.
    # Scratch space, indexed by [turn, machine]: the product of `machine_factor` over the machine's operations
    # in all earlier turns.
    load: Array


@routine
def _weight_of_paths(model: EntryModel, jobs: Array) -> float:
    """The total weight of the paths that the module's docstring describes, for the entry order `jobs`."""
    load, offsets = model.load, model.job_offsets
    load[:] = 1.0
    for place, job in enumerate(jobs):
        for operation in range(unsigned(offsets[job]), unsigned(offsets[job + 1])):
            turn = place + model.turn_offset[operation]
            machine = unsigned(model.machine[operation])
            load[unsigned(turn + 1), machine] *= model.machine_factor[operation]
    for turn in range(len(load) - 1):
        for machine in range(load.shape[1]):
            load[turn + 1, machine] *= load[turn, machine]
    total = 0.0
    whole_load = load[-1]
    for place, job in enumerate(jobs):
        # The summed weight of the partial paths that have entered this job and end with the operation.
        weight_so_far = 0.0
        for operation in range(unsigned(offsets[job]), unsigned(offsets[job + 1])):
            turn = place + model.turn_offset[operation]
            machine = unsigned(model.machine[operation])
            weight_so_far = (weight_so_far + load[unsigned(turn), machine]) * model.job_factor[operation]
            load_of_later_turns = whole_load[machine] / load[unsigned(turn + 1), machine]
            total += weight_so_far * load_of_later_turns
    return total


@inline
def _rearrange(jobs: Array, source: int, target: int, is_swap: bool) -> None:
    """Swap the jobs at two places, or else shift the job at place `source` to place `target`.

    The same call with `source` and `target` exchanged undoes the move.
    """
    moved = jobs[source]
    step = 1 if source < target else -1
    if is_swap:
        jobs[source] = jobs[target]
    else:
        for place in range(source, target, step):
            jobs[place] = jobs[place + step]
    jobs[target] = moved


@kernel
def anneal_entry_order(model: EntryModel, jobs: Array, tolerances: Array, rng: Array) -> None:
    """Improve the entry order `jobs` in place, by trying one random move for each of the `tolerances`.

    A move is kept if the logarithm of `_weight_of_paths` rises by at most the move's tolerance. That
    logarithm is the estimate of the makespan, divided by the softness (see the module's docstring).
    """
    weight = _weight_of_paths(model, jobs)
    for tolerance in tolerances:
        source = random_below(rng, len(jobs))
        target = random_below(rng, len(jobs))
        is_swap = random_bits(rng) & 1 == 1
        _rearrange(jobs, source, target, is_swap)
        trial_weight = _weight_of_paths(model, jobs)
        if math.log(trial_weight / weight) <= tolerance:
            weight = trial_weight
        else:
            _rearrange(jobs, target, source, is_swap)
