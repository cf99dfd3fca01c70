"""CP-SAT as a method: on the whole problem, or in the neighbourhoods of an elite."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import psutil

from jsspdist.methods.bounds.workloads import least_machine_times
from jsspdist.methods.contract.abilities import GRIMES_HEBRARD_FEATURES, LIST_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Solution, objective_of, value_of
from jsspdist.methods.cpsat.clash import clashing_jobs
from jsspdist.methods.cpsat.messages import TOO_MANY_DIGITS, Request
from jsspdist.methods.cpsat.process import CpSatProcess, ProcessFailed
from jsspdist.methods.cpsat.shift_mixes import count_shift_mixes
from jsspdist.methods.exact.neighbourhoods import search_around
from jsspdist.methods.exact.tree import refuses_too_many_pairs
from jsspdist.model.disjunctions import Pairs
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance
from jsspdist.model.ovens import NO_OVEN

# CP-SAT measures its work in deterministic seconds. Each of them counts as this many iterations.
_ITERATIONS_PER_DETERMINISTIC_SECOND = 10_000
# Roughly how many real seconds one of CP-SAT's deterministic seconds takes.
_TYPICAL_SECONDS_PER_DETERMINISTIC_SECOND = 3
# CP-SAT's budget for one neighbourhood.
_REPAIR_DETERMINISTIC_SECONDS = 0.02
# CP-SAT's budget for finding out whether some of the deadlines of an infeasible instance still clash.
_TRIAL_DETERMINISTIC_SECONDS = 0.1
# How long a worker waits for a reply before it checks whether its task is over.
_POLL_SECONDS = 0.02
# CP-SAT refuses an instance with more operations than this.
_MAX_OPERATIONS = 200_000
# With calendars, the model has up to two Booleans for each option and each working interval of its machine.
# CP-SAT refuses an instance with more such combinations than this.
_MAX_OPTION_INTERVALS = 1_000_000
# The model has a Boolean for every two operations that could share a batch, and refuses more than this.
_MAX_PAIRS_IN_OVENS = 300_000
# CP-SAT needs the ranges of all its variables to add up to less than this.
_MAX_SUM_OF_RANGES = 2**63 - 1


def _listen(context: Context, process: CpSatProcess, outcome: Outcome, is_over: Callable[[], bool]) -> None:
    """Let the solve run, and gather its schedules and bounds in `outcome`.

    This goes on until the solve ends, the task's goal is reached or `is_over` says so. A solve that has not
    ended is left suspended.
    """
    process.resume()
    while process.request and not is_over() and value_of(outcome.solution) > context.task.goal:
        if reply := process.receive(_POLL_SECONDS):
            if reply.starts is not None:
                found = Solution.from_starts(context.instance, reply.starts, reply.assignment)
                outcome.solution = min(found, outcome.solution, key=value_of)
            outcome.lower_bound = max(outcome.lower_bound, reply.lower_bound)
            context.allowance.spent += math.ceil((reply.work or 0) * _ITERATIONS_PER_DETERMINISTIC_SECOND)
    process.suspend()


def _seed(context: Context) -> int:
    return int(context.random.integers(2**31))


def _can_resume(context: Context, process: CpSatProcess) -> bool:
    """Whether the task should go on with the solve that an earlier task left suspended in `process`."""
    task = context.task
    is_timed = task.seconds < math.inf
    is_running = process.request and process.request.instance is context.instance and task.memory is not None
    if not (is_timed and is_running):
        return False
    # A running solve cannot take a new limit on the objective, so it is replaced once another search has
    # beaten `task.memory`, the best value that it knows. With `aim=bound` it needs no new limit.
    return task.settings["aim"] == "bound" or task.memory <= objective_of(task.best)


def _whole_problem_request(context: Context) -> Request:
    task = context.task
    aim = task.settings["aim"]
    # A proof needs only schedules better than the best. Under other aims the limit must admit the best
    # schedule, because that is CP-SAT's hint. Without any schedule the limit is UNLIMITED - 1, whose
    # refutation proves that there is none.
    limit = objective_of(task.best)
    if aim == "prove" or limit == UNLIMITED:
        limit -= 1
    if task.seconds < math.inf:
        threads = min(task.cores, psutil.cpu_count() or 1) if aim == "solve" else task.threads
        work = None
    else:
        # A run that counts iterations must be repeatable, which a solve on several threads is not.
        threads = 1
        work = task.iterations / _ITERATIONS_PER_DETERMINISTIC_SECOND
    return Request(
        instance=context.instance,
        aim=aim,
        lower_bound=task.lower_bound,
        limit=limit,
        hint=task.best,
        seed=_seed(context),
        threads=threads,
        work=work,
    )


def _is_refuted(context: Context, process: CpSatProcess, instance: Instance) -> bool:
    """Whether a short solve proves that an instance has no schedule."""
    if context.allowance.must_stop():
        return False
    request = Request(instance, "any", 0, UNLIMITED - 1, hint=None, seed=0, work=_TRIAL_DETERMINISTIC_SECONDS)
    process.begin(request)
    process.resume()
    bound = 0
    while process.request and not context.allowance.must_stop():
        if reply := process.receive(_POLL_SECONDS):
            bound = max(bound, reply.lower_bound)
    process.suspend()
    return bound >= UNLIMITED


def _solve_whole(context: Context) -> Outcome:
    """Run CP-SAT on the whole problem for one task.

    The outcome's memory is the best objective value that the solve knows of.
    """
    task = context.task
    process = context.processes.get(f"cpsat {task.settings['aim']}", CpSatProcess)
    outcome = Outcome(finished=False)
    try:
        if not _can_resume(context, process):
            process.begin(_whole_problem_request(context))
        _listen(context, process, outcome, context.allowance.is_over)
        if outcome.lower_bound >= UNLIMITED:
            outcome.clash = clashing_jobs(context.instance, partial(_is_refuted, context, process))
    except ProcessFailed as failure:
        outcome.fault = failure.fault
    outcome.memory = min(objective_of(task.best), value_of(outcome.solution))
    return outcome


def _solve_neighbourhoods(context: Context) -> Outcome:
    process = context.processes.get("cpsat repair", CpSatProcess)

    def repair(context: Context, current: Solution, pairs: Pairs, limit: int) -> tuple[Solution | None, bool]:
        # The request always admits a schedule as good as `current`. `limit` only decides the hint: if an
        # equally good schedule will do, a hint would just lead back to `current`, so there is none.
        request = Request(
            instance=context.instance,
            aim="repair",
            lower_bound=context.task.lower_bound,
            limit=current.value,
            hint=current if limit < current.value else None,
            seed=_seed(context),
            work=_REPAIR_DETERMINISTIC_SECONDS,
            pairs=pairs,
        )
        process.begin(request)
        outcome = Outcome()
        _listen(context, process, outcome, context.allowance.must_stop)
        is_complete = outcome.lower_bound >= min(value_of(outcome.solution), current.value)
        return outcome.solution, is_complete

    try:
        return search_around(context, repair)
    except ProcessFailed as failure:
        return Outcome(fault=failure.fault)


def _least_horizon(instance: Instance) -> int:
    """A tick that the range of every start reaches in the model, however good the best schedule is."""
    if instance.costs:
        return instance.horizon
    work = least_machine_times(instance)
    if instance.alternatives:
        return int(work.sum()) // instance.num_machines
    return int(np.bincount(instance.machine, work).max())


def _refuses_large(instance: Instance) -> str | None:
    """Why the CP-SAT model of an instance would be too large, or None if it would not."""
    if instance.num_operations > _MAX_OPERATIONS:
        return f"cannot handle more than {_MAX_OPERATIONS:,} operations"
    if instance.num_operations * _least_horizon(instance) >= _MAX_SUM_OF_RANGES:
        return TOO_MANY_DIGITS
    if calendars := instance.calendars:
        intervals = np.array([len(calendar.opens) for calendar in calendars.each])
        of_machines = intervals[calendars.of_machine[instance.options.machine]].sum()
        of_teams = count_shift_mixes(instance) * int(intervals.max())
        if of_machines + of_teams > _MAX_OPTION_INTERVALS:
            return f"cannot handle more than {_MAX_OPTION_INTERVALS:,} operations times shifts"
    if instance.ovens:
        options_in_ovens = np.bincount(instance.options.machine, instance.may_share_machine)
        if (options_in_ovens**2).sum() > 2 * _MAX_PAIRS_IN_OVENS:
            return f"cannot handle more than {_MAX_PAIRS_IN_OVENS:,} pairs of operations in ovens"
    # Setups, and the lags of an open shop, are modelled pair by pair.
    has_pairs = instance.setups or (instance.open_shop and (instance.has_max_lags or instance.min_lag.any()))
    return refuses_too_many_pairs(instance) if has_pairs else None


def _stays_in_oven_during_setup(instance: Instance) -> bool:
    """Whether a job that blocks may stay for its next operation in an oven that has setups."""
    ovens, setups, options = instance.ovens, instance.setups, instance.options
    if not ovens or not setups:
        return False
    has_setups = np.array([matrix.any() for matrix in setups.matrices])[setups.matrix_of]
    for oven in np.flatnonzero(has_setups & (ovens.capacity != NO_OVEN)):
        is_able = np.isin(instance.blocking_arcs.pairs, options.operation[options.machine == oven])
        if (is_able[0] & is_able[1]).any():
            return True
    return False


def _refusal(instance: Instance) -> str | None:
    if _stays_in_oven_during_setup(instance):
        return "cannot handle a job that blocks an oven with setups and has its next operation there"
    return _refuses_large(instance)


METHOD = Method(
    name="cpsat",
    summary="Exact: OR-Tools' CP-SAT on the whole problem, for every kind of shop.",
    run=_solve_whole,
    role=Role.PROVER,
    speed=lambda instance: _ITERATIONS_PER_DETERMINISTIC_SECOND / _TYPICAL_SECONDS_PER_DETERMINISTIC_SECOND,
    handles=GRIMES_HEBRARD_FEATURES | LIST_FEATURES | {Feature.BLOCKING},
    settings=(
        Setting(
            "aim",
            "solve",
            "Solve on every core, or use one core for a proof or for the lower bound.",
            ("solve", "prove", "bound"),
        ),
    ),
    limit=_refusal,
    settings_in_portfolio={"aim": "prove"},
    uses_cpsat=True,
    can_be_saved=False,
)
NEIGHBOURHOODS = Method(
    name="cpsat-lns",
    summary="Cooperating large-neighbourhood searches with CP-SAT, for every kind of shop.",
    run=_solve_neighbourhoods,
    role=Role.IMPROVER,
    speed=METHOD.speed,
    handles=METHOD.handles,
    limit=_refusal,
    needs_schedule=True,
    uses_cpsat=True,
)
