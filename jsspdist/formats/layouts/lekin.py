"""Converts the job files of LEKIN, the scheduling program that comes with Pinedo's textbook."""

import re
from pathlib import Path
from typing import NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts.rows import OPERATION_COLUMNS, made_grid
from jsspdist.formats.tables.grids import Grid
from jsspdist.model.errors import InputError, quoted

_JOB_KEYS = ("release", "due", "weight")
_SAMPLE_CHARACTERS = 100_000  # How much of a text is searched to tell whether it is a job file.


class _Operation(NamedTuple):
    line: int
    work_centre: str
    time: str
    status: str = ""  # LEKIN's word for the setup family.


class _Job(NamedTuple):
    line: int
    name: str
    values: dict[str, str]  # The text that the file gives for any of `_JOB_KEYS`.
    route: list[_Operation]


def is_job_file(text: str) -> bool:
    sample = text[:_SAMPLE_CHARACTERS]
    return all(re.search(rf"^[ \t]*{key}:", sample, re.MULTILINE) for key in ("Job", "Oper"))


def long_grid(text: str, path: str, hints: Hints) -> Grid:
    """A job file's text as a table of operations. `path` is used to find the machine file beside it."""
    jobs = _jobs(text)
    rows = []
    seen = set()
    for job in jobs:
        if not job.route or job.name in seen:
            raise InputError(f"line {job.line}: job {quoted(job.name)} has no operations, or a second entry")
        seen.add(job.name)
        job_cells = [job.values.get(key, "") for key in _JOB_KEYS]
        for step, (line, work_centre, time, status) in enumerate(job.route, 1):
            rows.append((line, (job.name, step, work_centre, time, status, *job_cells)))
    hints.explain("layout", "LEKIN's job file")
    if hints.machines is None and hints.setups is None:
        statuses = {operation.status for job in jobs for operation in job.route}
        is_harmless = len(statuses) == 1 and not _machine_file_matters(Path(path))
        report = hints.note if is_harmless else hints.warn
        report(
            "LEKIN's machine file is not read, so each work centre is one machine without setups; "
            "tables for --machines and --setups can say otherwise"
        )
    return made_grid((*OPERATION_COLUMNS, "family", *_JOB_KEYS), rows, row_word="line")


def _jobs(text: str) -> list[_Job]:
    jobs: list[_Job] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, _, value = line.partition(":")
        key = key.strip().lower()
        if key == "job":
            jobs.append(_Job(line=number, name=value.strip(), values={}, route=[]))
        elif jobs and key in _JOB_KEYS:
            jobs[-1].values[key] = value.strip()
        elif jobs and key == "oper":
            parts = [part.strip() for part in value.split(";")]
            if len(parts) not in (2, 3):
                raise InputError(f"line {number}: expected a work centre, a time and a status, parted by ;")
            jobs[-1].route.append(_Operation(number, *parts))
        elif key not in ("", "shop", "rgb", "comment"):
            raise InputError(f"line {number}: {quoted(line.strip())} is no line of a LEKIN job file")
    return jobs


def _machine_file_matters(job_file: Path) -> bool:
    """Whether the `.mch` file beside a job file has parallel machines, setups or a machine's release date."""
    machine_file = job_file.with_name(f"{job_file.stem}.mch")
    try:
        data = machine_file.read_bytes()
    except (OSError, ValueError):
        return False
    has_parallel_machines = data.count(b"Machine:") > data.count(b"Workcenter:")
    return has_parallel_machines or bool(re.search(rb"Setup:|Release:\s*[1-9]", data))
