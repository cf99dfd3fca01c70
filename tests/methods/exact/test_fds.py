"""One task of failure-directed search. Whole proofs are in `tests/coordinator/test_proof.py`."""

import numpy as np
import pytest

from jsspdist import Instance, read
from jsspdist.kernels.fds.path import BOUND, IS_OPEN, VALUE
from jsspdist.methods.contract import allowance
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.subproblem import ProofPart, Subproblem
from jsspdist.methods.exact import fds
from tests.support.harness import proved_optimum, run_task
from tests.support.random_shops import staged_shop


def search(instance, limit, **fields):
    return run_task(instance, "fds", proof=ProofPart(limit, Subproblem()), **fields)


@pytest.mark.parametrize("seed", range(4))
def test_restarts_and_nogoods_never_cut_off_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(fds, "_FAILURES_BEFORE_FIRST_RESTART", 2)
    instance = staged_shop(9, 8, 2, seed)
    best = proved_optimum(instance, "lw")
    for search_seed in range(8):
        outcome = search(instance, best, seed=search_seed, iterations=10**6)
        assert outcome.solution.value == best
        assert (outcome.proof.limit, outcome.proof.subproblem) == (best - 1, None)


def test_a_shortened_nogood_forbids_the_same_points():
    def allows(nogood, point):
        false_rows = nogood[point[nogood[:, BOUND]] < nogood[:, VALUE]]
        return len(false_rows) == 0 or bool(false_rows[0, IS_OPEN])

    # Three operations without durations, whose starts range from 0 to 5.
    random = np.random.default_rng(0)
    for _ in range(300):
        node, pivot, is_open = random.integers([[0], [1], [0]], [[3], [6], [2]], (3, 5))
        nogood = np.column_stack((node, pivot, node + 3, 1 - pivot, is_open, node))
        earliest, latest = np.sort(random.integers(0, 6, (2, 3)), axis=0)
        shortened = fds._rows_that_matter(nogood, np.concatenate((earliest, -latest)))
        for starts in random.integers(earliest, latest + 1, (10, 3)):
            point = np.concatenate((starts, -starts))
            assert allows(shortened, point) == allows(nogood, point)


def test_the_search_is_the_same_however_it_is_cut_into_chunks(monkeypatch):
    instance = read("ta05")
    whole = search(instance, 1223, iterations=1500)
    monkeypatch.setattr(allowance, "_CHUNK_SECONDS", 0)
    cut = search(instance, 1223, iterations=1500)
    assert whole.failures == cut.failures > 0
    assert whole.proof.subproblem.path.tolist() == cut.proof.subproblem.path.tolist()
    assert whole.proof.ratings.mean.tolist() == cut.proof.ratings.mean.tolist()


def test_a_published_optimum_is_proved_in_few_failures():
    outcome = search(read("ta01"), 1230, iterations=20_000)
    assert (outcome.solution, outcome.proof.subproblem) == (None, None)


@pytest.mark.parametrize("jobs", [[[(0, 1)]] * 257, [[(machine, 1) for machine in range(251)]]])
def test_a_shop_that_is_too_large_is_refused(jobs):
    assert "cannot hold" in fds.METHOD.refusal(Instance.from_jobs(jobs))


def test_a_limit_beyond_the_type_of_the_times_finds_a_schedule():
    instance = staged_shop(3, 3, 1)
    assert Problem(instance).fds_layout.shop.duration.dtype == np.int32
    assert search(instance, 2**40).solution.value == proved_optimum(instance, "lw")
