"""`solve`, the way in from Python."""

import logging
import os
from collections.abc import Callable, Mapping
from pathlib import Path

from jsspdist.batch.observer import Observer
from jsspdist.model.clock import time_of
from jsspdist.model.errors import InputError
from jsspdist.model.instance import Instance
from jsspdist.model.jobs import Time
from jsspdist.model.replanning import OldPlan
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule
from jsspdist.options import Options, expect_replan_or_start


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    target: float | None = None,
    method: str = "portfolio",
    settings: Mapping[str, object] | None = None,
    start: Schedule | None = None,
    backend: str = "auto",
    address: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    on_improvement: Callable[[Result], object] | None = None,
    replan: Schedule | None = None,
    now: Time | None = None,
) -> Result:
    """Find the best schedule that the budget allows. Every schedule has passed `check`.

    Args:
        time_limit: Seconds of wall time; 10 unless `iterations` is given. Compilation does not count.
        iterations: A budget of work. The same seed, workers and budget give the same schedule.
        workers: The cores to keep busy; by default all.
        target: Stop as soon as the objective is this or better.
        method, settings: See `jsspdist methods`.
        start: A feasible schedule to improve.
        backend: "local" for threads, "ray", or "auto" for Ray where a cluster is at hand.
        address: Of a Ray cluster.
        out: A folder to stream the run to; by default nothing is written.
        resume: Go on with the run in `out`.
        on_improvement: Called with the result so far at each better schedule.
        replan, now: An earlier plan, and the present as a time or a date. What began before is kept.
    """
    from jsspdist.batch.wiring import solve_batch  # numba takes a while to import

    class Caller(Observer):
        best: Schedule | None = None

        def notice(self, text: str) -> None:
            logging.getLogger("jsspdist").warning(text)

        def update(self, result: Result, seconds_left: float) -> None:
            if on_improvement and result.schedule is not self.best:
                self.best = result.schedule
                on_improvement(result)

    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance; make one with jsspdist.read or Instance.from_jobs")
    options = Options(time_limit, iterations, workers, seed, target, method, settings or {}, backend, address)
    expect_replan_or_start(replan, now, start)
    if old_plan := replan and OldPlan.of(replan, instance.clock):
        instance = old_plan.applied_to(instance, time_of(now, instance.clock))
    return solve_batch(
        [instance], options, Caller(), [old_plan or start], None if out is None else Path(out), resume
    )[0]
