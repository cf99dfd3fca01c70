"""Reads the columns of assemblies and their parents. Each assembly of a job is a route of its own."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.spelling.words import meaning_of
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.row_kinds import NO_STEP
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.precedences import topological_order

_NO_PARENT = ("none", "n/a", "null", "-1")


class Assemblies(NamedTuple):
    """The assemblies of all jobs, numbered job by job, with children before their parent."""

    of_row: list[int]
    parent: dict[int, int]  # Maps each assembly that goes into another to that one.


def read_assemblies(table: Table, job_of_row: list[int], hints: Hints) -> Assemblies | None:
    """The table's assemblies, or None if no job has more than one."""
    names = _names(table, "assembly") if "assembly" in table else []
    rows = [row for row in range(len(names)) if table.left_out.get(row) not in NO_STEP]
    first_rows: dict[int, dict[str, int]] = defaultdict(dict)
    for row in rows:
        first_rows[job_of_row[row]].setdefault(names[row], row)
    if all(len(of_job) == 1 for of_job in first_rows.values()):
        table.drop_role("assembly")
        table.drop_role("parent_assembly")
        return None

    stated = _stated_parents(table, rows, job_of_row, names)
    number: dict[tuple[int, str], int] = {}
    parent: dict[int, int] = {}
    doubts: dict[str, list[str]] = defaultdict(list)
    for job, first_row in sorted(first_rows.items()):
        any_row = min(first_row.values())
        job_name = quoted(as_name(table.cells("job")[any_row]))
        parents, doubt = _parents(list(first_row), stated[job])
        if doubt:
            doubts[doubt].append(job_name)
        try:
            order = _children_first(list(first_row), parents)
        except InputError as error:
            raise table.error(any_row, f"job {job_name}: {error}") from None
        number |= {(job, name): place for place, name in enumerate(order, len(number))}
        parent |= {number[job, child]: number[job, name] for child, name in parents.items()}
    for doubt, jobs in doubts.items():
        flag = shell_option("--ignore", table.header_cell("assembly"))
        hints.warn(
            f"in job {some_of(jobs)}, {doubt}; state each in a column 'parent assembly', or say {flag}"
        )
    return Assemblies([number.get(key, 0) for key in zip(job_of_row, names, strict=True)], parent)


def _names(table: Table, role: str) -> list[str]:
    def read(cell: Any) -> str:
        # A program may write 1 as 1.0 in the column of parents alone, because that has empty cells.
        return "" if is_blank(cell) else re.sub(r"^([0-9]+)\.0$", r"\1", as_name(cell))

    names = table.values(role, read, may_be_empty=True)
    return [name or "" for name in names]


def _stated_parents(
    table: Table, rows: list[int], job_of_row: list[int], names: list[str]
) -> dict[int, dict[str, str]]:
    """For each job, the parent of each assembly that names one in any of its rows."""
    stated: dict[int, dict[str, str]] = defaultdict(dict)
    parents = _names(table, "parent_assembly") if "parent_assembly" in table else []
    for row in rows if parents else ():
        name, parent = names[row], parents[row]
        if parent and (other := stated[job_of_row[row]].setdefault(name, parent)) != parent:
            raise table.error(
                row, f"assembly {quoted(name)} has both {quoted(other)} and {quoted(parent)} as its parent"
            )
    return stated


def _parents(names: list[str], stated: dict[str, str]) -> tuple[dict[str, str], str | None]:
    """Returns the parent of each of a job's assemblies that has one, and the words of a warning or None."""
    parents = {name: parent for name, parent in stated.items() if parent != name and parent in names}
    without_parent = [name for name in names if name not in parents]
    if len(without_parent) < 2:
        return parents, None
    numbered = sorted(
        (numbers, name) for name in without_parent if (numbers := _numbers_in(name)) is not None
    )
    if len(numbered) < len(without_parent) or numbered[0][0] == numbered[1][0]:
        return (
            parents,
            None if parents else "the assemblies have no numbers or parents, so none waits for another",
        )
    _, top = numbered[0]
    absent_parents = {
        name: stated[name]
        for name in without_parent
        if stated.get(name, name).lower() not in (name.lower(), *_NO_PARENT)
    }
    # Assemblies that go into one parent do not wait for each other, even if that parent has no operations.
    siblings = {name for name, parent in absent_parents.items() if parent == absent_parents.get(top)}
    children = [name for name in without_parent if name != top and name not in siblings]
    doubt = None
    if not absent_parents.keys().isdisjoint(children):
        doubt = "a parent has no operations, so the lowest-numbered assembly takes its place"
    elif any(name.rpartition(".")[0] in children for name in children):
        doubt = "assemblies such as 1.1.1 go into the lowest-numbered, and not into 1.1"
    return parents | dict.fromkeys(children, top), doubt


def _numbers_in(name: str) -> tuple[int, ...] | None:
    """The numbers in an assembly's name, or None if it has none. An empty name, or `Main`, is lowest."""
    numbers = tuple(map(int, re.findall("[0-9]{1,15}", name)))
    return numbers if numbers or not name or meaning_of(name, "top_assembly") else None


def _children_first(names: list[str], parents: dict[str, str]) -> list[str]:
    names = sorted(names, key=lambda name: _numbers_in(name) or ())
    place = {name: index for index, name in enumerate(names)}
    arcs = [(place[child], place[parent]) for child, parent in parents.items()]
    order = topological_order(len(names), arcs, "assemblies", lambda index: quoted(names[index]))
    return [names[index] for index in order]
