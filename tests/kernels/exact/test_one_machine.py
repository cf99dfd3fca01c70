"""Carlier's algorithm and the preemptive bound, against brute force."""

from jsspdist.kernels.exact.one_machine import carlier, preemptive_bound
from tests.support.brute_force import one_machine_makespan, one_machine_optimum, subset_bound
from tests.support.random_shops import random_one_machine_problems


def test_carlier_agrees_with_brute_force():
    for head, duration, tail in random_one_machine_problems(400):
        sequence, makespan, proved = carlier(head, duration, tail, 10_000)
        assert proved
        assert sorted(sequence) == list(range(len(head)))
        assert makespan == one_machine_makespan(head, duration, tail, sequence)
        assert makespan == one_machine_optimum(head, duration, tail)


def test_carlier_claims_no_proof_when_its_nodes_run_out():
    cut_short = [(carlier(*case, 1), one_machine_optimum(*case)) for case in random_one_machine_problems(200)]
    assert any(makespan > best for (_, makespan, _), best in cut_short)
    assert all(makespan == best for (_, makespan, proved), best in cut_short if proved)


def test_the_preemptive_bound_is_the_best_bound_of_any_subset():
    for head, duration, tail in random_one_machine_problems(300):
        assert preemptive_bound(0 * head, head, duration, tail) == subset_bound(head, duration, tail)
