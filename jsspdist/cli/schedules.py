"""Loads the schedules that commands are given, from a run's folder or from a file."""

import os
from pathlib import Path

from jsspdist.formats.hints import Hints
from jsspdist.formats.source import labelled_with
from jsspdist.model.checker import Violation
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, RunError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.replanning import OldPlan
from jsspdist.model.schedule import Schedule

_MAX_NAMES_IN_MESSAGE = 5


def schedule_for(instance: Instance, path: str, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """Read a schedule of `instance` from a run's folder or a file, and check it.

    Returns the schedule, or None if the input does not make up a whole one, and a list of its violations.
    """
    from jsspdist.formats.schedules import read_schedule, schedule_of_grid, with_checker_violations
    from jsspdist.formats.tables.grids import from_frame

    if not os.path.isdir(path):  # noqa: PTH112
        return read_schedule(path, instance, hints)
    from jsspdist.store.reader import Run

    run = Run(path)
    # Look for the same problem among the run's instances. The one with the same name is the likeliest,
    # and trying it first saves reading every instance of a long run.
    candidates = sorted(run.names, key=lambda name: name != instance.name)
    match = next((name for name in candidates if run.instance(name) == instance), None)
    # Without a match, fall back on the instance with the same name, or on the run's only instance.
    if match is None and candidates[0] != instance.name and len(run.names) > 1:
        raise InputError(f"{printable(path)}: the run has no instance like {quoted(instance.name)}")
    rows = run.schedule_rows(match or candidates[0])
    if rows is None:
        raise InputError(f"{printable(path)}: the run has no schedule for {quoted(instance.name)}")
    if match is None:
        hints.note(
            f"{printable(path)}: its instance {quoted(candidates[0])} is not the same problem as this one"
        )
    else:
        stored = run.instance(match)
        if (stored.job_names, stored.machine_names) != (instance.job_names, instance.machine_names):
            # The problem is the same but its names differ, so operations are matched by position.
            schedule = Schedule.from_starts(stored, rows["start"].to_pylist(), rows["machine"].to_pylist())
            return with_checker_violations(instance, schedule.for_instance(instance), [])
    with labelled_with(path, hints) as hints:
        return schedule_of_grid(from_frame(rows), instance, hints)


def stored_schedule(folder: Path, name: str | None) -> Schedule:
    """The schedule that a run has stored for the named instance, or for its only one if `name` is None."""
    from jsspdist.store.reader import Run

    run = Run(folder)
    if name is None and len(run.names) > 1:
        names = ", ".join(map(printable, run.names[:_MAX_NAMES_IN_MESSAGE]))
        if len(run.names) > _MAX_NAMES_IN_MESSAGE:
            names += ", ..."
        raise InputError(
            f"{printable(str(folder))}: choose one of its {len(run.names)} instances with --instance: {names}"
        )
    name = name or run.names[0]
    result = run.result(name)
    if result is None or result.schedule is None:
        raise RunError(f"{printable(str(folder))}: there is no schedule for {quoted(name)}")
    return result.schedule


def old_plan_for(instance: Instance, path: str, hints: Hints) -> OldPlan:
    """Read the earlier plan that --replan names, from a file or a run's folder.

    In a run of several instances, the plan is that of the instance with the same name as `instance`.
    """
    from jsspdist.formats.schedules import read_old_plan

    if not os.path.isdir(path):  # noqa: PTH112
        return read_old_plan(path, instance, hints)
    from jsspdist.store.reader import Run

    name = instance.name if len(Run(path).names) > 1 else None
    return OldPlan.of(stored_schedule(Path(path), name), instance.clock)


def stored_clock(path: str | None) -> Clock | None:
    """The clock (start date and unit) of the first instance in the run's folder at `path`, or None."""
    if path is None or not os.path.isdir(path):  # noqa: PTH112
        return None
    from jsspdist.store.reader import Run

    run = Run(path)
    return run.instance(run.names[0]).clock
