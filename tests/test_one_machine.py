from itertools import combinations

import numpy as np
from naive import one_machine_makespan, one_machine_optimum
from numba import njit

from jsspdist.kernels.exact.edge_finding import Machine, find_edges
from jsspdist.kernels.exact.one_machine import carlier, preemptive_bound


def cases(count):
    random = np.random.default_rng(1)
    for _ in range(count):
        size = random.integers(1, 7)
        yield random.integers(0, 20, size), random.integers(0, 9, size), random.integers(0, 20, size)


def subsets(items):
    return [list(subset) for size in range(1, len(items) + 1) for subset in combinations(items, size)]


def subset_bound(head, duration, tail):
    return max(head[s].min() + duration[s].sum() + tail[s].min() for s in subsets(range(len(head))))


def test_carlier_agrees_with_brute_force():
    for head, duration, tail in cases(400):
        sequence, makespan, proved = carlier(head, duration, tail, 10_000)
        assert proved
        assert sorted(sequence) == list(range(len(head)))
        assert makespan == one_machine_makespan(head, duration, tail, sequence)
        assert makespan == one_machine_optimum(head, duration, tail)


def test_carlier_claims_no_proof_when_its_nodes_run_out():
    cut_short = [(carlier(*case, 1), one_machine_optimum(*case)) for case in cases(200)]
    assert any(makespan > best for (_, makespan, _), best in cut_short)
    assert all(makespan == best for (_, makespan, proved), best in cut_short if proved)


def test_the_preemptive_bound_is_the_best_bound_of_any_subset():
    for head, duration, tail in cases(300):
        assert preemptive_bound(0 * head, head, duration, tail) == subset_bound(head, duration, tail)


@njit(_nrt=False)
def call_find_edges(machine):
    return find_edges(machine, len(machine.head))


def naive_edge_finding(head, duration, tail, limit):
    new_head = head.copy()
    for late in range(len(head)):
        for others in subsets([o for o in range(len(head)) if o != late]):
            everyone = [*others, late]
            if head[everyone].min() + duration[everyone].sum() + tail[others].min() > limit:
                new_head[late] = max(
                    new_head[late], *(head[s].min() + duration[s].sum() for s in subsets(others))
                )
    return new_head


def test_edge_finding_agrees_with_enumerating_subsets():
    raised = 0
    for number, (head, duration, tail) in enumerate(cases(600)):
        head, duration, tail = (column[np.argsort(-tail)] for column in (head, duration, tail))
        bound = subset_bound(head, duration, tail)
        limit = bound + number % 4
        machine = Machine(head, duration, tail - limit, *np.zeros((5, len(head)), np.int64))
        assert call_find_edges(machine) == bound - limit
        assert machine.new_head.tolist() == naive_edge_finding(head, duration, tail, limit).tolist()
        raised += (machine.new_head > head).any()
    assert raised > 100
