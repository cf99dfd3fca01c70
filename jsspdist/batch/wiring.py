"""Wires a run together: portfolios, the folder, the backend and the loop."""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

from jsspdist.batch.entry import Entry
from jsspdist.batch.observer import Interrupted, Observer
from jsspdist.coordinator.budget import Budget, TimeBudget, WorkBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.portfolio import Portfolio, settings_for
from jsspdist.model.instance import Instance
from jsspdist.model.replanning import OldPlan
from jsspdist.model.result import Event, Result
from jsspdist.model.schedule import Schedule
from jsspdist.options import Options
from jsspdist.runtime.backend import Backend
from jsspdist.runtime.choice import open_backend
from jsspdist.runtime.instance_run import InstanceRun
from jsspdist.runtime.loop import Loop
from jsspdist.runtime.signals import stop_on_signals
from jsspdist.runtime.warm_up import WarmUp

Store: TypeAlias = Callable[[Result, list[Event]], None]


def solve_batch(
    instances: Sequence[Instance],
    options: Options,
    observer: Observer,
    starts: Sequence[Schedule | OldPlan | None] = (),
    out: Path | None = None,
    resume: bool = False,
) -> list[Result]:
    """Solve instances with distinct names. All that can be refused is refused before anything starts."""
    settings = settings_for(options.method, options.settings)
    options = replace(options, settings={name: settings[name] for name in options.settings})
    entries = [
        Entry.of(Portfolio(instance, options.method, options.settings), options.seconds, start)
        for instance, start in zip(instances, starts or [None] * len(instances), strict=True)
    ]
    stop = threading.Event()
    with ExitStack() as stack:
        store: Store | None = None
        if out is not None:
            from jsspdist.batch.folder import open_folder  # pyarrow takes a while to import

            entries, writer = stack.enter_context(open_folder(out, resume, entries, options))
            store = writer.update
        results = [entry.earlier for entry in entries if entry.earlier.finished]
        if to_do := [entry for entry in entries if not entry.earlier.finished]:
            warm_ups = (WarmUp.of(e.instance, member) for e in to_do for member in e.portfolio.members())
            backend = stack.enter_context(
                open_backend(options, list(dict.fromkeys(warm_ups)), observer.notice)
            )
            observer.begin(backend.name, backend.size)
            stack.enter_context(stop_on_signals(stop))
            parallel = min(options.parallel, backend.size, len(to_do))
            beginnings = [
                partial(_begin, entry, options, backend, parallel, observer, store) for entry in to_do
            ]
            results += Loop(backend, parallel, stop, observer.notice).run(beginnings).values()
    by_name = {result.instance.name: result for result in results}
    in_order = [by_name[instance.name] for instance in instances if instance.name in by_name]
    if stop.is_set():
        raise Interrupted(in_order)
    return in_order


def _begin(
    entry: Entry, options: Options, backend: Backend, parallel: int, observer: Observer, store: Store | None
) -> InstanceRun:
    budget = _budget(entry, options, backend, parallel)
    coordinator = Coordinator(entry.portfolio, budget, options.seed, entry.incumbent(options.target))
    known = replace(
        entry.known(), method=options.method, seed=options.seed, workers=backend.size, backend=backend.name
    )

    def observe(result: Result, events: list[Event]) -> None:
        if store:
            store(result, events)
        observer.update(result, entry.seconds - (result.seconds - known.seconds))

    return InstanceRun(coordinator, known, observe, entry.old_plan, observer.notice)


def _budget(entry: Entry, options: Options, backend: Backend, parallel: int) -> Budget:
    if options.iterations is None:
        return TimeBudget(max(1, backend.cores // parallel), entry.seconds, backend.worthwhile_seconds)
    # Work must not depend on the machine, so it is planned for the workers that were asked for.
    left = max(1, options.iterations - entry.earlier.iterations)
    return WorkBudget(max(1, backend.size // parallel), left, entry.seconds)
