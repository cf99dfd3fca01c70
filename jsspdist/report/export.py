"""A schedule as a file for people and for other programs. `check` and `--start` read each of them back."""

import csv
import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from jsspdist.formats.job_orders import to_job_orders
from jsspdist.formats.schedules import TIME_UNITS
from jsspdist.model.errors import InputError, printable
from jsspdist.model.quantities import show
from jsspdist.model.schedule import Schedule
from jsspdist.report.render import inert

SUFFIXES = (".csv", ".xlsx", ".json", ".txt")
_SHEET_ROWS = 2**20 - 1


@dataclass(frozen=True)
class Clock:
    """The date of time 0, and the unit of the instance's times. The shop runs day and night."""

    origin: datetime
    unit: str

    def at(self, time: float) -> datetime:
        try:
            return self.origin + timedelta(seconds=time * TIME_UNITS[self.unit])
        except OverflowError:
            raise InputError(f"{show(time)} {self.unit} after the start date is past the year 9999") from None


def export(schedule: Schedule, path: Path, clock: Clock | None) -> None:
    suffix = path.suffix.lower()
    if suffix == ".txt":
        if clock:
            raise InputError("job orders have no times, so they take no start date")
        path.write_text(to_job_orders(schedule), encoding="utf-8")
        return
    header = ["job", "operation", "machine", "start", "end"]
    rows: list[Any] = list(schedule)
    if clock:  # with the origin and the unit, the times can be read back
        header += ["origin", "unit"]
        rows = [(*row[:3], clock.at(row.start), clock.at(row.end), clock.origin, clock.unit) for row in rows]
    {".csv": _write_csv, ".xlsx": _write_workbook, ".json": _write_json}[suffix](schedule, path, header, rows)


def _write_csv(schedule: Schedule, path: Path, header: list[str], rows: list[Any]) -> None:
    def cell(value: Any) -> Any:
        return inert(value) if isinstance(value, str) else show(value) if isinstance(value, float) else value

    # Excel reads UTF-8 only after a byte-order mark, which some programs trip over.
    is_ascii = "".join(schedule.instance.job_names + schedule.instance.machine_names).isascii()
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        csv.writer(file).writerows([header, *(map(cell, row) for row in rows)])


def _write_workbook(schedule: Schedule, path: Path, header: list[str], rows: list[Any]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > _SHEET_ROWS:
        raise InputError(f"a sheet holds {_SHEET_ROWS:,} operations, not {len(rows):,}; export as .csv")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, printable(value))
        text.data_type, text.number_format = "s", "@"  # or =1+1 would be a formula, and 007 turn into 7
        return text

    with path.open("wb") as file:
        workbook = Workbook(write_only=True)
        sheet = workbook.create_sheet("Schedule")
        sheet.freeze_panes = "A2"
        for letter, values in zip("ABCDEFG", zip(header, *rows[:1000], strict=True), strict=False):
            sheet.column_dimensions[letter].width = min(3 + max(len(str(value)) for value in values), 50)
        for row in (header, *rows):
            sheet.append(list(map(cell, row)))
        workbook.save(file)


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
