"""Wires a run together: teams, the folder, the backend and the loop."""

import math
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from jsspdist.coordinator.coordinator import Budget, Coordinator
from jsspdist.coordinator.portfolio import settings_for, team_for
from jsspdist.coordinator.shares import Member
from jsspdist.methods.contract.task import Solution
from jsspdist.model.checker import check
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, decimal_scale, exact
from jsspdist.model.result import Event, Result
from jsspdist.model.schedule import Schedule
from jsspdist.options import Options
from jsspdist.runtime.backend import Backend
from jsspdist.runtime.cluster import connection, find_cluster
from jsspdist.runtime.instance_run import InstanceRun
from jsspdist.runtime.loop import Loop
from jsspdist.runtime.threads import ThreadBackend, available_cores
from jsspdist.runtime.warm_up import WarmUp


class Observer:
    """Is told how a run goes, in the thread that started it."""

    def notice(self, text: str) -> None:
        pass

    def begin(self, backend: str, workers: int) -> None:
        pass

    def update(self, result: Result, seconds_left: float) -> None:
        pass


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended the run. What it had found is stored, and is in `results`."""

    def __init__(self, results: list[Result]) -> None:
        super().__init__()
        self.results = results


@dataclass(frozen=True)
class _Entry:
    instance: Instance
    earlier: Result | None  # from the run that is resumed
    start: Schedule | None
    seconds: float


def solve_batch(
    instances: Sequence[Instance],
    options: Options,
    observer: Observer,
    starts: Sequence[Schedule | None] = (),
    out: Path | None = None,
    resume: bool = False,
) -> list[Result]:
    """Solve instances with distinct names. All that can be refused is refused before anything starts."""
    settings = settings_for(options.method, options.settings)
    options = replace(options, settings={name: settings[name] for name in options.settings})
    entries = [
        _Entry(instance, None, start and _checked_start(instance, start), options.seconds)
        for instance, start in zip(instances, starts or [None] * len(instances), strict=True)
    ]
    warm_ups = {  # a dict, to keep the order
        WarmUp.of(instance, member): None for instance in instances for member in _team(instance, options, 1)
    }
    with ExitStack() as stack:
        store: Callable[[Result, list[Event]], None] | None = None
        if out is not None:
            entries, store = stack.enter_context(_folder(out, resume, entries, options))
        results = {e.instance.name: e.earlier for e in entries if e.earlier and e.earlier.finished}
        to_do = [entry for entry in entries if entry.instance.name not in results]
        stop = threading.Event()
        if to_do:
            backend = stack.enter_context(_backend(options, list(warm_ups)))
            observer.begin(backend.name, backend.size)
            stack.enter_context(_stop_on_signals(stop))
            parallel = min(options.parallel, backend.size, len(to_do))
            beginnings = [
                partial(_begin, entry, options, backend, parallel, observer, store) for entry in to_do
            ]
            for result in Loop(backend, parallel, stop, observer.notice).run(beginnings).values():
                results[result.instance.name] = result
    in_order = [results[instance.name] for instance in instances if instance.name in results]
    if stop.is_set():
        raise Interrupted(in_order)
    return in_order


def _team(instance: Instance, options: Options, cores: int) -> list[Member]:
    return team_for(instance, options.method, settings_for(options.method, options.settings), cores)


def _checked_start(instance: Instance, start: Schedule) -> Schedule:
    for violation in check(instance, start):
        raise InputError(
            f"{printable(instance.name)}: the schedule to start from is not feasible; {violation}"
        )
    start = Schedule.from_starts(instance, start.starts.tolist())
    # All the instance's times are whole ticks, so rounding every start down breaks no rule.
    return Schedule(instance, start.ticks // start.subdivision)


def _begin(
    entry: _Entry,
    options: Options,
    backend: Backend,
    parallel: int,
    observer: Observer,
    store: Callable[[Result, list[Event]], None] | None,
) -> InstanceRun:
    instance, unit = entry.instance, entry.instance.objective_unit
    earlier = entry.earlier or Result(
        instance, "unknown", None, None, None, "", 0, 0, "", 0.0, None, 0, False
    )
    earlier = replace(
        earlier, method=options.method, seed=options.seed, workers=backend.size, backend=backend.name
    )
    if entry.start and (earlier.objective is None or entry.start.objective < earlier.objective):
        earlier = replace(earlier, schedule=entry.start, seconds_to_best=None)
    bound = math.floor(Fraction(exact(earlier.lower_bound or 0)) / unit)
    # A counted search must not depend on the machine, so it plans for the workers that were asked for.
    cores = max(1, (backend.size if options.iterations else backend.cores) // parallel)
    iterations = options.iterations and max(1, options.iterations - earlier.iterations)
    coordinator = Coordinator(
        instance,
        _team(instance, options, cores),
        Budget(cores, entry.seconds, iterations, backend.worthwhile),
        options.seed,
        target=-1
        if options.target is None
        else min(math.floor(Fraction(exact(options.target)) / unit), 2**61),
        start=Solution.from_starts(instance, earlier.schedule.ticks) if earlier.schedule else None,
        lower_bound=bound
        if bound * unit * decimal_scale(unit) <= MAX_TIME
        else 0,  # or a float has rounded it
    )

    def observe(result: Result, events: list[Event]) -> None:
        if store:
            store(result, events)
        observer.update(result, entry.seconds - (result.seconds - earlier.seconds))

    return InstanceRun(coordinator, earlier, observe)


@contextmanager
def _folder(
    out: Path, resume: bool, entries: list[_Entry], options: Options
) -> Iterator[tuple[list[_Entry], Callable[[Result, list[Event]], None]]]:
    from jsspdist.store.reader import Run, holds_run
    from jsspdist.store.writer import RunWriter

    stored: list[str] = []
    if holds_run(out):
        if not resume:
            raise InputError(
                f"{printable(str(out))}: this folder holds a run; add --resume or choose another"
            )
        run = Run(out)
        stored, same_limit = run.names, run.settings.get("time_limit") == options.time_limit
        for place, entry in enumerate(entries):
            if (name := entry.instance.name) not in stored:
                continue
            old, new = run.instance(name), entry.instance
            if (old, old.job_names, old.machine_names) != (new, new.job_names, new.machine_names):
                raise InputError(
                    f"{printable(str(out))}: the run's instance {quoted(name)} differs from this one"
                )
            if earlier := run.result(name):
                schedule = earlier.schedule and _checked_start(new, earlier.schedule)
                seconds = max(entry.seconds - earlier.seconds * same_limit, 1e-3)
                entries[place] = replace(entry, earlier=replace(earlier, schedule=schedule), seconds=seconds)
    writer = RunWriter(
        out, asdict(options), stored, [e.instance for e in entries if e.instance.name not in stored]
    )
    try:
        yield entries, writer.update
    finally:
        writer.close()


@contextmanager
def _backend(options: Options, warm_ups: list[WarmUp]) -> Iterator[Backend]:
    address = None if options.backend == "local" else find_cluster(options.address)
    with ExitStack() as stack:
        backend: Backend
        if address or options.backend == "ray":
            stack.enter_context(connection(address, options.workers or available_cores()))
            from jsspdist.runtime.actors import RayBackend

            backend = RayBackend(options.workers, warm_ups, is_private=address is None)
        else:
            backend = ThreadBackend(options.workers, warm_ups)
        stack.callback(backend.close)
        yield backend


@contextmanager
def _stop_on_signals(stop: threading.Event) -> Iterator[None]:
    """A signal only sets a flag, so that it cannot land in the middle of anything."""
    is_main = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    earlier = {number: signal.signal(number, lambda *_: stop.set()) for number in signals}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler or signal.SIG_DFL)
