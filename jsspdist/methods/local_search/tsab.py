"""Nowicki and Smutnicki's TSAB."""

from functools import partial

from jsspdist.kernels.local_search.search import STUCK
from jsspdist.kernels.local_search.tsab import new_memory, run_tsab
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.search import COOPERATING, ClassicSearch, run_local_search, search_settings

_JUMPS_PER_PATIENCE = 10  # in the pool, so that a search with all its jumps is as long as the others


class _Tsab(ClassicSearch):
    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        settings = context.task.settings
        self.memory = new_memory(self.search, settings["length"], settings["jumps"], settings["path_ends"])
        if context.task.patience and settings["jumps"]:
            self.patience = 1 + self.patience // _JUMPS_PER_PATIENCE

    def advance(self, context: Context, last_iteration: int) -> None:
        delays = context.problem.layout.delays
        run_tsab(self.search, delays, self.memory, self.patience, last_iteration, context.task.goal)

    @property
    def has_ended(self) -> bool:
        return bool(self.search.status[STUCK])


METHOD = Method(
    "tsab",
    "Tabu search on block borders with back jumps (Nowicki and Smutnicki).",
    partial(run_local_search, _Tsab),
    Role.INDEPENDENT,
    graph_speed,
    GRAPH_FEATURES,
    (
        Setting("length", 8, "The length of the tabu list (maxt).", least=1, most=1_000),
        Setting("jumps", 5, "Schedules kept to jump back to (maxl); 0 gives the plain TSA.", most=100),
        Setting("path_ends", False, "Also swap at the two ends of the critical path."),
        *search_settings(2_500, "Iterations without a new best before a jump back (maxiter)."),
    ),
    settings_in_portfolio=COOPERATING,
)
