"""The frontier of a beam search, against a dict and a sort."""

import numpy as np
import pytest

from jsspdist.kernels.beam.frontier import PARENTS, end_level, new_frontier, offer, vacant_slot
from tests.support.steps import calling_steps


@calling_steps
def offer_all(frontier, scores, keys):
    for number in range(len(scores)):
        frontier.rows[vacant_slot(frontier), 0] = number
        offer(frontier, scores[number], keys[number])
    end_level(frontier)


@pytest.mark.bounds_checked
@pytest.mark.parametrize("width", [1, 3, 40])
def test_each_level_keeps_the_best_child_of_each_of_the_best_keys(width):
    random = np.random.default_rng(width)
    frontier = new_frontier(width, np.zeros(1))
    for _ in range(60):
        count = random.integers(1, 12 * width)
        # The rough sort tells scores apart if there are no more different ones than buckets.
        scores = random.integers(min(width, 8) + 1, size=count) * 10.0
        keys = random.choice(random.integers(2**64, size=6 * width, dtype=np.uint64), count)
        offer_all(frontier, scores, keys)

        best_of_key = {}
        for key, score in zip(keys.tolist(), scores.tolist(), strict=True):
            best_of_key[key] = min(score, best_of_key.get(key, np.inf))
        kept = frontier.rows[frontier.parents[: frontier.counts[PARENTS]], 0]
        assert len(set(keys[kept])) == len(kept)
        assert sorted(scores[kept]) == sorted(best_of_key.values())[:width]
