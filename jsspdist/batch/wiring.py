"""Solves a batch of instances by connecting their portfolios, the run's folder, the backend and the loop."""

import threading
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from jsspdist.batch.entry import Entry
from jsspdist.batch.observer import Interrupted, Observer
from jsspdist.coordinator.budget import Budget, TimeBudget, WorkBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.early_search import EarlySearch
from jsspdist.coordinator.portfolio import Portfolio, settings_for
from jsspdist.model.instance import Instance
from jsspdist.model.replanning import OldPlan
from jsspdist.model.result import Event, Result
from jsspdist.model.schedule import Schedule
from jsspdist.model.solver_shop import SolverShop
from jsspdist.options import Options
from jsspdist.runtime.backend import Backend
from jsspdist.runtime.choice import open_backend
from jsspdist.runtime.instance_run import InstanceRun
from jsspdist.runtime.loop import Loop
from jsspdist.runtime.signals import stop_on_signals
from jsspdist.runtime.warm_up import WarmUp, warm_ups_of

if TYPE_CHECKING:
    from jsspdist.batch.folder import Folder


def solve_batch(
    instances: Sequence[Instance],
    options: Options,
    observer: Observer,
    starts: Sequence[Schedule | OldPlan | None] = (),
    out: Path | None = None,
    resume: bool = False,
    search_while_compiling: bool = True,
) -> list[Result]:
    """Solves instances that have distinct names, and returns their results in the same order.

    `starts` is empty, or gives each instance a schedule to start from, an old plan or None. `out` is the
    folder in which to store the run. All input is validated before any worker starts. Ctrl-C or SIGTERM
    raises `Interrupted`, which holds the results so far. A benchmark turns `search_while_compiling` off,
    because that search is not counted in a result's seconds.
    """
    settings = settings_for(options.method, options.settings)
    # Replace the text of each setting that the user gave with its parsed value.
    options = replace(options, settings={name: settings[name] for name in options.settings})
    shops = {instance.name: SolverShop(instance) for instance in instances}
    entries = [
        Entry.of(shop, Portfolio(shop.instance, options.method, options.settings), options.seconds, start)
        for shop, start in zip(shops.values(), starts or [None] * len(instances), strict=True)
    ]
    stop = threading.Event()
    with ExitStack() as stack:
        folder = None
        if out is not None:
            # This import loads pyarrow, which is slow, so only a run with a folder pays for it.
            from jsspdist.batch.folder import open_folder

            entries, folder = stack.enter_context(open_folder(out, resume, entries, options, observer.notice))
        results = [entry.earlier for entry in entries if entry.earlier.finished]
        if unfinished := [entry for entry in entries if not entry.earlier.finished]:
            backend = stack.enter_context(open_backend(options, _warm_ups(unfinished), observer.notice))
            observer.begin(backend.name, backend.size)
            stack.enter_context(stop_on_signals(stop))
            parallel = min(options.parallel, backend.size, len(unfinished))
            run_factories = [
                partial(
                    _begin_run, entry, options, backend, parallel, observer, folder, search_while_compiling
                )
                for entry in unfinished
            ]
            loop = Loop(backend, parallel, stop, observer.notice, observer.compiling)
            results += [
                shops[found.instance.name].for_user(found) for found in loop.run(run_factories).values()
            ]
    by_name = {result.instance.name: result for result in results}
    in_order = [by_name[instance.name] for instance in instances if instance.name in by_name]
    if stop.is_set():
        raise Interrupted(in_order)
    return in_order


def _warm_ups(entries: list[Entry]) -> list[WarmUp]:
    """The warm-ups that the entries' portfolios need, each listed once, those needed soonest first."""
    of_each_entry = (warm_ups_of(entry.shop.instance, entry.portfolio.members()) for entry in entries)
    return list(dict.fromkeys(chain.from_iterable(of_each_entry)))


def _begin_run(
    entry: Entry,
    options: Options,
    backend: Backend,
    parallel: int,
    observer: Observer,
    folder: "Folder | None",
    search_while_compiling: bool,
) -> InstanceRun:
    """Makes the coordinator and the `InstanceRun` for an entry's instance, which starts its clock."""
    budget = _budget(entry, options, backend, parallel)
    incumbent = entry.incumbent(options.target)
    coordinator = Coordinator(entry.portfolio, budget, options.seed, incumbent, entry.snapshot)
    if folder:
        folder.checkpointer.follow(coordinator, entry.earlier)
    known = replace(
        entry.shop.for_solvers(entry.known_result()),
        method=options.method,
        seed=options.seed,
        workers=backend.size,
        backend=backend.name,
    )

    def observe(result: Result, events: list[Event]) -> None:
        result = entry.shop.for_user(result)
        if not result.schedule:
            events = [event for event in events if event.kind != "schedule"]
        if folder:
            folder.update(result, events)
        seconds_since_begun = result.seconds - known.seconds
        observer.update(result, entry.seconds - seconds_since_begun)

    early_search = None
    # A repeatable run must not depend on what was cached, and a method that the user names must get its own
    # result.
    if search_while_compiling and not budget.is_repeatable and entry.portfolio.is_default:
        early_search = EarlySearch(entry.shop.instance, entry.portfolio.members(), options.seed)
    return InstanceRun(coordinator, known, observe, entry.old_plan, observer.notice, early_search)


def _budget(entry: Entry, options: Options, backend: Backend, parallel: int) -> Budget:
    """The budget for one instance, which shares the workers with up to `parallel` - 1 other instances."""
    if options.iterations is None:
        cores = max(1, backend.cores // parallel)
        return TimeBudget(cores, entry.seconds, backend.worthwhile_seconds)
    # The result must not depend on the computer, so the search is planned for the number of workers that was
    # asked for, and not for the cores that there are.
    workers = max(1, backend.size // parallel)
    iterations_left = max(1, options.iterations - entry.earlier.iterations)
    return WorkBudget(workers, iterations_left, entry.seconds)
