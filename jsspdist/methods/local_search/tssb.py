"""Pezzella and Merelli's tabu search guided by shifting bottleneck."""

from functools import partial

import numpy as np

from jsspdist.kernels.local_search.search import BEST, CURRENT, IMPROVED_AT, ITERATION, new_arc_table
from jsspdist.kernels.local_search.tssb import Memory, run_tssb
from jsspdist.methods.construction.sb import NODES, Resequencer, shifting_bottleneck
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.search import COOPERATING, ClassicSearch, run_local_search, search_settings


class _Tssb(ClassicSearch):
    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        jobs, settings = context.instance.num_jobs, context.task.settings
        self.patience = context.task.patience or settings["patience"] or 100 * jobs
        self.memory = Memory(
            new_arc_table(self.search.graph), np.zeros(1, np.int64), jobs, settings["intensify"]
        )

    @classmethod
    def own_start(cls, context: Context) -> tuple[Sequencing, int]:
        order, bound = shifting_bottleneck(context)
        return Sequencing(order), bound

    def advance(self, context: Context, last_iteration: int) -> None:
        search, status = self.search, self.search.status
        # A search that starts from a poor schedule first has to catch up with the best that is known.
        to_beat = min(int(status[BEST]), self.rival)
        run_tssb(
            search,
            context.problem.layout.delays,
            self.memory,
            to_beat,
            last_iteration,
            self.patience,
            context.task.goal,
        )
        if status[BEST] < to_beat and status[IMPROVED_AT] == status[ITERATION]:
            graph = search.graph
            critical = graph.order[(graph.end + (graph.tail - graph.duration))[graph.order] == status[BEST]]
            machines = np.unique(graph.machine[critical]).tolist()
            status[CURRENT] = status[BEST] = Resequencer(context, graph).reoptimise(
                machines, int(status[BEST])
            )
            search.best_order[:] = graph.order


METHOD = Method(
    "tssb",
    "Tabu search that shifting bottleneck starts and re-optimises (Pezzella and Merelli).",
    partial(run_local_search, _Tssb),
    Role.INDEPENDENT,
    graph_speed,
    GRAPH_FEATURES,
    (
        NODES,
        Setting("intensify", 3, "Iterations on swaps inside blocks after each new best."),
        *search_settings(0, "Iterations without a new best that end a search (Maxiter); 0 means 100 a job."),
    ),
    settings_in_portfolio=COOPERATING,
)
