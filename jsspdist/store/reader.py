"""Reads a run's folder, also while the run is writing it."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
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
from jsspdist.store.layout import FORMAT_VERSION, MANIFEST, SCHEMAS, failures_path, instance_path, part_path


def holds_run(folder: Path) -> bool:
    return os.path.isfile(folder / MANIFEST)  # noqa: PTH113 (False, not an error, for a name that is too long)


class Run:
    """A run's folder. Get one from `jsspdist.load_run`."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        if not holds_run(self.folder):
            raise InputError(f"{printable(str(folder))}: not a run's folder (there is no {MANIFEST})")
        with _explained(self.folder / MANIFEST):
            manifest = json.loads((self.folder / MANIFEST).read_text(encoding="utf-8"))
            if manifest["format_version"] > FORMAT_VERSION:
                raise InputError(f"it was written by jsspdist {manifest['jsspdist']}; upgrade to read it")
            self.settings: dict[str, Any] = dict(manifest["settings"])
            self.names: list[str] = list(manifest["instances"])  # of the instances, begun or not
        self._numbers = {name: number for number, name in enumerate(self.names, 1)}
        self._instances: dict[str, Instance] = {}

    def instance(self, name: str) -> Instance:
        if name not in self._instances:
            path = instance_path(self.folder, self._number(name))
            with _explained(path):
                self._instances[name] = Instance.from_draft(
                    parse_json(path.read_text(encoding="utf-8"), name)
                )
        return self._instances[name]

    def result(self, name: str) -> Result | None:
        """None for an instance that the run has not begun."""
        path = part_path(self.folder, "results", self._number(name))
        if not path.exists():
            return None
        instance, schedule = self.instance(name), self._schedule(name)
        with _explained(path):
            (row,) = _read(path).to_pylist()
            bound, failures = row["lower_bound"], failures_path(self.folder, self._number(name))
            return Result(
                instance=instance,
                # The schedule is stored first, so it may be a step ahead of the row.
                status="feasible" if schedule and row["status"] == "unknown" else row["status"],
                objective=schedule.objective if schedule else None,
                lower_bound=int(bound) if bound is not None and isinstance(exact(bound), int) else bound,
                schedule=schedule,
                statistics=json.loads(row["statistics"]),
                failures=tuple(failures.read_text(encoding="utf-8").splitlines())
                if failures.exists()
                else (),
                **{key: row[key] for key in _COPIED},
            )

    @cached_property
    def results(self) -> list[Result]:
        """Of the instances that the run has begun, in its order."""
        return [result for name in self.names if (result := self.result(name))]

    def table(self, dataset: str) -> pa.Table:
        """The whole of `results`, `schedules` or `events`."""
        if dataset not in SCHEMAS:
            raise InputError(f"there is no dataset {quoted(dataset)}; valid: {', '.join(SCHEMAS)}")
        return self._concatenated(dataset, "[0-9]*.parquet")

    def events(self, name: str) -> pa.Table:
        return self._concatenated("events", f"{self._number(name):06}-*.parquet")

    def schedule_rows(self, name: str) -> pa.Table | None:
        path = part_path(self.folder, "schedules", self._number(name))
        with _explained(path):
            return _read(path) if path.exists() else None

    def _concatenated(self, dataset: str, pattern: str) -> pa.Table:
        with _explained(self.folder / dataset):
            parts = [_read(path) for path in sorted((self.folder / dataset).glob(pattern))]
            return pa.concat_tables([SCHEMAS[dataset].empty_table(), *parts])

    def _number(self, name: str) -> int:
        if name not in self._numbers:
            raise InputError(f"{printable(str(self.folder))}: the run has no instance {quoted(name)}")
        return self._numbers[name]

    def _schedule(self, name: str) -> Schedule | None:
        if (rows := self.schedule_rows(name)) is None:
            return None
        instance = self.instance(name)
        with _explained(self.folder / "schedules"):
            starts = rows["start"].to_numpy()
            whole = starts.astype("int64")
            machines = rows["machine"].to_pylist() if instance.alternatives else None
            return Schedule.from_starts(
                instance, (whole if (whole == starts).all() else starts).tolist(), machines
            )


_COPIED = ("method", "seed", "workers", "backend", "seconds", "seconds_to_best", "iterations", "finished")


def _read(path: Path) -> pa.Table:
    # One handle, because the run may replace the file at any moment. It is Arrow's own: its threads abort
    # the process if they still hold a Python file when the interpreter exits.
    with pa.OSFile(os.fsencode(path)) as file:
        return pq.ParquetFile(file).read()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{printable(str(path))}: {error}") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        reason = printable(str(error).splitlines()[0] if str(error) else type(error).__name__)
        raise InputError(f"{printable(str(path))}: cannot be read ({reason})") from None
