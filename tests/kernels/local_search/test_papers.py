"""The worked examples of the papers on tabu search. Operations count from 1 here, as they do there."""

import numpy as np
import pytest

from jsspdist import Instance, read
from jsspdist.kernels.local_search import tsab, tssb
from jsspdist.kernels.local_search.graph import trace_critical_path
from jsspdist.kernels.local_search.moves import list_swaps
from jsspdist.kernels.local_search.search import BEST, CURRENT, new_search
from jsspdist.methods.contract.problem import Problem
from tests.support.paths import CASES
from tests.support.steps import calling_steps


@calling_steps
def trace(search, inner, path_ends):
    """Traces a critical path and lists its swaps. Returns the number of blocks and the number of swaps."""
    blocks = trace_critical_path(search.graph, None, search.path, search.status[CURRENT], search.rng)
    return blocks, list_swaps(search.graph, None, search.path, blocks, search.moves, inner, True, path_ends)


@calling_steps
def choose_and_forbid(search, tabu, count):
    """Lets TSAB choose among the first `count` moves, and puts the reverse swap on the list `tabu`."""
    move = tsab.choose(search, tabu, count)
    first = search.path.node[search.moves.source[move]]
    second = search.path.node[search.moves.target[move]]
    tsab.append(tabu, tsab.swap_code(second, first))


class Example:
    """A paper's instance, with the schedule that results from the given order of its operations."""

    def __init__(self, file, order):
        self.problem = Problem(read(CASES / file))
        graph, self.makespan = self.problem.graph_of(np.array(order) - 1)
        self.search = new_search(graph, self.makespan, 100, np.ones(1, np.uint64))

    def operations(self, places):
        return (self.problem.layout.operation[self.search.path.node[places]] + 1).tolist()

    def blocks(self):
        starts = self.search.path.block_starts[: trace(self.search, True, True)[0] + 1]
        return [self.operations(slice(starts[block], starts[block + 1])) for block in range(len(starts) - 1)]

    def swaps(self, inner, path_ends):
        moves = self.search.moves
        count = trace(self.search, inner, path_ends)[1]
        return list(
            zip(self.operations(moves.source[:count]), self.operations(moves.target[:count]), strict=True)
        )


@pytest.fixture
def christensen():
    """Christensen's example, whose machines take (1, 8, 3, 11, 5, 10, 7) and (2, 4, 9, 12, 6)."""
    return Example("christensen-example.txt", [1, 2, 8, 3, 4, 11, 9, 5, 12, 10, 6, 7])


def test_christensen_example_3(christensen):
    assert christensen.blocks() == [[1, 8, 3], [4, 9, 12, 6], [7]]
    assert christensen.swaps(inner=True, path_ends=True) == [(1, 8), (8, 3), (4, 9), (9, 12), (12, 6)]


def test_christensen_example_4(christensen):
    assert christensen.swaps(inner=False, path_ends=True) == [(1, 8), (8, 3), (4, 9), (12, 6)]
    # Christensen's text, unlike the example, leaves out the first swap of the first block.
    assert christensen.swaps(inner=False, path_ends=False) == [(8, 3), (4, 9), (12, 6)]


def test_christensen_example_6():
    problem = Problem(Instance.from_jobs([[("m", 1)]] * 12))  # Any swap is feasible here.
    graph, makespan = problem.graph_of(np.array([6, 7, 11, 3, 9, 1, 2, 4, 5, 8, 10, 12]) - 1)
    search = new_search(graph, makespan, 100, np.ones(1, np.uint64))
    node = problem.layout.node
    trace(search, True, True)
    # The candidates are the swaps (6, 7), (3, 9) and (11, 3), given by their places on the path.
    search.moves.source[:3] = (0, 3, 2)
    search.moves.target[:3] = (1, 4, 3)
    search.moves.estimate[:3] = (12, 14, 13)
    search.status[BEST] = 12

    def codes(*swaps):
        return [int(node[first - 1]) * 2**32 + int(node[second - 1]) for first, second in swaps]

    tabu = np.array(codes((3, 1), (4, 9), (3, 9), (7, 2), (6, 7), (11, 3)))
    choose_and_forbid(search, tabu, 3)
    assert tabu.tolist() == codes((6, 7), (11, 3), (11, 3), (11, 3), (11, 3), (9, 3))


def test_pezzella_and_merelli_path_and_blocks():
    example = Example("pezzella-merelli-example.txt", [4, 6, 5, 1, 2, 3, 7, 8])
    assert example.makespan == 48
    assert example.blocks() == [[4], [5, 1], [2], [3, 7], [8]]


def test_pezzella_and_merelli_list_has_five_phases():
    lengths = [
        tssb.list_length.py_func(30, stalled, 500) for stalled in (0, 100, 150, 200, 300, 350, 400, 499)
    ]
    assert lengths == pytest.approx([30, 30, 25, 20, 20, 40, 60, 60])
