"""The method `descent`: steepest descent from a dispatched schedule to the first local optimum."""

from functools import partial

from jsspdist.kernels.local_search.descent import run_descent
from jsspdist.methods.construction.dispatch import RULE, active_order, refuses_active
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.search import PlainGraphSearch, run_local_search


class SearchFromDispatch(PlainGraphSearch):
    """A search that by default starts from the active schedule that its setting `rule` dispatches."""

    @classmethod
    def default_start(cls, context: Context) -> tuple[Sequencing, int]:
        return Sequencing(active_order(context, context.task.settings["rule"])), 0


class _Descent(SearchFromDispatch):
    def advance(self, context: Context, last_iteration: int) -> None:
        run_descent(self.search, context.problem.layout.delays, last_iteration, context.task.goal)


METHOD = Method(
    name="descent",
    summary="Steepest descent on N1, to the first local optimum (Wagener and Chevalaz).",
    run=partial(run_local_search, _Descent),
    role=Role.SINGLE,
    speed=graph_speed,
    handles=GRAPH_FEATURES,
    settings=(
        RULE,
        Setting("stop", "paper", "End at the first local optimum, or restart.", ("paper", "time")),
    ),
    limit=refuses_active,
    stands_alone=True,
)
