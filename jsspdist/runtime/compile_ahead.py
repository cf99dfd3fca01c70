"""Fills the cache of kernels ahead of any run, on all cores."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import product
from typing import Any

from jsspdist.methods.construction.opening import builder_for
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.registry import METHODS
from jsspdist.model.objectives import Objective
from jsspdist.runtime.compile_queue import CompileProgress, CompileQueue
from jsspdist.runtime.compiler_process import CompilerProcess
from jsspdist.runtime.warm_up import Shape, WarmUp
from jsspdist.system.cores import available_cores

# More processes would mostly wait for the kernels that they share, and each takes some 300 MB.
_MAX_PROCESSES = 8
_REPORT_INTERVAL_SECONDS = 0.2


def _settings_for(method: Method, shape: Shape) -> tuple[tuple[str, Any], ...]:
    """A method's default settings, except that the opening builds its schedule as a real run would."""
    given = {"schedule": builder_for(shape.miniature())} if method.role is Role.OPENING else {}
    return tuple(method.configure(given).items())


def warm_ups_for(every_shape: bool) -> list[WarmUp]:
    """The warm-ups of all methods for classic job shops, and with `every_shape` for all other kinds too."""
    shapes = [Shape(), Shape(anneals_entry_order=True)]
    if every_shape:
        objectives: tuple[Objective, ...] = ("makespan", "tardiness")
        for wide in (False, True):
            shapes += [
                Shape(is_flexible=flexible, has_extras=extras, has_wide_times=wide, objective=objective)
                for extras, flexible, objective in product((False, True), (False, True), objectives)
            ]
            shapes.append(shapes[-1]._replace(has_calendars=True))
        plant = Shape(
            is_flexible=True, has_extras=True, objective="tardiness", has_calendars=True, has_crew=True
        )
        shapes += [Shape(has_crew=True), Shape(has_crew=True, has_pool=True), Shape(has_deadlines=True)]
        shapes += [
            plant,
            plant._replace(has_deadlines=True),
            Shape(has_blocking=True),
            Shape(has_max_lags=True),
        ]
        with_lots = Shape(has_extras=True, has_lots=True)
        shapes += [with_lots, with_lots._replace(is_flexible=True), Shape(has_ovens=True)]
        shapes += [
            plant._replace(has_crew=False, has_lots=True),
            plant._replace(has_lots=True, has_ovens=True),
        ]
        shapes += [Shape(is_open_shop=True, has_extras=extras) for extras in (False, True)]
    methods = [method for method in METHODS.values() if not method.uses_cpsat]
    return [
        WarmUp(method.name, _settings_for(method, shape), shape)
        for shape in dict.fromkeys(shapes)
        for method in methods
    ]


def compile_ahead(warm_ups: Sequence[WarmUp], on_progress: Callable[[CompileProgress], None]) -> None:
    """Compiles the warm-ups' kernels in child processes, or in this one where a child fails."""
    queue = CompileQueue(warm_ups)
    lock = threading.Lock()
    compilers = [CompilerProcess() for _ in range(min(available_cores(), _MAX_PROCESSES))]
    failed: list[WarmUp] = []

    def keep_compiling(number: int) -> None:
        compiler = compilers[number]
        while not compiler.is_closed:
            with lock:
                warm_up = queue.take_apart_from_others(number)
            if warm_up is None:
                return
            if not compiler.compile(warm_up):
                failed.append(warm_up)
            with lock:
                queue.finish(number)

    with ThreadPoolExecutor(len(compilers)) as threads:
        try:
            running = [threads.submit(keep_compiling, number) for number in range(len(compilers))]
            while wait(running, _REPORT_INTERVAL_SECONDS).not_done:
                with lock:
                    progress = queue.progress
                on_progress(progress)
        finally:
            for compiler in compilers:
                compiler.close()
    for thread in running:
        thread.result()
    for warm_up in failed:
        warm_up.perform()
