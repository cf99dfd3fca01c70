"""Edge finding on one machine, against a twin that tries every subset."""

import numpy as np

from jsspdist.kernels.exact.edge_finding import Machine, find_edges
from tests.support.brute_force import subset_bound, subsets
from tests.support.random_shops import random_one_machine_problems
from tests.support.steps import calling_steps


@calling_steps
def call_find_edges(machine):
    """Calls `find_edges`, which only compiled code can call."""
    return find_edges(machine, len(machine.head))


def naive_edge_finding(head, duration, tail, limit):
    """The heads after edge finding under the makespan `limit`.

    An operation that must come after a whole subset of the others cannot start before that subset ends.
    """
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
    for number, (head, duration, tail) in enumerate(random_one_machine_problems(600)):
        head, duration, tail = (column[np.argsort(-tail)] for column in (head, duration, tail))
        bound = subset_bound(head, duration, tail)
        limit = bound + number % 4
        machine = Machine(head, duration, tail - limit, *np.zeros((5, len(head)), np.int64))
        assert call_find_edges(machine) == bound - limit
        assert machine.new_head.tolist() == naive_edge_finding(head, duration, tail, limit).tolist()
        raised += (machine.new_head > head).any()
    assert raised > 100
