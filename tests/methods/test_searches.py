"""What holds for whole groups of methods: their schedules are feasible, and they improve on their start."""

import pickle

import pytest

from jsspdist import read, solve
from tests.support.brute_force import optimum, tiny_instances
from tests.support.harness import run_task
from tests.support.random_shops import FLEXIBLE, random_instance

TABU_SEARCHES = ("tabu", "taillard", "tsab", "tssb", "simple-tabu")
# The features that add delays to the arcs of the classic graph.
DELAYED = ("setups", "min_lags", "releases")


@pytest.mark.parametrize("method", [*TABU_SEARCHES, "descent", "sb", "dispatch"])
@pytest.mark.parametrize(
    "features", [(), pytest.param(DELAYED, marks=pytest.mark.bounds_checked)], ids="+".join
)
def test_awkward_instances_get_feasible_schedules_and_true_bounds(method, features):
    for instance in tiny_instances(20, *features):
        outcome = run_task(instance, method, iterations=100)
        assert outcome.lower_bound <= optimum(instance) <= outcome.solution.value
    for seed in range(20):
        assert run_task(random_instance(seed, *features, jobs=8, steps=6), method, iterations=300).solution


def improver_case(method, features):
    """A case of `test_improvers_improve`. It also runs with bounds checks, unless CP-SAT does the work."""
    marks = [] if method == "cpsat-lns" else [pytest.mark.bounds_checked]
    return pytest.param(method, features, marks=marks)


@pytest.mark.parametrize(
    ("method", "features"),
    [
        improver_case("windows", DELAYED),
        improver_case("redispatch", DELAYED),
        *(
            improver_case(method, features)
            for method in ("lns", "cpsat-lns", "insertion")
            for features in [("max_lags",), ("no_wait",), ("open_shop",), ("due_dates", "releases")]
        ),
        improver_case("redispatch", (*FLEXIBLE[:-1], "min_lags")),
        improver_case("cpsat-lns", ("alternatives", "assemblies", "max_lags")),
        improver_case("insertion", ("alternatives", "max_lags")),
    ],
    ids=str,
)
def test_improvers_improve(method, features):
    before = after = 0
    for seed in range(4):
        instance = random_instance(seed, *features, jobs=9, machines=5, steps=6, longest=20)
        first = run_task(instance, "opening", {"schedule": "insertion"}).solution
        settings = {"size": 20, "patience": 50} if method == "windows" else {}
        budget = {"cpsat-lns": 150, "redispatch": 100}.get(method, 2000)
        before += first.value
        after += run_task(instance, method, settings, iterations=budget, parents=(first,)).solution.value
    assert after < before


@pytest.mark.parametrize("method", TABU_SEARCHES)
def test_a_search_goes_on_unchanged_on_another_worker(method):
    instance = read("ta01")
    settings = {"patience": 300}
    whole = run_task(instance, method, settings | {"stop": "paper"}, iterations=10**7)
    memory = None
    finished = False
    while not finished:
        part = run_task(instance, method, settings | {"stop": "paper"}, iterations=97, memory=memory)
        memory = pickle.loads(pickle.dumps(part.memory))
        finished = part.finished
    assert (part.solution.starts == whole.solution.starts).all()


@pytest.mark.parametrize("method", TABU_SEARCHES)
def test_tabu_searches_use_the_whole_budget_unless_told_to_stop_as_in_the_paper(method):
    def spent(**settings):
        return solve(read("ta11"), method=method, settings=settings, iterations=60_000, workers=2).iterations

    assert spent(patience=100) == spent(cooperate=True) == 60_000
    assert spent(patience=100, stop="paper") < 60_000
