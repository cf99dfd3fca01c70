"""Drives the tree search kernel for both exact methods and for neighbourhood search."""

from collections.abc import Sequence

import numpy as np

from jsspdist.kernels.exact.branching import Amounts, Weights
from jsspdist.kernels.exact.network import MAX_PAIRS, Encoding
from jsspdist.kernels.exact.nogoods import new_clauses
from jsspdist.kernels.exact.trail import FAILURES, NODES, PATH_LENGTH, new_state
from jsspdist.kernels.exact.tree_search import EXHAUSTED, OUT_OF_ROOM, PAUSED, enter, explore
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import UNLIMITED, Solution
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

ROOT = np.zeros((0, 3), np.int64)  # the empty path


def refuses_quadratic(instance: Instance) -> str | None:
    pairs = Disjunctions(instance).count
    return (
        f"cannot hold {pairs:,} pairs of operations (its limit is {MAX_PAIRS:,})"
        if pairs > MAX_PAIRS
        else None
    )


def tree_speed(instance: Instance) -> float:
    return 1 / (3e-6 + 5e-9 * Disjunctions(instance).count)


class Tree:
    def __init__(self, context: Context, encoding: Encoding, rule: Weights | Amounts) -> None:
        self.context, self.encoding, self.network = context, encoding, encoding.network
        self._weights = rule if isinstance(rule, Weights) else None
        self._amounts = rule if isinstance(rule, Amounts) else None
        self.failures = 0
        self._room = 64
        self._allocate()

    def _allocate(self) -> None:
        depth = self.network.pairs + self._room * (1 + len(self.network.costs.node))
        self._state = new_state(self.network, depth, self._room)
        self._path = np.zeros((depth, 3), np.int64)

    @property
    def path(self) -> Array:
        return self._path[: self._state.counts[PATH_LENGTH]].copy()

    def begin(self, limit: int, path: Array = ROOT, nogoods: Sequence[Sequence[int]] = ()) -> None:
        """Look for an objective of at most `limit`, going on from a path that had this limit or a looser."""
        while len(path) >= len(self._path):
            self._room *= 4
            self._allocate()
        self._limit, self._nogoods = limit, nogoods
        self._clauses = new_clauses(nogoods, len(self.network.arcs))
        self._path[: len(path)], self._state.counts[PATH_LENGTH] = path, len(path)
        self._is_hopeless = not enter(self.network, self._state, self._clauses, limit)

    def explore(self, failures: int = UNLIMITED) -> int:
        """SOLVED, EXHAUSTED, or PAUSED after `failures` more or at the end of the allowance."""
        allowance, stop = self.context.allowance, min(self.failures + failures, UNLIMITED)
        while not self._is_hopeless:
            counts = self._state.counts
            counts[NODES], counts[FAILURES] = 0, self.failures
            state = self.network, self._state, self._clauses, self._path
            verdict = explore(*state, self._weights, self._amounts, allowance.next_chunk(), stop)
            self.failures = int(counts[FAILURES])
            allowance.spend(int(counts[NODES]))
            if verdict == OUT_OF_ROOM:
                path, self._room = self.path, 4 * self._room
                self._allocate()
                self.begin(self._limit, path, self._nogoods)
            elif verdict != PAUSED or self.failures >= stop or allowance.is_over():
                return verdict
        return EXHAUSTED

    def solution(self) -> Solution:
        return Solution.from_starts(self.context.instance, self.encoding.starts(self._state.bound))
