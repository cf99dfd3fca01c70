"""The job files of LEKIN, the program that comes with Pinedo's textbook."""

import re
from pathlib import Path
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts.rows import OPERATION, made_grid
from jsspdist.formats.tables.grids import Grid
from jsspdist.model.errors import InputError, quoted

_OF_JOB = ("release", "due", "weight")


def is_job_file(text: str) -> bool:
    return all(re.search(rf"^[ \t]*{key}:", text[:100_000], re.MULTILINE) for key in ("Job", "Oper"))


def long_grid(text: str, path: str, hints: Hints) -> Grid:
    jobs: list[tuple[int, dict[str, str], list[Any]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, _, value = (part.strip() for part in line.partition(":"))
        if (key := key.lower()) == "job":
            jobs.append((number, {key: value}, []))
        elif jobs and key in _OF_JOB:
            jobs[-1][1][key] = value
        elif jobs and key == "oper":
            parts = [part.strip() for part in value.split(";")]
            if len(parts) not in (2, 3):
                raise InputError(f"line {number}: expected a work centre, a time and a status, parted by ;")
            jobs[-1][2].append((number, *parts, "")[:4])
        elif key not in ("", "shop", "rgb", "comment"):
            raise InputError(f"line {number}: {quoted(line.strip())} is no line of a LEKIN job file")
    rows, seen = [], set()
    for number, job, route in jobs:
        if not route or job["job"] in seen:
            raise InputError(f"line {number}: job {quoted(job['job'])} has no operations, or a second entry")
        seen.add(job["job"])
        stated = [job.get(key, "") for key in _OF_JOB]
        rows += [(line, (job["job"], step, *rest, *stated)) for step, (line, *rest) in enumerate(route, 1)]
    hints.explain("layout", "LEKIN's job file")
    if hints.machines is None and hints.setups is None:
        is_plain = len({cells[4] for _, cells in rows}) == 1 and not _has_more_in(
            Path(path).with_name(f"{Path(path).stem}.mch")
        )
        (hints.note if is_plain else hints.warn)(
            "LEKIN's machine file is not read, so each work centre is one machine without setups; "
            "tables for --machines and --setups can say otherwise"
        )
    return made_grid((*OPERATION, "family", *_OF_JOB), rows, word="line")


def _has_more_in(machine_file: Path) -> bool:
    try:
        text = machine_file.read_bytes()
    except (OSError, ValueError):
        return False
    return text.count(b"Machine:") > text.count(b"Workcenter:") or bool(
        re.search(rb"Setup:|Release:\s*[1-9]", text)
    )
