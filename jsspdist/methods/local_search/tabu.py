"""Tabu search on N7, alone (`tabu`) or between the pool's elites (`relink`)."""

from dataclasses import replace
from functools import partial

from jsspdist.kernels.local_search.annealing import new_sweeps, run_tabu_with_sweeps
from jsspdist.kernels.local_search.search import new_arc_table
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.methods.contract.abilities import SEARCHABLE_FEATURES, refuses_early_branches
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome, Sequencing
from jsspdist.methods.local_search.cooling import Cooling
from jsspdist.methods.local_search.flexible import CostTabu, FlexibleTabu
from jsspdist.methods.local_search.search import COOPERATING, ClassicSearch, run_local_search, search_settings
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance

_MAX_TAILS = 20_000_000
_WARMTH = 0.03  # the temperature of those sweeps, in mean durations
_TENURES = 5, 14  # each search draws its shortest tenure from this range
_TENURES_WITH_SWEEPS = 4, 8  # sweeps and crossover also lead away from a local optimum
TENURE = Setting(
    "tenure", 0, "Tenures are drawn from this up to twice it; 0 lets each search draw its own.", most=1e6
)


def tenure_range(context: Context, drawn_from: tuple[int, int] = _TENURES) -> tuple[int, int]:
    """Shops with long blocks like longer tenures than square ones, and a mixture serves both."""
    shortest = context.task.settings["tenure"] or int(context.random.integers(*drawn_from))
    return shortest, 2 * shortest


class _N7(ClassicSearch):
    tenures = _TENURES

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        self.expiry, self.tenure = new_arc_table(self.search.graph), tenure_range(context, self.tenures)

    def advance(self, context: Context, last_iteration: int) -> None:
        limits = last_iteration, self.patience, context.task.goal
        run_tabu(self.search, context.problem.layout.delays, self.expiry, self.tenure, *limits)


class _N7WithSweeps(_N7):
    tenures = _TENURES_WITH_SWEEPS

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        self.every = context.problem.route_profile.iterations_between_sweeps
        self.sweeps = new_sweeps(self.search.graph, context.random, _WARMTH * context.problem.mean_duration)
        self.cooling = Cooling(context) if context.task.annealing_seconds else None

    def advance(self, context: Context, last_iteration: int) -> None:
        if self.cooling:
            self.cooling.advance(context, self.search, self.sweeps, last_iteration)
            if self.cooling.has_ended:
                self.cooling = None
                self.sweeps.set_temperature(_WARMTH * context.problem.mean_duration)
            return
        memory = self.expiry, self.tenure, self.sweeps, self.every
        limits = last_iteration, self.patience, context.task.goal
        run_tabu_with_sweeps(self.search, context.problem.layout.delays, *memory, *limits)


def _limit(instance: Instance) -> str | None:
    if instance.is_sum and instance.num_operations * instance.num_jobs > _MAX_TAILS:
        return f"cannot handle more than {_MAX_TAILS:,} operations times jobs under this objective"
    return refuses_early_branches(instance)


def _speed(instance: Instance) -> float:
    """A sum has tails for every job."""
    return graph_speed(instance) / (4 + instance.num_jobs / 12 if instance.is_sum else 1)


def _run(classic: type[_N7], context: Context) -> Outcome:
    problem = context.problem
    return run_local_search(
        classic if problem.fits_plain_graph else CostTabu if problem.is_sum else FlexibleTabu, context
    )


METHOD = Method(
    "tabu",
    "Independent tabu searches on the N7 neighbourhood.",
    partial(_run, _N7),
    Role.INDEPENDENT,
    _speed,
    SEARCHABLE_FEATURES | {Feature.EARLINESS},
    (TENURE, *search_settings(100_000)),
    _limit,
    settings_in_portfolio=COOPERATING,
)
RELINK = replace(
    METHOD,
    name="relink",
    summary="Cooperating searches: path relinking between elite schedules, then N7 tabu search.",
    run=partial(_run, _N7WithSweeps),
    role=Role.RECOMBINER,
    settings=(TENURE,),
    settings_in_portfolio={},
    can_anneal_start=True,
)
