"""Shaving, which raises the lower bound."""

from jsspdist.model.taillard import generate
from tests.support.harness import proved_optimum, run_task


def test_shaving_lifts_the_bound_but_never_past_the_optimum():
    closed = gaps = 0
    for seed in range(12):
        instance = generate(7, 7, 1 + seed, 100 + seed)
        opening = run_task(instance, "opening").lower_bound
        best = proved_optimum(instance, "lw")
        shaved = run_task(instance, "shaving", iterations=10**6).lower_bound
        assert opening <= shaved <= best
        closed = closed + shaved - opening
        gaps = gaps + best - opening
    assert closed > 0.8 * gaps


def test_shaving_comes_out_the_same_however_it_is_paused():
    instance = generate(10, 10, 1, 2)
    bound = 0
    memory = None
    while not (
        outcome := run_task(instance, "shaving", {"slices": 4}, 0, 37, lower_bound=bound, memory=memory)
    ).finished:
        bound = outcome.lower_bound
        memory = outcome.memory
    assert (
        memory and outcome.lower_bound == run_task(instance, "shaving", {"slices": 4}, 0, 10**6).lower_bound
    )
