"""The method `fds`: failure-directed search (Vilím, Laborie and Shaw 2015).

A task works on one subproblem of a proof that `coordinator/proof.py` directs. This module has the restarts,
and `kernels/fds` has the search between them.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from jsspdist.kernels.fds.choices import new_choices, new_ratings
from jsspdist.kernels.fds.disjunctive import new_deductions
from jsspdist.kernels.fds.layout import nodes_by_machine
from jsspdist.kernels.fds.path import (
    BOUND,
    BRANCH,
    COLUMNS,
    IS_OPEN,
    OPPOSITE_BOUND,
    OPPOSITE_VALUE,
    UNRATED,
    VALUE,
)
from jsspdist.kernels.fds.propagation import pack_nogoods, queue_of_all_machines
from jsspdist.kernels.fds.search import (
    CHOICES,
    EXHAUSTED,
    FAILURES,
    LENGTH,
    LEVEL,
    NUM_COUNTS,
    OUT_OF_ROOM,
    PAUSED,
    SOLVED,
    State,
    search,
)
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import FIXED_ARC_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.subproblem import AIM, ProofPart, Subproblem
from jsspdist.methods.contract.task import Solution
from jsspdist.methods.exact.shared_proof import ProofSearch, work_on_proof
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_FAILURES_BEFORE_FIRST_RESTART = 100
# Each restart multiplies the failures allowed before the next by this factor.
_RESTART_GROWTH = 1.15
# The oldest nogoods are forgotten once all together have more rows than this.
_MAX_NOGOOD_ROWS = 2_000
# The rows of the path and the levels for which a search has room at first. The room doubles when it is full.
_INITIAL_ROOM = 64
# The search keeps a copy of all bounds for each level, and can be thousands of levels deep. So its memory
# grows with the square of the number of nodes (see `kernels/fds/layout.py`), and this is the most it takes.
_MAX_NODES = 4_000
# Propagating one machine takes time in proportion to the square of its operations.
_MAX_OPERATIONS_PER_MACHINE = 256
_SECONDS_PER_CHOICE_AND_NODE = 5e-8


class _Search(ProofSearch):
    def __init__(self, context: Context, part: ProofPart) -> None:
        super().__init__(context, part)
        self._layout = layout = context.problem.fds_layout
        self._deduced = new_deductions(layout.shop)
        self.choices = new_choices(layout, self.limit, part.ratings or new_ratings(layout, context.random))
        self.ratings = self.choices.ratings
        self.failures = 0
        self._state = State(
            path=np.zeros((_INITIAL_ROOM, COLUMNS), np.int64),
            levels=np.zeros((_INITIAL_ROOM, len(layout.shop.duration)), layout.shop.duration.dtype),
            log_sizes=np.zeros(_INITIAL_ROOM),
            counts=np.zeros(NUM_COUNTS, np.int64),
            rng=new_rng(context.random),
        )

    def explore(self, subproblem: Subproblem) -> tuple[Solution | None, Subproblem | None]:
        if not self._begin(subproblem):
            return None, None
        max_failures = int(_FAILURES_BEFORE_FIRST_RESTART * _RESTART_GROWTH**subproblem.restarts)
        verdict = self._run_kernel(subproblem, max_failures)
        counts = self._state.counts
        self.failures += int(counts[FAILURES]) - subproblem.failures_since_restart
        if verdict == EXHAUSTED:
            return None, None
        path = self._state.path[1 : counts[LENGTH]].copy()
        left = replace(subproblem, path=path, failures_since_restart=int(counts[FAILURES]))
        if verdict == PAUSED and counts[FAILURES] >= max_failures and not self.is_over():
            left = _restarted(left, self._state.levels[0].copy())
        return self._solution() if verdict == SOLVED else None, left

    def _solution(self) -> Solution:
        """The schedule that the kernel has just found, with every operation as early as its order allows."""
        problem, state = self.context.problem, self._state
        starts = state.levels[state.counts[LEVEL], self._layout.node].astype(np.int64)
        return problem.solution_of(Solution.from_starts(problem.instance, starts).order)

    def _begin(self, subproblem: Subproblem) -> bool:
        """Sets the search to the subproblem's root. Returns False if a domain is empty there."""
        while len(subproblem.path) + 1 >= len(self._state.path):
            self._grow()
        state = self._state
        bounds = self._layout.bounds_under(self.limit)
        if subproblem.bounds is not None:
            bounds = np.maximum(bounds, subproblem.bounds)
        state.levels[0] = bounds
        # The first row changes no bound. Imposing it propagates the root.
        state.path[0] = 0
        state.path[0, [VALUE, BRANCH]] = bounds[0], UNRATED
        state.path[1 : len(subproblem.path) + 1] = subproblem.path
        state.counts[:] = 0
        state.counts[LENGTH] = len(subproblem.path) + 1
        state.counts[FAILURES] = subproblem.failures_since_restart
        earliest_start, minus_latest_end = bounds.reshape(2, -1).astype(np.int64)
        return bool(
            (earliest_start + self._layout.shop.duration[: len(earliest_start)] <= -minus_latest_end).all()
        )

    def _run_kernel(self, subproblem: Subproblem, max_failures: int) -> int:
        shop, allowance, counts = self._layout.shop, self.context.allowance, self._state.counts
        nogoods, queue = pack_nogoods(subproblem.nogoods), queue_of_all_machines(shop)
        while True:
            counts[CHOICES] = 0
            chunk = self.next_chunk()
            verdict = search(
                shop, self._state, self.choices, nogoods, queue, self._deduced, chunk, max_failures
            )
            allowance.spend(int(counts[CHOICES]))
            if verdict == OUT_OF_ROOM:
                self._grow()
            elif verdict != PAUSED or counts[FAILURES] >= max_failures or self.is_over():
                return verdict

    def _grow(self) -> None:
        path, levels, log_sizes, *others = self._state
        doubled = (np.concatenate((array, array)) for array in (path, levels, log_sizes))
        self._state = State(*doubled, *others)


def _restarted(subproblem: Subproblem, root_bounds: Array) -> Subproblem:
    """The subproblem with its path as a nogood. `root_bounds` must include the path's first closed rows."""
    nogoods: list[Array] = []
    num_rows = 0
    for nogood in (subproblem.path, *reversed(subproblem.nogoods)):
        rows = _rows_that_matter(nogood, root_bounds)
        num_rows += len(rows)
        if len(rows) and (num_rows <= _MAX_NOGOOD_ROWS or not nogoods):
            nogoods.append(rows)
    return Subproblem(root_bounds, nogoods=tuple(reversed(nogoods)), restarts=subproblem.restarts + 1)


def _rows_that_matter(nogood: Array, bounds: Array) -> Array:
    """A nogood without the rows that hold within `bounds`, that cannot be reached, or that refute nothing."""
    rows = nogood[bounds[nogood[:, BOUND]] < nogood[:, VALUE]]
    is_open = rows[:, IS_OPEN] > 0
    is_false = bounds[rows[:, OPPOSITE_BOUND]] >= rows[:, OPPOSITE_VALUE]
    is_reachable = np.cumsum(is_open & is_false) == 0
    refuting = np.flatnonzero(is_reachable & ~is_open)
    return rows[: refuting[-1] + 1 if len(refuting) else 0]


def _refuses_large_shops(instance: Instance) -> str | None:
    busiest = int(np.bincount(instance.machine).max())
    if busiest > _MAX_OPERATIONS_PER_MACHINE:
        return (
            f"cannot hold {busiest:,} operations on one machine (its limit is {_MAX_OPERATIONS_PER_MACHINE})"
        )
    if nodes_by_machine(instance).sum() > _MAX_NODES:
        return f"cannot hold {instance.num_operations:,} operations on {instance.num_machines:,} machines"
    return None


METHOD = Method(
    name="fds",
    summary="Exact: failure-directed search, with a proof split over all workers (Vilím, Laborie and Shaw).",
    run=partial(work_on_proof, _Search),
    role=Role.SHARED_PROOF,
    speed=lambda instance: 1 / (_SECONDS_PER_CHOICE_AND_NODE * int(nodes_by_machine(instance).sum())),
    handles=FIXED_ARC_FEATURES | {Feature.RELEASE_DATES, Feature.MIN_LAGS, Feature.TRANSFER_LOTS},
    settings=(AIM,),
    limit=_refuses_large_shops,
    needs_schedule=True,
)
