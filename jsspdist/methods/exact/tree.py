"""Drives the tree search kernel, for the methods `lw`, `edge-finding` and `lns`."""

from collections.abc import Sequence

import numpy as np

from jsspdist.kernels.exact.branching import Amounts, Weights
from jsspdist.kernels.exact.network import MAX_PAIRS, Encoding
from jsspdist.kernels.exact.nogoods import new_clauses
from jsspdist.kernels.exact.trail import FAILURES, PATH_LENGTH, SEARCH_NODES, new_state
from jsspdist.kernels.exact.tree_search import (
    EXHAUSTED,
    OUT_OF_ROOM,
    PATH_COLUMNS,
    PAUSED,
    explore,
    reset_to_root,
)
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import UNLIMITED, Solution
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# The path without decisions, from which a search covers the whole tree.
ROOT = np.zeros((0, PATH_COLUMNS), np.int64)

# The rough time that a node of the search tree takes in a tiny instance.
_BASE_SECONDS_PER_NODE = 3e-6
# The rough time that each pair of usages adds to a node of the search tree.
_SECONDS_PER_NODE_AND_PAIR = 5e-9
# The room that a search has at first: this many rows of the trail (the log for undoing changes) for each end
# of a domain, and this many decisions on the path for each job's completion time.
_INITIAL_CAPACITY = 64
# The factor by which the capacity grows when the trail or the path is full.
_CAPACITY_GROWTH = 4


def refuses_too_many_pairs(instance: Instance) -> str | None:
    """Why a method that lists every pair of usages cannot take an instance, or None if it can."""
    pairs = Disjunctions(instance).count
    if pairs > MAX_PAIRS:
        return f"cannot hold {pairs:,} pairs of operations (its limit is {MAX_PAIRS:,})"
    return None


def tree_speed(instance: Instance) -> float:
    """Roughly how many nodes a tree search without edge finding visits in a second."""
    return 1 / (_BASE_SECONDS_PER_NODE + _SECONDS_PER_NODE_AND_PAIR * Disjunctions(instance).count)


class Tree:
    """A depth-first search for a schedule whose objective is within a limit. Call `begin`, then `explore`."""

    def __init__(self, context: Context, encoding: Encoding, branching: Weights | Amounts) -> None:
        self.context = context
        self.encoding = encoding
        self.network = encoding.network
        self._weights = branching if isinstance(branching, Weights) else None
        self._amounts = branching if isinstance(branching, Amounts) else None
        self.failures = 0  # The contradictions met in all calls of `explore` together.
        self._capacity = _INITIAL_CAPACITY
        self._allocate()

    def _allocate(self) -> None:
        # A path decides each pair at most once, but may halve the domain of a job's completion many times.
        max_depth = self.network.pairs + self._capacity * (1 + len(self.network.costs.node))
        self._state = new_state(self.network, max_depth, trail_rows_per_bound=self._capacity)
        self._path = np.zeros((max_depth, PATH_COLUMNS), np.int64)

    def _grow(self) -> None:
        """Replace the state and the path by larger, empty ones."""
        self._capacity *= _CAPACITY_GROWTH
        self._allocate()

    @property
    def path(self) -> Array:
        """A copy of the decisions from the root to where the search is. `begin` can go on from them."""
        return self._path[: self._state.counts[PATH_LENGTH]].copy()

    def begin(self, limit: int, path: Array = ROOT, nogoods: Sequence[Sequence[int]] = ()) -> None:
        """Set the search up to look for an objective of at most `limit`, going on from `path`.

        The path and the nogoods must come from a search under the same limit or a looser one.
        """
        while len(path) >= len(self._path):
            self._grow()
        self._limit = limit
        self._nogoods = nogoods
        self._clauses = new_clauses(nogoods, len(self.network.arcs))
        self._path[: len(path)] = path
        self._state.counts[PATH_LENGTH] = len(path)
        self._fails_at_root = not reset_to_root(self.network, self._state, self._clauses, limit)

    def explore(self, max_failures: int = UNLIMITED) -> int:
        """Search until the verdict is SOLVED or EXHAUSTED, and return it.

        The verdict is PAUSED if `max_failures` further failures, or the end of the allowance, come first.
        """
        allowance = self.context.allowance
        max_total_failures = min(self.failures + max_failures, UNLIMITED)
        while not self._fails_at_root:
            counts = self._state.counts
            counts[SEARCH_NODES] = 0
            counts[FAILURES] = self.failures
            verdict = explore(
                self.network,
                self._state,
                self._clauses,
                self._path,
                self._weights,
                self._amounts,
                allowance.next_chunk(),
                max_total_failures,
            )
            self.failures = int(counts[FAILURES])
            allowance.spend(int(counts[SEARCH_NODES]))
            if verdict == OUT_OF_ROOM:
                path = self.path
                self._grow()
                self.begin(self._limit, path, self._nogoods)
            elif verdict != PAUSED or self.failures >= max_total_failures or allowance.is_over():
                return verdict
        return EXHAUSTED

    def solution(self) -> Solution:
        """The schedule that the search has found, after `explore` has returned SOLVED."""
        return Solution.from_starts(self.context.instance, self.encoding.starts(self._state.bound))
