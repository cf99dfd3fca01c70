"""The kernel that anneals the order in which jobs enter the shop."""

from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest

from jsspdist.kernels.construction.entry_order import EntryModel, anneal_entry_order
from jsspdist.kernels.rng import new_rng
from tests.support.random_shops import random_instance


def naive_weight(instance, offset, jobs):
    """The kernel's smooth estimate of the makespan for the order `jobs`, summed path by path."""
    slot = np.argsort(jobs)[instance.job] + offset
    duration = instance.duration

    def load(operation, side):
        return duration[(instance.machine == instance.machine[operation]) & side(slot, slot[operation])].sum()

    return sum(
        np.exp(load(first, np.less) + 2 * duration[first : last + 1].sum() + load(last, np.greater))
        for job in jobs
        for first, last in combinations_with_replacement(np.flatnonzero(instance.job == job), 2)
    )


@pytest.mark.parametrize("seed", range(10))
def test_annealing_finds_the_order_that_brute_force_finds(seed):
    instance = random_instance(seed, jobs=4)
    random = np.random.default_rng(seed)
    offset = random.integers(0, 2, len(instance.job)) + instance.step
    factor = np.exp(instance.duration)
    load = np.empty((4 + offset.max() + 1, instance.num_machines))
    model = EntryModel(instance.job_offsets, instance.machine, offset, factor, factor**2, load)
    jobs = np.arange(4)
    anneal_entry_order(
        model, jobs, np.geomspace(9, 1e-4, 9_000) * random.exponential(size=9_000), new_rng(random)
    )
    best_weight = min(naive_weight(instance, offset, order) for order in permutations(range(4)))
    assert naive_weight(instance, offset, jobs) == pytest.approx(best_weight, rel=1e-3)
