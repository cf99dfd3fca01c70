import pickle
from dataclasses import replace

import pytest
from harness import run_task
from naive import FLEXIBLE, optimum, random_instance, tiny_instances

from jsspdist import InputError, Instance, read, solve
from jsspdist.coordinator.portfolio import NAMES
from jsspdist.methods.registry import METHODS
from jsspdist.model.features import Feature
from jsspdist.model.taillard import generate

TABU_SEARCHES = ("tabu", "taillard", "tsab", "tssb", "simple-tabu")
DELAYED = ("setups", "min_lags", "releases")


@pytest.mark.parametrize("method", ["tabu", "relink"])
@pytest.mark.parametrize("features", [(), ("releases",), ("min_lags",)], ids="+".join)
def test_tiny_instances_reach_the_brute_force_optimum(method, features):
    for instance in tiny_instances(40, *features):
        best = instance.objective_in_units(optimum(instance))
        settings = {"patience": 100} if method == "tabu" else {}
        result = solve(instance, method=method, settings=settings, iterations=50_000, workers=1, target=best)
        assert result.objective == best


@pytest.mark.parametrize("method", [*TABU_SEARCHES, "descent", "sb", "dispatch"])
@pytest.mark.parametrize("features", [(), DELAYED], ids="+".join)
def test_awkward_instances_get_feasible_schedules_and_true_bounds(method, features):
    for instance in tiny_instances(20, *features):
        outcome = run_task(instance, method, iterations=100)
        assert outcome.lower_bound <= optimum(instance) <= outcome.solution.value
    for seed in range(20):
        assert run_task(random_instance(seed, *features, jobs=8, steps=6), method, iterations=300).solution


@pytest.mark.parametrize(
    ("method", "features"),
    [(method, DELAYED) for method in ("windows", "redispatch")]
    + [
        (method, features)
        for method in ("lns", "cpsat-lns", "insertion")
        for features in [("max_lags",), ("no_wait",), ("open_shop",), ("due_dates", "releases")]
    ]
    + [("redispatch", (*FLEXIBLE[:-1], "min_lags"))]
    + [("cpsat-lns", ("alternatives", "assemblies", "max_lags"))]
    + [("insertion", ("alternatives", "max_lags"))],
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


@pytest.mark.parametrize("method", NAMES)
def test_a_budget_of_iterations_is_repeatable(method):
    budget = {"cpsat": 1000, "cpsat-lns": 300, "redispatch": 50, "portfolio": 400_000}.get(method, 5000)
    first, second = (
        solve(read("ta11"), method=method, iterations=budget, workers=3, seed=5) for _ in range(2)
    )
    assert first.schedule == second.schedule
    assert 0 < first.iterations == second.iterations <= budget


def test_a_budget_of_iterations_is_repeatable_on_a_flexible_shop():
    instance = random_instance(0, *FLEXIBLE, jobs=20, machines=8, steps=9, longest=50)
    first, second = (solve(instance, iterations=60_000, workers=3, seed=5) for _ in range(2))
    assert first.schedule == second.schedule
    assert first.iterations == second.iterations == 60_000


@pytest.mark.parametrize("method", TABU_SEARCHES)
def test_a_search_goes_on_unchanged_on_another_worker(method):
    instance, settings = read("ta01"), {"patience": 300}
    whole = run_task(instance, method, settings | {"stop": "paper"}, iterations=10**7)
    memory, finished = None, False
    while not finished:
        part = run_task(instance, method, settings | {"stop": "paper"}, iterations=97, memory=memory)
        memory, finished = pickle.loads(pickle.dumps(part.memory)), part.finished
    assert (part.solution.starts == whole.solution.starts).all()


def test_a_founder_cools_unchanged_across_tasks_and_beats_a_plain_search():
    instance, budget = generate(30, 30, 1, 2), {"patience": 500, "cooling": 0.2}
    whole = run_task(instance, "relink", iterations=10**7, **budget)
    memory, finished = None, False
    while not finished:
        part = run_task(instance, "relink", iterations=997, memory=memory, **budget)
        memory, finished = pickle.loads(pickle.dumps(part.memory)), part.finished
    assert (part.solution.starts == whole.solution.starts).all()
    assert whole.solution.value < run_task(instance, "tabu", iterations=whole.iterations).solution.value


@pytest.mark.parametrize("method", TABU_SEARCHES)
def test_tabu_searches_use_the_whole_budget_unless_told_to_stop_as_in_the_paper(method):
    def spent(**settings):
        return solve(read("ta11"), method=method, settings=settings, iterations=60_000, workers=2).iterations

    assert spent(patience=100) == spent(cooperate=True) == 60_000
    assert spent(patience=100, stop="paper") < 60_000


@pytest.mark.parametrize("tabu", ["move", "task"])
@pytest.mark.parametrize("length", ["static", "taillard", "dell-amico", "halving"])
def test_each_simple_tabu_beats_descent(tabu, length):
    def total(method, settings):
        return sum(run_task(read(f"ta0{n}"), method, settings).solution.value for n in range(1, 6))

    assert total("simple-tabu", {"tabu": tabu, "length": length, "stop": "paper"}) < total("descent", {})


@pytest.mark.parametrize(
    ("rule", "first"),
    {"mwkr": 1, "lpt": 1, "lwkr": 0, "spt": 0, "spt-op": 2, "fcfs": 0, "non-delay": 2}.items(),
)
def test_which_job_each_rule_starts_with(rule, first):
    instance = Instance.from_jobs([[("m", 3)], [("m", 5), ("x", 4)], [("m", 1), ("y", 6)]])
    starts = run_task(instance, "dispatch", {"rule": rule}).solution.starts
    assert starts[instance.job_offsets[first]] == 0


def test_an_instance_travels_without_what_it_has_cached():
    instance = read("ta01")
    fresh = pickle.dumps(instance)
    assert pickle.loads(fresh) == instance
    assert pickle.dumps(instance) == fresh


def test_the_lower_bound_counts_heads_and_tails():
    instance = Instance.from_jobs([[("a", 2), ("m", 5), ("b", 3)], [("c", 4), ("m", 5), ("d", 1)]])
    assert run_task(instance, "opening").lower_bound == run_task(instance, "sb").lower_bound == 13


def test_refusals_name_what_would_do():
    with pytest.raises(InputError, match=r"tabu cannot handle no-wait; these can: portfolio, .*cpsat.*lw"):
        solve(read("ta01").variant(no_wait=True), method="tabu")
    with pytest.raises(InputError, match=r"lw cannot hold 1,999,000 pairs"):
        solve(Instance.from_jobs([[("m", 1)]] * 2000), method="lw")
    with pytest.raises(InputError, match=r"no method 'tabo'; valid: portfolio, tabu"):
        solve(read("ta01"), method="tabo")
    with pytest.raises(InputError, match=r"no setting 'rules'; valid: rule"):
        solve(read("ta01"), method="dispatch", settings={"rules": "spt"})
    with pytest.raises(InputError, match=r"rule cannot be 'edd'; valid: mwkr, lwkr"):
        solve(read("ta01"), method="dispatch", settings={"rule": "edd"})


def test_a_feature_that_a_method_does_not_declare_is_refused():
    instance = random_instance(0, "setups", "releases")
    assert METHODS["tabu"].refusal(instance) is None
    without_setups = replace(METHODS["tabu"], handles=frozenset({Feature.RELEASE_DATES}))
    assert without_setups.refusal(instance) == "cannot handle setups"


def test_methods_lists_every_setting(cli):
    listing = cli("methods").stdout
    for name in NAMES[1:]:
        assert f"\n{name}: " in listing
        assert all(f" {setting.name}=" in listing for setting in METHODS[name].settings)


def test_a_method_that_is_left_without_a_schedule_says_so():
    instance = random_instance(0, "alternatives", "branches", "max_lags", "due_dates", jobs=6)
    result = solve(instance, method="cpsat-lns", workers=1, iterations=100)
    assert result.status == "unknown" and "only improves a schedule" in result.warnings[-1]
