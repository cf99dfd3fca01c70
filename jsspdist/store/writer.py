"""Writes a run's folder. Each file is replaced atomically, so the folder can be read at any moment."""

import hashlib
import json
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from jsspdist.formats.json_writer import to_json
from jsspdist.model.errors import InputError, RunError, printable
from jsspdist.model.instance import Instance
from jsspdist.model.result import Event, Result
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
from jsspdist.system.files import replace_atomically
from jsspdist.version import __version__

_FLUSH_INTERVAL_SECONDS = 0.5
# An instance's latest file of events is rewritten with each new batch. At this many rows, a new file begins.
_EVENTS_PER_CHUNK = 10_000


@dataclass
class _InstanceFiles:
    """What the writer has stored so far for one unfinished instance."""

    number: int  # The instance's number, which names its files.
    chunk: int  # The number of the file of events that is being filled.
    # The rows in the file of events that is being filled.
    events: pa.Table = field(default_factory=SCHEMAS["events"].empty_table)
    stored_schedule: Schedule | None = None
    stored_failures: tuple[str, ...] = ()


class RunWriter:
    """Stores a run's results and events in its folder, from a background thread.

    Updates may come at any rate: at each flush, only the latest result of each instance is written.
    """

    def __init__(
        self, folder: Path, settings: Mapping[str, Any], stored: Sequence[str], new: Sequence[Instance]
    ) -> None:
        """Lock the folder against other runs, add the `new` instances to it, and start the thread.

        `stored` names the instances that the folder holds already, when a run is resumed.
        """
        self.folder = folder
        names = [*stored, *(instance.name for instance in new)]
        # For each instance's name, the number that names its files.
        self.numbers = {name: number for number, name in enumerate(names, 1)}
        self._files: dict[str, _InstanceFiles] = {}
        # The latest result and the events that wait to be written, by the instance's name.
        self._pending: dict[str, tuple[Result, list[Event]]] = {}
        self._pending_lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_flushing, daemon=True)
        self._failure: Exception | None = None  # The error that stopped the background thread.
        self._folder_lock = filelock.FileLock(folder / ".lock", timeout=0, thread_local=False)
        with self._explained(InputError):
            folder.mkdir(parents=True, exist_ok=True)
            if not stored:
                _expect_empty_datasets(folder)
            try:
                self._folder_lock.acquire()
            except filelock.Timeout:
                raise InputError(f"{printable(str(folder))}: another run is writing to this folder") from None
        try:
            with self._explained(RunError):
                self._write_initial_files(settings, names, new)
        except BaseException:
            self._folder_lock.release()
            raise
        self._thread.start()

    def update(self, result: Result, events: list[Event]) -> None:
        """Queue a result and its new events for writing. If an earlier write failed, raise its error."""
        if self._failure:
            raise self._failure
        with self._pending_lock:
            _, earlier_events = self._pending.get(result.instance.name, (None, []))
            self._pending[result.instance.name] = result, earlier_events + events

    def close(self) -> None:
        """Write all that is queued and unlock the folder. If a write failed, raise its error."""
        self._closing.set()
        self._thread.join()
        self._folder_lock.release()
        if self._failure:
            raise self._failure

    @contextmanager
    def _explained(self, kind: type[Exception]) -> Iterator[None]:
        """Turn an OSError into an exception of the given kind, whose message names the folder."""
        try:
            yield
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else str(error)
            raise kind(f"{printable(str(self.folder))}: cannot write the run's folder: {reason}") from None

    def _write_initial_files(
        self, settings: Mapping[str, Any], names: list[str], new: Sequence[Instance]
    ) -> None:
        for dataset, schema in SCHEMAS.items():
            self._store_table(part_path(self.folder, dataset, 0), schema.empty_table())
        for instance in new:
            self._store_text(instance_path(self.folder, self.numbers[instance.name]), to_json(instance))
        manifest = {
            "format_version": FORMAT_VERSION,
            "jsspdist": __version__,
            "settings": settings,
            "instances": names,
        }
        self._store_text(self.folder / MANIFEST, json.dumps(manifest, indent=2))

    def _keep_flushing(self) -> None:
        try:
            with self._explained(RunError):
                is_closing = False
                while not is_closing:
                    is_closing = self._closing.wait(_FLUSH_INTERVAL_SECONDS)
                    with self._pending_lock:
                        pending, self._pending = self._pending, {}
                    for result, events in pending.values():
                        self._flush(result, events)
        except Exception as error:
            self._failure = error

    def _flush(self, result: Result, events: list[Event]) -> None:
        """Write one instance's result and its new events, and its schedule and failures if they changed."""
        name = result.instance.name
        if name not in self._files:
            number = self.numbers[name]
            # A resumed run keeps the earlier files of events, and numbers its own after them.
            earlier_chunks = list((self.folder / "events").glob(f"{number:06}-*"))
            self._files[name] = _InstanceFiles(number, chunk=len(earlier_chunks))
        files = self._files[name]
        if result.schedule and result.schedule is not files.stored_schedule:
            self._store_schedule(name, files.number, result.schedule)
            files.stored_schedule = result.schedule
        if events:
            rows = [{"instance": name, **vars(event)} for event in events]
            files.events = pa.concat_tables([files.events, _table("events", rows)]).combine_chunks()
            self._store_table(part_path(self.folder, "events", files.number, files.chunk), files.events)
            if len(files.events) >= _EVENTS_PER_CHUNK:
                files.events = files.events.slice(0, 0)
                files.chunk += 1
        if result.failures != files.stored_failures:
            lines = "".join(f"{failure}\n" for failure in result.failures)
            self._store_text(failures_path(self.folder, files.number), lines)
            files.stored_failures = result.failures
        # The result is written last, so that a reader never finds a result whose schedule is not stored yet.
        path = part_path(self.folder, "results", files.number)
        self._store_table(path, _table("results", [result_row(result)]))
        if result.finished:
            del self._files[name]

    def _store_schedule(self, name: str, number: int, schedule: Schedule) -> None:
        """Stores a schedule and its assignments, so that a matching pair can be read whenever this stops."""

        def store(path: Path, dataset: str, rows: pa.Table, metadata: dict[bytes, bytes]) -> None:
            table = rows.add_column(0, "instance", pa.repeat(name, len(rows))).cast(SCHEMAS[dataset])
            self._store_table(path, table.replace_schema_metadata(table.schema.metadata | metadata))

        schedule_path = part_path(self.folder, "schedules", number)
        if not schedule.instance.crew:
            store(schedule_path, "schedules", schedule.to_arrow(), {})
            return
        contents = (schedule.ticks, schedule.option, schedule.teams)
        pair = {
            PAIR_KEY: hashlib.sha256(b"".join(array.tobytes() for array in contents)).hexdigest().encode()
        }
        assignments, pending_path = (
            schedule.services_to_arrow(),
            pending_assignments_path(self.folder, number),
        )
        store(pending_path, "assignments", assignments, pair)
        store(schedule_path, "schedules", schedule.to_arrow(), pair)
        store(part_path(self.folder, "assignments", number), "assignments", assignments, pair)
        # On Windows a reader may have the file open. A file that stays does no harm.
        with suppress(OSError):
            pending_path.unlink()

    def _can_wait(self) -> bool:
        """Whether a write may wait for a reader to close the file, as it may while the search goes on."""
        return threading.current_thread() is self._thread and not self._closing.is_set()

    def _store_table(self, path: Path, table: pa.Table) -> None:
        replace_atomically(path, lambda file: pq.write_table(table, file), self._can_wait)

    def _store_text(self, path: Path, text: str) -> None:
        replace_atomically(path, lambda file: file.write(text.encode()), self._can_wait)


def _expect_empty_datasets(folder: Path) -> None:
    """Refuse a folder in which a dataset's subfolder has files that would be mixed into a new run's data."""
    for dataset in SCHEMAS:
        if any(path != part_path(folder, dataset, 0) for path in (folder / dataset).glob("[!.]*")):
            raise InputError(f"{printable(str(folder / dataset))}: a run needs this folder empty")


def result_row(result: Result) -> dict[str, Any]:
    """A result as a row of the results dataset, by column name."""
    row = {column: getattr(result, column, None) for column in SCHEMAS["results"].names}
    return row | {
        "instance": result.instance.name,
        "minimises": result.instance.objective,
        "statistics": json.dumps(result.statistics),
        "format_version": FORMAT_VERSION,
    }


def _table(dataset: str, rows: list[dict[str, Any]]) -> pa.Table:
    # An objective may be an integer so large that Arrow refuses to convert it to a float implicitly.
    float_columns = [column.name for column in SCHEMAS[dataset] if column.type == pa.float64()]
    rows = [row | {name: float(row[name]) for name in float_columns if row[name] is not None} for row in rows]
    return pa.Table.from_pylist(rows, SCHEMAS[dataset])
