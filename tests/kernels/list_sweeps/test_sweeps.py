"""List sweeps against a naive decoder and proved optima."""

import random
from itertools import count, islice

import numpy as np
import pytest

from jsspdist import Instance, Operation, Option
from jsspdist.kernels.list_sweeps.annealing import BEST, Heat, Tuning, anneal, new_search
from jsspdist.kernels.list_sweeps.sweeps import new_sweeps
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import UNLIMITED, objective_of
from jsspdist.methods.registry import METHODS
from jsspdist.model.crew import NOBODY
from tests.support.crews import shops
from tests.support.harness import proved_optimum, run_task
from tests.support.random_shops import random_instance

TUNING = Tuning(Heat(2.0, 10.0, 0.2), Heat(0.1, 3.0, 0.1), 0.1, 0.6, 30, 0.5, 10.0, 0.7)


def shop_with_pool(seed, size, jobs, machines):
    """A shop in which most operations need one of `size` fitters, and some need one of several tools too."""
    draw = random.Random(seed)

    def option(machine):
        tool = draw.choice([None, None, "Jig", ["Jig", "Die"], "Clamp"])
        duration, operator = draw.randint(0, 9), draw.choice(["Fitter"] * 5 + [None])
        if not tool and draw.random() < 0.3:
            operator = "Ana"
        operator_time = draw.choice([None, duration // 2]) if operator else None
        return Option(machine, duration, operator, operator_time=operator_time, tool=tool)

    def operation():
        options = list(map(option, draw.sample(range(machines), draw.randint(1, 2))))
        return Operation(options, min_lag=draw.choice([0, 0, 2]), not_before=draw.choice([0, 0, 7]))

    routes = [[operation() for _ in range(2 if jobs < 5 else 4)] for _ in range(jobs)]
    return Instance.from_jobs(routes, groups={"Fitter": size, "Clamp": 2})


def naive_makespan(instance, layout, order, mode, backwards):
    """Decodes a list in one direction of time, giving each operation the pool's member that suits it best."""
    free, job_free, pool, longest = {}, {}, [0] * len(layout.pool), 0
    for operation in order[::-1] if backwards else order:
        option, job = layout.option[mode[operation]], instance.job[operation]
        duration, named = instance.options.duration[option], layout.named[mode[operation]]
        needs_pool = any(need.candidates == layout.pool for need in instance.crew.needs_of(option))

        def span(resource, duration=duration, option=option):
            """From when until when a resource is needed, counted from the operation's start."""
            length = duration if instance.crew.is_tool[resource] else instance.crew.operator_time[option]
            return (duration - length, duration) if backwards else (0, length)

        spans = {("machine", instance.options.machine[option]): (0, duration)}
        spans |= {} if named == NOBODY else {named: span(named)}
        lag = instance.min_lag[operation] if backwards and job in job_free else 0
        start = max(job_free.get(job, 0) + lag, 0 if backwards else instance.earliest[operation])
        start = max(start, *(free.get(resource, 0) - first for resource, (first, _) in spans.items()))
        if needs_pool:
            first, last = span(layout.pool[0])
            start = max(start, min(pool) - first)
            pool[pool.index(max(time for time in pool if time <= start + first))] = start + last
        free |= {resource: start + last for resource, (_, last) in spans.items()}
        job_free[job] = start + duration + (0 if backwards else instance.min_lag[operation])
        longest = max(longest, start + duration + (instance.earliest[operation] if backwards else 0))
    return longest


def searched(instance, chunk, iterations=3_000):
    layout, order = Problem(instance).sweeps_layout, instance.serial_order
    rng = new_rng(np.random.default_rng(1))
    search = new_search(layout, new_sweeps(layout, order, layout.modes.offsets[:-1], rng))
    for last_iteration in range(chunk, iterations + 1, chunk):
        anneal(search, TUNING, (0.0, 1 / iterations), last_iteration, 0)
    return layout, search


@pytest.mark.bounds_checked
@pytest.mark.parametrize("size", [2, 5, 16, 17, 33])
def test_times_agree_with_a_naive_decoder_however_the_search_is_cut_into_chunks(size):
    for seed in range(4):
        instance = shop_with_pool(seed, size, jobs=4 + 2 * size, machines=3 + 2 * size)
        layout, search = searched(instance, chunk=3_000)
        assert len(layout.pool) == size
        order, mode = search.sweeps.order, search.sweeps.mode
        longest_tail = (search.sweeps.backwards.end[:-1] + instance.earliest).max()
        assert longest_tail == naive_makespan(instance, layout, order, mode, backwards=True)
        best = naive_makespan(
            instance, layout, search.best_order_by_start(), search.best_mode, backwards=False
        )
        assert best <= search.status[BEST] <= longest_tail
        _, in_chunks = searched(instance, chunk=30)
        assert np.array_equal(in_chunks.sweeps.order, search.sweeps.order)


def small_shops():
    yield from (shop_with_pool(seed, 2, jobs=3, machines=3) for seed in range(25))
    for features in (["releases", "max-tardiness"], ["min_lags", "alternatives"]):
        yield from (
            random_instance(seed, *features, jobs=3, steps=2).variant(operators=2) for seed in range(10)
        )
    yield from (random_instance(seed, "open_shop", jobs=3, steps=2).variant(operators=2) for seed in range(5))


def test_sweeps_keep_deadlines_where_that_is_possible():
    for features in (["deadlines"], ["deadlines", "alternatives", "max-tardiness"]):
        for instance, _ in shops(12, *features, jobs=4, steps=3):
            outcomes = (run_task(instance, "list-sweeps", seed=seed, patience=500) for seed in range(8))
            optimum = proved_optimum(instance, "cpsat")
            assert min(objective_of(outcome.solution) for outcome in outcomes) == (
                UNLIMITED if optimum is None else optimum
            )


def test_sweeps_find_the_proved_optimum_of_small_shops():
    accepted = [shop for shop in small_shops() if not METHODS["list-sweeps"].refusal(shop)]
    assert len(accepted) > 35
    for instance in accepted:
        values = (
            run_task(instance, "list-sweeps", seed=seed, patience=500).solution.value for seed in count()
        )
        assert proved_optimum(instance, "cpsat") in islice(values, 8)


@pytest.mark.parametrize("features", [("crew",), ("equal_operators",)], ids="+".join)
def test_a_shop_that_modes_cannot_express_is_refused(features):
    refusals = {
        METHODS["list-sweeps"].refusal(instance) for instance, _ in shops(30, *features, jobs=3, steps=2)
    }
    assert "cannot handle crews of more than one" in refusals
