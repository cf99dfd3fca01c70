"""For large instances: tabu search on one time window of the best schedule after another.

An iteration costs as much as its window is long, however large the instance is.
"""

import numpy as np

from jsspdist.kernels.local_search.graph import Graph, load_order
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.search import ITERATION, new_arcs, new_search
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import GRAPH_FEATURES, Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.sizes import SEARCHABLE
from jsspdist.methods.contract.task import Outcome
from jsspdist.methods.local_search.tabu import TENURE, tenure_range
from jsspdist.model.quantities import Array

_WIDENING, _NARROWING = 1.03, 0.8


def _improve_window(context: Context, graph: Graph, first: int, last: int, patience: int) -> Array:
    """A better order, or one as good, for the operations between two places."""
    window, order = cut_window(graph, context.problem.layout.delays, first, last)
    makespan = load_order(window.blank, window.delays, order)
    search = new_search(window.blank, makespan, context.instance.horizon, new_rng(context.random))
    expiry, status, allowance = new_arcs(window.blank), search.status, context.allowance
    tenure = tenure_range(context)
    while not allowance.is_over():
        begun = int(status[ITERATION])
        stop = begun + allowance.next_chunk()
        run_tabu(search, window.delays, expiry, tenure, stop, patience, context.task.goal)
        allowance.spend(int(status[ITERATION]) - begun)
        if status[ITERATION] < stop:
            break
    allowance.spend(1)
    return window.operation[search.best_order]


def _run(context: Context) -> Outcome:
    """Windows widen, and get longer searches, while sweeps over the schedule gain nothing."""
    problem, task, random = context.problem, context.task, context.random
    graph, makespan = problem.graph_of(task.parents[0].order)
    operations, scale = len(graph.order), task.memory or 1.0
    while makespan > task.goal and not context.allowance.is_over():
        size = min(operations, int(task.settings["size"] * scale * random.uniform(0.5, 1.5)))
        first = int(np.clip(random.integers(-size // 2, operations - size // 2), 0, operations - size))
        order, patience = graph.order.copy(), int(task.settings["patience"] * scale)
        order[first : first + size] = _improve_window(context, graph, first, first + size, patience)
        earlier, makespan = makespan, load_order(graph, problem.layout.delays, order)
        scale = max(1.0, scale * _NARROWING) if makespan < earlier else scale * _WIDENING
        if task.settings["size"] * scale > 4 * min(operations, SEARCHABLE):
            scale = 1.0
    return Outcome(problem.solution_of(problem.layout.operation[graph.order]), memory=scale)


METHOD = Method(
    "windows",
    "N7 tabu search on time windows of the best schedule, for large instances.",
    _run,
    Role.IMPROVER,
    lambda instance: 300_000,
    GRAPH_FEATURES,
    (
        TENURE,
        Setting("size", 1_000, "The mean number of operations in a window.", least=4),
        Setting("patience", 3_000, "Iterations without a new best that end a window's search.", least=1),
    ),
)
