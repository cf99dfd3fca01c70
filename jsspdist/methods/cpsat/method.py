"""CP-SAT as a method: on the whole problem, or in the neighbourhoods of an elite."""

import math
from collections.abc import Callable

import numpy as np
import psutil

from jsspdist.methods.contract.abilities import SEARCHABLE_FEATURES, SIX_TYPES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome, Solution, value_of
from jsspdist.methods.cpsat.messages import Request
from jsspdist.methods.cpsat.process import CpSatProcess, ProcessFailed
from jsspdist.methods.exact.neighbourhoods import search_around
from jsspdist.methods.exact.tree import refuses_quadratic
from jsspdist.model.disjunctions import Pairs
from jsspdist.model.instance import Instance

_ITERATIONS_PER_WORK = 10_000  # in one of CP-SAT's deterministic seconds
_REPAIR_WORK = 0.02
_MAX_OPERATIONS = 200_000
_MAX_STRETCHES = 1_000_000


def _listen(context: Context, process: CpSatProcess, outcome: Outcome, is_over: Callable[[], bool]) -> None:
    """Take the process's replies into `outcome` until it is done or time is up."""
    process.resume()
    while process.request and not is_over() and value_of(outcome.solution) > context.task.goal:
        if reply := process.receive(0.02):
            if reply.starts is not None:
                found = Solution.from_starts(context.instance, reply.starts, reply.assignment)
                outcome.solution = min(found, outcome.solution, key=value_of)
            outcome.lower_bound = max(outcome.lower_bound, reply.lower_bound)
            context.allowance.spent += math.ceil((reply.work or 0) * _ITERATIONS_PER_WORK)
    process.suspend()


def _seed(context: Context) -> int:
    return int(context.random.integers(2**31))


def _solve_whole(context: Context) -> Outcome:
    """`memory` is the best value that the running solve knows of."""
    task, aim = context.task, context.task.settings["aim"]
    process, is_timed = context.processes.get(f"cpsat {aim}", CpSatProcess), task.seconds < math.inf
    is_running = process.request and process.request.instance is context.instance and task.memory is not None
    outcome = Outcome(finished=False)
    try:
        # A solve takes no new limit. Only the search for a bound has no use for one.
        if not (is_timed and is_running and (aim == "bound" or task.memory <= value_of(task.best))):
            limit = value_of(task.best) - (aim == "prove" or not task.best)
            threads = min(task.cores, psutil.cpu_count() or 1) if aim == "solve" else task.threads
            effort = (threads, None) if is_timed else (1, task.iterations / _ITERATIONS_PER_WORK)
            process.begin(
                Request(context.instance, aim, task.lower_bound, limit, task.best, _seed(context), *effort)
            )
        _listen(context, process, outcome, context.allowance.is_over)
    except ProcessFailed as failure:
        outcome.fault = failure.fault
    outcome.memory = min(value_of(task.best), value_of(outcome.solution))
    return outcome


def _solve_neighbourhoods(context: Context) -> Outcome:
    process = context.processes.get("cpsat repair", CpSatProcess)

    def repair(context: Context, current: Solution, pairs: Pairs, limit: int) -> tuple[Solution | None, bool]:
        bound, outcome = context.task.lower_bound, Outcome()
        hint = current if limit < current.value else None
        request = Request(
            context.instance, "repair", bound, current.value, hint, _seed(context), 1, _REPAIR_WORK, pairs
        )
        process.begin(request)
        _listen(context, process, outcome, context.allowance.must_stop)
        return outcome.solution, outcome.lower_bound >= min(value_of(outcome.solution), current.value)

    try:
        return search_around(context, repair)
    except ProcessFailed as failure:
        return Outcome(fault=failure.fault)


def _refuses_large(instance: Instance) -> str | None:
    if instance.num_operations > _MAX_OPERATIONS:
        return f"cannot handle more than {_MAX_OPERATIONS:,} operations"
    if calendars := instance.calendars:
        stretches = np.array([len(calendar.opens) for calendar in calendars.each])
        if stretches[calendars.of_machine[instance.options.machine]].sum() > _MAX_STRETCHES:
            return f"cannot handle more than {_MAX_STRETCHES:,} operations times shifts"
    has_pairs = instance.setups or (instance.open_shop and (instance.has_max_lags or instance.min_lag.any()))
    return refuses_quadratic(instance) if has_pairs else None


METHOD = Method(
    "cpsat",
    "Exact: OR-Tools' CP-SAT on the whole problem, for every kind of shop.",
    _solve_whole,
    Role.PROVER,
    lambda instance: _ITERATIONS_PER_WORK / 3,
    SIX_TYPES | SEARCHABLE_FEATURES,
    (
        Setting(
            "aim",
            "solve",
            "All-round on every core, or one core on a proof or on the bound.",
            ("solve", "prove", "bound"),
        ),
    ),
    _refuses_large,
    settings_in_portfolio={"aim": "prove"},
    uses_cpsat=True,
    can_be_saved=False,
)
NEIGHBOURHOODS = Method(
    "cpsat-lns",
    "Cooperating large-neighbourhood searches with CP-SAT, for every kind of shop.",
    _solve_neighbourhoods,
    Role.IMPROVER,
    METHOD.speed,
    METHOD.handles,
    limit=_refuses_large,
    needs_schedule=True,
    uses_cpsat=True,
)
