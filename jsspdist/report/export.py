"""Saves a schedule as CSV, xlsx or JSON, or as a text file with the order of the jobs on each machine.

`jsspdist check` and `--start` read all four formats.
"""

import csv
import json
from datetime import datetime
from pathlib import Path
from typing import Any

from jsspdist.formats.job_orders import to_job_orders
from jsspdist.model.clock import TIME_UNITS, Clock
from jsspdist.model.errors import InputError
from jsspdist.model.quantities import show
from jsspdist.model.schedule import Schedule
from jsspdist.report.listing import team_cell, team_names
from jsspdist.report.render import escape_formula

SUFFIXES = (".csv", ".xlsx", ".json", ".txt")
# A spreadsheet's dates keep only milliseconds. If a tick is shorter than this, an export also has each start
# and end as a number.
_MIN_TICK_SECONDS_FOR_DATES = 0.003


def export(schedule: Schedule, path: Path, clock: Clock | None) -> None:
    """Save the schedule in the format that the path's suffix names. With a `clock`, times become dates."""
    suffix = path.suffix.lower()
    if suffix == ".txt":
        if clock and not schedule.instance.clock:
            raise InputError("job orders have no times, so they take no start date")
        path.write_text(to_job_orders(schedule), encoding="utf-8")
        return
    header = ["job", "operation", "machine", "start", "end"]
    rows: list[Any] = list(schedule)
    if clock:
        rows = [(*row[:3], clock.at(row.start), clock.at(row.end)) for row in rows]
    for kind, teams in team_names(schedule).items():
        header.append(kind)
        rows = [(*row, team_cell(team)) for row, team in zip(rows, teams, strict=True)]
    if clock:
        # The origin and the unit let a reader turn the dates back into times.
        header += ["origin", "unit"]
        rows = [(*row, clock.origin, clock.unit) for row in rows]
    if clock and schedule.resolved_instance.tick * TIME_UNITS[clock.unit] < _MIN_TICK_SECONDS_FOR_DATES:
        header += ["exact start", "exact end"]
        rows = [(*row, operation.start, operation.end) for row, operation in zip(rows, schedule, strict=True)]
    if suffix == ".xlsx":
        from jsspdist.report.workbook import write_workbook

        write_workbook(schedule, path, [header, *rows], clock)
    elif suffix == ".csv":
        _write_csv(schedule, path, header, rows)
    else:
        _write_json(schedule, path, header, rows)


def _write_csv(schedule: Schedule, path: Path, header: list[str], rows: list[Any]) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return escape_formula(value)
        return show(value) if isinstance(value, float) else value

    # Excel recognises UTF-8 only by a byte-order mark, but some other programs fail on that mark.
    # So the file gets the mark only if a name needs more than ASCII.
    instance = schedule.instance
    crew_names = instance.crew.names if instance.crew else ()
    is_ascii = "".join(instance.job_names + instance.machine_names + crew_names).isascii()
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        csv.writer(file).writerows([header, *(map(cell, row) for row in rows)])


def _write_json(schedule: Schedule, path: Path, header: list[str], rows: list[Any]) -> None:
    document = {
        "instance": schedule.instance.name,
        "minimises": schedule.instance.objective,
        "objective": schedule.objective,
        "makespan": schedule.makespan,
        "operations": [dict(zip(header, row, strict=True)) for row in rows],
    }
    path.write_text(
        json.dumps(document, ensure_ascii=False, indent=1, default=datetime.isoformat), encoding="utf-8"
    )
