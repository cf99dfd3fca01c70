"""The public function `solve`, which runs the solver on one instance from Python."""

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


class _CallbackObserver(Observer):
    """Logs a run's notices, and calls `on_improvement` whenever the run has a new best schedule."""

    def __init__(self, on_improvement: Callable[[Result], object] | None) -> None:
        self._on_improvement = on_improvement
        self._last_reported: Schedule | None = None

    def notice(self, text: str) -> None:
        logging.getLogger("jsspdist").warning(text)

    def update(self, result: Result, seconds_left: float) -> None:
        if self._on_improvement and result.schedule is not self._last_reported:
            self._last_reported = result.schedule
            self._on_improvement(result)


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
    """Find the best schedule that the budget allows. Every schedule that is reported has passed `check`.

    Args:
        time_limit: The seconds of wall time; 10 unless `iterations` is given. Compilation does not count.
        iterations: A budget of search iterations. The same seed, workers and budget give the same schedule.
        workers: The number of cores to keep busy; by default all.
        target: Stop as soon as the objective has this value or a better one.
        method, settings: The search method and its settings. The command `jsspdist methods` lists them.
        start: A feasible schedule to improve.
        backend: "local" for threads, "ray" for Ray, or "auto" to use Ray if there is a cluster.
        address: The address of a Ray cluster.
        out: A folder in which the run is stored as it goes; by default nothing is written.
        resume: Continue the run that is stored in `out`.
        on_improvement: A function that is called with the result so far whenever a better schedule is found.
        replan, now: An earlier plan, and the present as a time or a date. The operations that began before
            `now` keep their machine and start.
    """
    from jsspdist.batch.wiring import solve_batch  # Imported late, because numba is slow to import.

    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance; make one with jsspdist.read or Instance.from_jobs")
    options = Options(
        time_limit=time_limit,
        iterations=iterations,
        workers=workers,
        seed=seed,
        target=target,
        method=method,
        settings=settings or {},
        backend=backend,
        address=address,
    )
    expect_replan_or_start(replan, now, start)
    old_plan = OldPlan.of(replan, instance.clock) if replan else None
    if old_plan:
        instance = old_plan.applied_to(instance, time_of(now, instance.clock))
    folder = None if out is None else Path(out)
    observer = _CallbackObserver(on_improvement)
    return solve_batch([instance], options, observer, [old_plan or start], folder, resume)[0]
