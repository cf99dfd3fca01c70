"""Loads the schedules that commands are given, from a run's folder or from a file."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from jsspdist.formats.hints import Hints
from jsspdist.formats.source import labelled_with
from jsspdist.model.checker import Violation
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, RunError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.replanning import OldPlan
from jsspdist.model.schedule import Schedule

if TYPE_CHECKING:
    import pyarrow as pa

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
    rows, assignments = run.schedule_and_assignment_rows(match or candidates[0])
    if rows is None:
        raise InputError(f"{printable(path)}: the run has no schedule for {quoted(instance.name)}")
    teams = None if assignments is None else _teams_of_rows(rows, assignments)
    if match is None:
        hints.note(
            f"{printable(path)}: its instance {quoted(candidates[0])} is not the same problem as this one"
        )
    else:
        stored = run.instance(match)
        if _names_in(stored) != _names_in(instance):
            # The problem is the same but its names differ, so operations are matched by position.
            schedule = Schedule.from_starts(
                stored, rows["start"].to_pylist(), rows["machine"].to_pylist(), teams
            )
            return with_checker_violations(instance, schedule.for_instance(instance), [])
    grid = from_frame(rows)
    if teams is not None:
        # A name counts whichever of the two columns it stands in.
        header, *body = grid.rows
        grid.rows = [(*header, "operator", "tool")]
        grid.rows += [(*cells, team or "", "") for cells, team in zip(body, teams, strict=True)]
    with labelled_with(path, hints) as hints:
        return schedule_of_grid(grid, instance, hints)


def _names_in(instance: Instance) -> tuple[Sequence[str], ...]:
    return instance.job_names, instance.machine_names, instance.crew.names if instance.crew else ()


def _teams_of_rows(rows: "pa.Table", assignments: "pa.Table") -> list[tuple[str, ...]]:
    """The people and tools that a run's dataset "assignments" gives each row of its schedule."""
    teams: dict[tuple[str, int], tuple[str, ...]] = defaultdict(tuple)
    for row in assignments.select(["job", "operation", "resource"]).to_pylist():
        teams[row["job"], row["operation"]] += (row["resource"],)
    return [teams[key] for key in zip(rows["job"].to_pylist(), rows["operation"].to_pylist(), strict=True)]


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
        reason = f": {'; '.join(result.failures)}" if result and result.failures else ""
        raise RunError(f"{printable(str(folder))}: there is no schedule for {quoted(name)}{reason}")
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
