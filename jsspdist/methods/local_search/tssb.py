"""The method `tssb`: tabu search guided by shifting bottleneck (Pezzella and Merelli 2000).

The shifting bottleneck procedure builds the first schedule, and re-optimises the critical machines at each
new best schedule.
"""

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
from jsspdist.methods.local_search.search import (
    COOPERATING,
    PlainGraphSearch,
    run_local_search,
    search_settings,
)

_PATIENCE_PER_JOB = 100  # The default patience, in iterations for each job of the shop.


class _Tssb(PlainGraphSearch):
    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        jobs = context.instance.num_jobs
        settings = context.task.settings
        self.patience = context.task.patience or settings["patience"] or _PATIENCE_PER_JOB * jobs
        self.memory = Memory(
            listed_at=new_arc_table(self.search.graph),
            exchanges=np.zeros(1, np.int64),
            jobs=jobs,
            intensify=settings["intensify"],
        )

    @classmethod
    def default_start(cls, context: Context) -> tuple[Sequencing, int]:
        order, bound = shifting_bottleneck(context)
        return Sequencing(order), bound

    def advance(self, context: Context, last_iteration: int) -> None:
        search, status = self.search, self.search.status
        # The kernel returns as soon as it beats this makespan, so that the schedule can be re-optimised. A
        # search from a poor start first has to catch up with the best schedule that was known before it.
        to_beat = min(int(status[BEST]), self.earlier_best)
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
            self._reoptimise_critical_machines(context)

    def _reoptimise_critical_machines(self, context: Context) -> None:
        """Sequences anew each machine on a critical path of the current schedule, which must be the best."""
        graph, status = self.search.graph, self.search.status
        longest_path_through = graph.end + (graph.tail - graph.duration)
        critical = graph.order[longest_path_through[graph.order] == status[BEST]]
        machines = np.unique(graph.machine[critical]).tolist()
        status[CURRENT] = status[BEST] = Resequencer(context, graph).reoptimise(machines, int(status[BEST]))
        self.search.best_order[:] = graph.order


METHOD = Method(
    name="tssb",
    summary="Tabu search that shifting bottleneck starts and re-optimises (Pezzella and Merelli).",
    run=partial(run_local_search, _Tssb),
    role=Role.INDEPENDENT,
    speed=graph_speed,
    handles=GRAPH_FEATURES,
    settings=(
        NODES,
        Setting("intensify", 3, "Iterations on swaps inside blocks after each new best."),
        *search_settings(0, "Iterations without a new best that end a search (Maxiter); 0 means 100 a job."),
    ),
    settings_in_portfolio=COOPERATING,
)
