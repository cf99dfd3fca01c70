"""The method `open-tree`: branch and bound for the makespan of an open shop of up to 16 jobs and machines.

A task works on one subproblem of a proof that `coordinator/proof.py` directs.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from jsspdist.kernels.fds.path import BOUND, COLUMNS, IS_OPEN, OPPOSITE_BOUND
from jsspdist.kernels.open_shop import matrix as matrices
from jsspdist.kernels.open_shop import tree as trees
from jsspdist.kernels.open_shop.tree import EXHAUSTED, FAILURES, LENGTH, NODES, SOLVED, Failures
from jsspdist.kernels.wide_simd import LANES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.subproblem import AIM, ProofPart, Subproblem
from jsspdist.methods.contract.task import UNLIMITED, Solution
from jsspdist.methods.exact.shared_proof import ProofSearch, work_on_proof
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# A subproblem restarts this many times, with twice as many failures allowed each time. That brings the pairs
# that fail to the top of its tree. Later restarts would lose more than they gain, since no nogoods are kept.
_RESTARTS = 5
_FAILURES_BEFORE_FIRST_RESTART = 200
_MAX_HORIZON = 2**28
# Propagation goes round a cycle until its time runs out, which takes long if the cycle is very short.
_MAX_HORIZON_IN_SHORTEST_DURATIONS = 1_000_000
_SECONDS_PER_NODE_AND_OPERATION = 2.5e-8


def _without_mirror_images(instance: Instance) -> Array:
    """A path that orders the two longest rivals. It is empty unless every schedule has a mirror image."""
    is_rival = (instance.job[:, None] == instance.job) != (instance.machine[:, None] == instance.machine)
    if instance.earliest.any() or not is_rival.any():
        return np.zeros((0, COLUMNS), np.int64)
    size = np.where(is_rival, np.outer(instance.duration, instance.duration), -1)
    first, second = np.unravel_index(size.argmax(), size.shape)
    job, machine = instance.job, instance.machine
    lane = machine[second] if job[first] == job[second] else LANES + job[second]
    literal = 2 * ((job[first] * LANES + machine[first]) * 2 * LANES + lane)
    path = np.zeros((1, COLUMNS), np.int64)
    path[0, [BOUND, OPPOSITE_BOUND]] = literal, literal + 1
    return path


def _guide(context: Context, best: Solution | None, first_rows: Array) -> Array:
    """Each cell's time in the best schedule, or in its mirror image if that agrees with the first row."""
    guide = np.zeros(LANES * LANES, np.int64)
    if best:
        guide[context.problem.open_shop_matrix.cell] = 2 * best.starts + context.instance.duration
    for literal in first_rows[:, BOUND].tolist():
        cell, lane = divmod(literal // 2, 2 * LANES)
        job, machine = divmod(cell, LANES)
        rival = job * LANES + lane if lane < LANES else (lane - LANES) * LANES + machine
        guide *= 1 if guide[cell] <= guide[rival] else -1
    return guide


def _restarted(subproblem: Subproblem) -> Subproblem:
    """The subproblem with only the rows above its first open one, which hold in all that is left of it."""
    kept = subproblem.path[np.cumsum(subproblem.path[:, IS_OPEN]) == 0]
    return Subproblem(path=kept, restarts=subproblem.restarts + 1)


class _Search(ProofSearch):
    def __init__(self, context: Context, part: ProofPart) -> None:
        super().__init__(context, part)
        self._matrix = context.problem.open_shop_matrix
        self._first_rows = _without_mirror_images(context.instance)
        self._learnt_before = part.ratings or trees.no_failures()
        guide = _guide(context, context.task.best, self._first_rows)
        self._tree = trees.new_tree(self._matrix, self._learnt_before, guide)
        self.ratings = Failures(self._tree.failures)
        self.failures = 0

    def explore(self, subproblem: Subproblem) -> tuple[Solution | None, Subproblem | None]:
        tree, counts = self._tree, self._tree.counts
        verdict = self._run_kernel(subproblem)
        # The kernel counts each failure from both ends of its pair.
        self.failures = int((tree.failures - self._learnt_before.of_pair).sum()) // 2
        if verdict == EXHAUSTED:
            return None, None
        path = tree.path[: counts[LENGTH]].copy()
        left = replace(subproblem, path=path, failures_since_restart=int(counts[FAILURES]))
        if verdict != SOLVED:
            # A task that ends leaves its open rows, so that the subproblem can be split.
            return None, left if self.is_over() else _restarted(left)
        found = Solution.from_starts(self.context.instance, trees.starts_of(self._matrix, tree))
        tree.guide[:] = _guide(self.context, found, self._first_rows)
        return found, left

    def _run_kernel(self, subproblem: Subproblem) -> int:
        tree, counts = self._tree, self._tree.counts
        path = subproblem.path if len(subproblem.path) else self._first_rows
        tree.path[: len(path)] = path
        counts[[LENGTH, FAILURES]] = len(path), subproblem.failures_since_restart
        if not trees.begin(self._matrix, tree, self.limit):
            return EXHAUSTED
        may_restart = subproblem.restarts < _RESTARTS
        max_failures = _FAILURES_BEFORE_FIRST_RESTART << subproblem.restarts if may_restart else UNLIMITED
        while True:
            counts[NODES] = 0
            verdict = trees.explore(self._matrix, tree, self.limit, self.next_chunk(), max_failures)
            self.context.allowance.spend(int(counts[NODES]))
            if verdict != trees.PAUSED or self.is_over() or counts[FAILURES] >= max_failures:
                return verdict


def _refusal(instance: Instance) -> str | None:
    if not instance.open_shop:
        return "is only for open shops"
    if not matrices.fits(instance):
        return f"cannot handle more than {LANES} jobs or machines, or a job that needs one machine twice"
    shortest = int(instance.duration.min(where=instance.duration > 0, initial=_MAX_HORIZON))
    if instance.horizon > min(_MAX_HORIZON, shortest * _MAX_HORIZON_IN_SHORTEST_DURATIONS):
        return "cannot handle times with this many digits"
    return None


METHOD = Method(
    name="open-tree",
    summary="Exact: branch and bound for open shops of up to 16 x 16, with a proof split over all workers.",
    run=partial(work_on_proof, _Search),
    role=Role.SHARED_PROOF,
    speed=lambda instance: 1 / (_SECONDS_PER_NODE_AND_OPERATION * instance.num_operations),
    handles=frozenset({Feature.OPEN_SHOP, Feature.RELEASE_DATES, Feature.OPERATION_RELEASES}),
    settings=(AIM,),
    limit=_refusal,
    needs_schedule=True,
)
