"""Large-neighbourhood search that solves each neighbourhood with the tree search of `lw`."""

from functools import partial

import numpy as np

from jsspdist.kernels.exact.network import encode
from jsspdist.kernels.exact.tree_search import EXHAUSTED, SOLVED
from jsspdist.methods.contract.abilities import (
    FIXED_ARC_FEATURES,
    GRIMES_HEBRARD_FEATURES,
    refuses_branches_with_earliness,
)
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Solution
from jsspdist.methods.exact.lw import new_weights
from jsspdist.methods.exact.neighbourhoods import search_around
from jsspdist.methods.exact.tree import ROOT, Tree
from jsspdist.model.disjunctions import Disjunctions, Pairs
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# For each neighbourhood, the expected number of jobs whose cost is allowed to rise is drawn from 0 up to
# this.
_MAX_LOOSE_JOBS = 8
# Under an objective of job costs, each better schedule makes the next search ask for an extra gain: this
# multiple of the gain just made.
_EXTRA_GAIN_GROWTH = 2
# If a search proves that the extra gain it asked for is out of reach, that gain is divided by this.
_EXTRA_GAIN_CUT = 4
_ITERATIONS_PER_SECOND = 100_000


def _completion_ranges(context: Context, current: Solution) -> Array | None:
    """The earliest and the latest end of each job in a neighbourhood, as two rows.

    Returns None if the objective is the makespan. Apart from a few random jobs, no job is allowed to cost
    more than it does in `current`. A limit on the sum of the costs alone propagates too little: the search
    would be lost in timing the jobs.
    """
    instance, costs = context.instance, context.instance.costs
    if costs is None:
        return None
    end = np.maximum.reduceat(current.starts + instance.duration, instance.job_offsets[:-1])
    draws = context.random.random(instance.num_jobs)
    is_loose = draws < context.random.uniform(0, _MAX_LOOSE_JOBS) / instance.num_jobs
    earliest = np.where(is_loose | (costs.earliness_cost == 0), 0, np.minimum(end, costs.due))
    latest = np.where(is_loose, instance.horizon, np.maximum(end, costs.due))
    return np.stack((earliest, latest))


def _repair(context: Context, current: Solution, pairs: Pairs, limit: int) -> tuple[Solution | None, bool]:
    """Search one neighbourhood for ever better schedules, the first with an objective of at most `limit`.

    Returns the best schedule found, if any, and whether the neighbourhood was searched to its end.
    """
    ranges = _completion_ranges(context, current)
    encoding = encode(context.problem.disjunctions, pairs, completion_ranges=ranges)
    weights = new_weights(context, encoding.network)
    # Where an equally good schedule will do, a search guided by `current` would only find `current` again.
    if limit < current.value:
        weights.guide[:] = encoding.literals_of(current.starts)
    tree = Tree(context, encoding, weights)
    found = None
    path = ROOT
    extra_gain = 0  # How far below `limit` the search aims.
    while not context.allowance.is_over():
        tree.begin(limit - extra_gain, path)
        verdict = tree.explore(context.task.settings["failures"] - tree.failures)
        if verdict == SOLVED:
            found = tree.solution()
            if context.instance.costs:
                # A sum of costs falls in tiny steps unless each success asks for a larger gain.
                gain = limit + 1 - found.value
                extra_gain = min(_EXTRA_GAIN_GROWTH * gain, found.value // 2)
            limit = found.value - 1
            path = tree.path
        elif verdict == EXHAUSTED and extra_gain:
            extra_gain //= _EXTRA_GAIN_CUT
            path = ROOT
        else:
            return found, verdict == EXHAUSTED
    return found, False


def _refusal(instance: Instance) -> str | None:
    disjunctions = Disjunctions(instance)
    # To tell which operations follow each other directly on a resource, the search needs every pair of them,
    # but a neighbourhood lists only some pairs.
    needs_all_pairs = disjunctions.setups_need_neighbours or disjunctions.jobs_need_neighbours
    if needs_all_pairs or (instance.open_shop and instance.costs):
        return "cannot handle rules that depend on which operation follows directly"
    return refuses_branches_with_earliness(instance)


METHOD = Method(
    name="lns",
    summary="Cooperating large-neighbourhood searches on lw's kernel, for the variants.",
    run=partial(search_around, repair=_repair),
    role=Role.IMPROVER,
    speed=lambda instance: _ITERATIONS_PER_SECOND,
    handles=GRIMES_HEBRARD_FEATURES | FIXED_ARC_FEATURES,
    settings=(Setting("failures", 200, "Failures allowed in one neighbourhood.", minimum=1),),
    limit=_refusal,
    needs_schedule=True,
)
