"""Reads a run's folder, even while the run is still writing it."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from jsspdist.formats.json_format import parse_json
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import exact
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule
from jsspdist.store.layout import (
    FORMAT_VERSION,
    MANIFEST,
    PAIR_KEY,
    SCHEMAS,
    failures_path,
    instance_path,
    part_path,
    pending_assignments_path,
)
from jsspdist.system.files import when_not_in_use

# A run may replace a schedule and its assignments between the reading of the two, which is then repeated.
_MAX_READS_OF_PAIR = 10
# The columns of the results dataset that become fields of a Result without conversion.
_UNCONVERTED_COLUMNS = (
    "method",
    "seed",
    "workers",
    "backend",
    "seconds",
    "seconds_to_best",
    "iterations",
    "finished",
)


def holds_run(folder: Path) -> bool:
    # For a name that is too long, os.path answers False where pathlib raises an error.
    return os.path.isfile(folder / MANIFEST)  # noqa: PTH113


class Run:
    """The settings, instances and results that are stored in a run's folder. See `jsspdist.load_run`."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        if not holds_run(self.folder):
            raise InputError(f"{printable(str(folder))}: not a run's folder (there is no {MANIFEST})")
        with _explained(self.folder / MANIFEST):
            manifest = json.loads((self.folder / MANIFEST).read_text(encoding="utf-8"))
            if manifest["format_version"] > FORMAT_VERSION:
                raise InputError(f"it was written by jsspdist {manifest['jsspdist']}; upgrade to read it")
            self.settings: dict[str, Any] = dict(manifest["settings"])
            # The names of all the run's instances, including those that it has not begun.
            self.names: list[str] = list(manifest["instances"])
        self._numbers = {name: number for number, name in enumerate(self.names, 1)}
        self._instances: dict[str, Instance] = {}

    def instance(self, name: str) -> Instance:
        if name not in self._instances:
            path = instance_path(self.folder, self._number(name))
            with _explained(path):
                draft = parse_json(path.read_text(encoding="utf-8"), name)
                self._instances[name] = Instance.from_draft(draft)
        return self._instances[name]

    def result(self, name: str) -> Result | None:
        """The latest stored result of the named instance, or None if the run has not begun that instance."""
        path = part_path(self.folder, "results", self._number(name))
        if not path.exists():
            return None
        instance = self.instance(name)
        schedule = self._schedule(name)
        with _explained(path):
            (row,) = _read(path).to_pylist()
            status = row["status"]
            # The writer stores a schedule before its row of results, so the row may not know of it yet.
            if schedule and status == "unknown":
                status = "feasible"
            bound = row["lower_bound"]
            if bound is not None and isinstance(exact(bound), int):
                bound = int(bound)
            return Result(
                instance=instance,
                status=status,
                objective=schedule.objective if schedule else None,
                lower_bound=bound,
                schedule=schedule,
                statistics=json.loads(row["statistics"]),
                failures=self._failures(name),
                **{key: row[key] for key in _UNCONVERTED_COLUMNS},
            )

    @cached_property
    def results(self) -> list[Result]:
        """The results of the instances that the run has begun, in the order of `names`."""
        return [result for name in self.names if (result := self.result(name))]

    def table(self, dataset: str) -> pa.Table:
        """All rows of the dataset "results", "schedules", "assignments" or "events", for all instances."""
        if dataset not in SCHEMAS:
            raise InputError(f"there is no dataset {quoted(dataset)}; valid: {', '.join(SCHEMAS)}")
        return self._concatenated(dataset, "[0-9]*.parquet")

    def events(self, name: str) -> pa.Table:
        return self._concatenated("events", f"{self._number(name):06}-*.parquet")

    def schedule_rows(self, name: str) -> pa.Table | None:
        """The named instance's best schedule with a row for each operation, or None if none is stored."""
        path = part_path(self.folder, "schedules", self._number(name))
        with _explained(path):
            return _read(path) if path.exists() else None

    def schedule_and_assignment_rows(self, name: str) -> tuple[pa.Table | None, pa.Table | None]:
        """Returns `schedule_rows`, and the rows of "assignments" that go with them if the shop has a crew."""
        if not self.instance(name).crew:
            return self.schedule_rows(name), None
        number = self._number(name)
        path = part_path(self.folder, "assignments", number)
        for _ in range(_MAX_READS_OF_PAIR):
            if (rows := self.schedule_rows(name)) is None:
                return None, None
            for candidate in (path, pending_assignments_path(self.folder, number)):
                with _explained(candidate), suppress(FileNotFoundError):
                    if _pair_of(assignments := _read(candidate)) == _pair_of(rows):
                        return rows, assignments
        # Another program has rewritten one of the files. The checker judges whether they still agree.
        with _explained(path):
            return rows, _read(path)

    def _concatenated(self, dataset: str, pattern: str) -> pa.Table:
        with _explained(self.folder / dataset):
            parts = [_read(path) for path in sorted((self.folder / dataset).glob(pattern))]
            return pa.concat_tables([SCHEMAS[dataset].empty_table(), *parts])

    def _number(self, name: str) -> int:
        if name not in self._numbers:
            raise InputError(f"{printable(str(self.folder))}: the run has no instance {quoted(name)}")
        return self._numbers[name]

    def _failures(self, name: str) -> tuple[str, ...]:
        path = failures_path(self.folder, self._number(name))
        return tuple(path.read_text(encoding="utf-8").splitlines()) if path.exists() else ()

    def _schedule(self, name: str) -> Schedule | None:
        rows, assignments = self.schedule_and_assignment_rows(name)
        if rows is None:
            return None
        instance = self.instance(name)
        with _explained(self.folder / "schedules"):
            starts = rows["start"].to_numpy()
            whole_starts = starts.astype("int64")
            if (whole_starts == starts).all():
                starts = whole_starts
            machines = rows["machine"].to_pylist() if instance.alternatives else None
            resources = None if assignments is None else _resources_by_operation(instance, assignments)
            return Schedule.from_starts(instance, starts.tolist(), machines, resources)


def _pair_of(table: pa.Table) -> bytes | None:
    return (table.schema.metadata or {}).get(PAIR_KEY)


def _resources_by_operation(instance: Instance, assignments: pa.Table) -> list[list[str]]:
    numbers = zip(
        (instance.job_names[job] for job in instance.job.tolist()), instance.step.tolist(), strict=True
    )
    resources: dict[tuple[str, int], list[str]] = {key: [] for key in numbers}
    columns = (assignments[column].to_pylist() for column in ("job", "operation", "resource"))
    for job, step, resource in zip(*columns, strict=True):
        resources[job, step].append(resource)
    return list(resources.values())


def _read(path: Path) -> pa.Table:
    # The file is opened only once, because the run may replace it at any moment. It is opened by Arrow and
    # not by Python, because Arrow's threads abort the process if they still hold a Python file when the
    # interpreter exits.
    with when_not_in_use(lambda: pa.OSFile(os.fsencode(path))) as file:
        return pq.ParquetFile(file).read()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn an error in reading `path` into an InputError that names the path."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{printable(str(path))}: {error}") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        reason = printable(str(error).splitlines()[0] if str(error) else type(error).__name__)
        raise InputError(f"{printable(str(path))}: cannot be read ({reason})") from None
