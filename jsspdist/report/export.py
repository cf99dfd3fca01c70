"""A schedule as a file for people and for other programs. `check` and `--start` read each of them back."""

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
from jsspdist.report.render import inert

SUFFIXES = (".csv", ".xlsx", ".json", ".txt")
_FINEST_DATE = 0.003  # seconds. A spreadsheet's dates keep milliseconds.


def export(schedule: Schedule, path: Path, clock: Clock | None) -> None:
    suffix = path.suffix.lower()
    if suffix == ".txt":
        if clock and not schedule.instance.clock:
            raise InputError("job orders have no times, so they take no start date")
        path.write_text(to_job_orders(schedule), encoding="utf-8")
        return
    header = ["job", "operation", "machine", "start", "end"]
    rows: list[Any] = list(schedule)
    if clock:  # with the origin and the unit, the times can be read back
        header += ["origin", "unit"]
        rows = [(*row[:3], clock.at(row.start), clock.at(row.end), clock.origin, clock.unit) for row in rows]
    if clock and schedule.fine_instance.tick * TIME_UNITS[clock.unit] < _FINEST_DATE:
        header += ["exact start", "exact end"]
        rows = [(*row, own.start, own.end) for row, own in zip(rows, schedule, strict=True)]
    if suffix == ".xlsx":
        from jsspdist.report.workbook import write_workbook

        write_workbook(schedule, path, [header, *rows], clock)
    else:
        (_write_csv if suffix == ".csv" else _write_json)(schedule, path, header, rows)


def _write_csv(schedule: Schedule, path: Path, header: list[str], rows: list[Any]) -> None:
    def cell(value: Any) -> Any:
        return inert(value) if isinstance(value, str) else show(value) if isinstance(value, float) else value

    # Excel reads UTF-8 only after a byte-order mark, which some programs trip over.
    is_ascii = "".join(schedule.instance.job_names + schedule.instance.machine_names).isascii()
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
