"""The schedules that commands take: from a run's folder, or from a file."""

import os
from pathlib import Path

from jsspdist.formats.hints import Hints
from jsspdist.formats.source import about
from jsspdist.model.checker import Violation
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, RunError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.replanning import OldPlan
from jsspdist.model.schedule import Schedule


def schedule_for(instance: Instance, path: str, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """From a run's folder or a file: the schedule, if it amounts to one, and all that is wrong with it."""
    from jsspdist.formats.schedules import judged, read_schedule, schedule_of_grid
    from jsspdist.formats.tables.grids import from_frame

    if not os.path.isdir(path):  # noqa: PTH112
        return read_schedule(path, instance, hints)
    from jsspdist.store.reader import Run

    run = Run(path)
    # The namesake is the likeliest, and trying it first spares reading every instance of a long run.
    by_likelihood = sorted(run.names, key=lambda name: name != instance.name)
    name = next((name for name in by_likelihood if run.instance(name) == instance), None)
    if name is None and by_likelihood[0] != instance.name and len(run.names) > 1:
        raise InputError(f"{printable(path)}: the run has no instance like {quoted(instance.name)}")
    rows = run.schedule_rows(name or by_likelihood[0])
    if rows is None:
        raise InputError(f"{printable(path)}: the run has no schedule for {quoted(instance.name)}")
    if name is None:
        hints.note(
            f"{printable(path)}: its instance {quoted(by_likelihood[0])} is not the same problem as this one"
        )
    elif (run.instance(name).job_names, run.instance(name).machine_names) != (
        instance.job_names,
        instance.machine_names,
    ):
        starts, machines = rows["start"].to_pylist(), rows["machine"].to_pylist()
        stored = Schedule.from_starts(run.instance(name), starts, machines)
        return judged(instance, stored.for_instance(instance), [])
    with about(path, hints) as hints:
        return schedule_of_grid(from_frame(rows), instance, hints)


def stored_schedule(folder: Path, name: str | None) -> Schedule:
    """The schedule of a run's only instance, or of the one that is named."""
    from jsspdist.store.reader import Run

    run = Run(folder)
    if name is None and len(run.names) > 1:
        some = ", ".join(map(printable, run.names[:5])) + ", ..." * (len(run.names) > 5)
        raise InputError(
            f"{printable(str(folder))}: choose one of its {len(run.names)} instances with --instance: {some}"
        )
    result = run.result(name := name or run.names[0])
    if result is None or result.schedule is None:
        raise RunError(f"{printable(str(folder))}: there is no schedule for {quoted(name)}")
    return result.schedule


def old_plan_for(instance: Instance, path: str, hints: Hints) -> OldPlan:
    from jsspdist.formats.schedules import read_old_plan

    if not os.path.isdir(path):  # noqa: PTH112
        return read_old_plan(path, instance, hints)
    from jsspdist.store.reader import Run

    name = instance.name if len(Run(path).names) > 1 else None
    return OldPlan.of(stored_schedule(Path(path), name), instance.clock)


def stored_clock(path: str | None) -> Clock | None:
    if path is None or not os.path.isdir(path):  # noqa: PTH112
        return None
    from jsspdist.store.reader import Run

    run = Run(path)
    return run.instance(run.names[0]).clock
