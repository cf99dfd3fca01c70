"""Reads the column of steps, which puts each job's rows in order."""

import re
from collections.abc import Callable
from typing import Any

from jsspdist.formats.spelling.numbers import NumberReader, is_number
from jsspdist.formats.tables.headers import Table

# A step's number with a word before it, such as `OP10` or `Step 2`.
_LABELLED_STEP = re.compile(r"[A-Za-z]+[ ._-]*([0-9]{1,15})")


def read_steps(table: Table, job_of_row: list[int], read_number: NumberReader) -> list[float] | None:
    """The number of each row's step within its job, or None if the table has no column of steps.

    Under an ambiguous header the cells decide, and the column may lose its role: `Operation` may hold names,
    and `Order` the number of the customer's order.
    """

    def as_step(cell: Any) -> float:
        match = _LABELLED_STEP.fullmatch(cell) if isinstance(cell, str) else None
        return float(match[1] if match else read_number(cell))

    if "step" in table and not table.is_set_by_user("step"):
        _take_numbered_names_for_steps(table)
        _judge_by_cells(table, job_of_row, as_step)
    if "step" not in table:
        return None
    return [0.0 if step is None else step for step in table.values("step", as_step)]


def _take_numbered_names_for_steps(table: Table) -> None:
    """SAP has one `Sequence` for a whole route, and numbers the steps under `Operation`."""
    if "name" not in table or table.is_set_by_user("name") or len(set(table.cells("step")) - {""}) > 1:
        return
    names = set(table.cells("name")) - {""}
    if len(names) > 1 and all(map(is_number, names)):
        table.drop_role("step")
        table.set_role(table.column("name"), "step")


def _judge_by_cells(table: Table, job_of_row: list[int], as_step: Callable[[Any], float]) -> None:
    heading = table.heading("step")
    if not heading.is_of_kind("step_or_name") and not heading.mentions("name process"):
        return
    cells = table.cells("step")
    jobs_and_cells = set(zip(job_of_row, cells, strict=True))
    has_one_value_per_job = len(jobs_and_cells) == len(set(job_of_row))
    if set(cells) == {""} or (heading.is_of_kind("step_or_job") and has_one_value_per_job):
        table.drop_role("step")
    elif not _are_steps(set(cells), jobs_and_cells, as_step):
        table.set_role(table.column("step"), "name")


def _are_steps(
    cells: set[Any], jobs_and_cells: set[tuple[int, Any]], as_step: Callable[[Any], float]
) -> bool:
    """Whether a column's cells are step numbers, such as `10` or `OP10`, rather than names of operations."""
    if not all(is_number(cell) or cell == "" or _LABELLED_STEP.fullmatch(str(cell)) for cell in cells):
        return False
    # A job's different labels must have different numbers: `Cut 1` and `Turn 1` are two names, not one step.
    labelled = [(job, cell) for job, cell in jobs_and_cells if cell != "" and not is_number(cell)]
    return len({(job, as_step(cell)) for job, cell in labelled}) == len(labelled)
