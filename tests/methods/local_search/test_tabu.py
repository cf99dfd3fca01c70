"""The tabu searches on the classic graph."""

import pickle

import pytest

from jsspdist import read, solve
from jsspdist.model.taillard import generate
from tests.support.brute_force import optimum, tiny_instances
from tests.support.harness import run_task


@pytest.mark.parametrize("method", ["tabu", "relink"])
@pytest.mark.parametrize("features", [(), ("releases",), ("min_lags",)], ids="+".join)
def test_tiny_instances_reach_the_brute_force_optimum(method, features):
    for instance in tiny_instances(40, *features):
        best = instance.objective_in_units(optimum(instance))
        settings = {"patience": 100} if method == "tabu" else {}
        result = solve(instance, method=method, settings=settings, iterations=50_000, workers=1, target=best)
        assert result.objective == best


def test_an_annealed_start_is_unchanged_by_pauses_and_beats_a_plain_search():
    instance = generate(30, 30, 1, 2)
    budget = {"patience": 500, "annealing_seconds": 0.2}
    whole = run_task(instance, "relink", iterations=10**7, **budget)
    memory = None
    finished = False
    while not finished:
        part = run_task(instance, "relink", iterations=997, memory=memory, **budget)
        memory = pickle.loads(pickle.dumps(part.memory))
        finished = part.finished
    assert (part.solution.starts == whole.solution.starts).all()
    assert whole.solution.value < run_task(instance, "tabu", iterations=whole.iterations).solution.value


@pytest.mark.parametrize("tabu", ["move", "task"])
@pytest.mark.parametrize("length", ["static", "taillard", "dell-amico", "halving"])
def test_each_simple_tabu_beats_descent(tabu, length):
    def total(method, settings):
        return sum(run_task(read(f"ta0{n}"), method, settings).solution.value for n in range(1, 6))

    assert total("simple-tabu", {"tabu": tabu, "length": length, "stop": "paper"}) < total("descent", {})
