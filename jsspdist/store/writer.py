"""Writes a run's folder. A file is replaced whole or not at all, so the folder opens at any moment."""

import json
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from jsspdist.formats.json_writer import to_json
from jsspdist.model.errors import InputError, RunError, printable
from jsspdist.model.instance import Instance
from jsspdist.model.result import Event, Result
from jsspdist.model.schedule import Schedule
from jsspdist.store.layout import FORMAT_VERSION, MANIFEST, SCHEMAS, failures_path, instance_path, part_path
from jsspdist.version import __version__

_FLUSH_EVERY = 0.5
_EVENTS_PER_PIECE = 10_000


@dataclass
class _Entry:
    """One instance's rows. The last piece of its events is rewritten until it is full."""

    number: int
    piece: int
    events: pa.Table = field(default_factory=SCHEMAS["events"].empty_table)
    stored_schedule: Schedule | None = None
    stored_failures: tuple[str, ...] = ()


class RunWriter:
    """Takes updates at any rate, and stores the latest of each instance from a thread of its own."""

    def __init__(
        self, folder: Path, settings: Mapping[str, Any], stored: Sequence[str], new: Sequence[Instance]
    ) -> None:
        """`stored` names the instances that the folder holds already, when a run is resumed."""
        self.folder = folder
        names = [*stored, *(instance.name for instance in new)]
        self._numbers = {name: number for number, name in enumerate(names, 1)}
        self._entries: dict[str, _Entry] = {}
        self._pending: dict[str, tuple[Result, list[Event]]] = {}
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._failure: Exception | None = None
        self._claim = filelock.FileLock(folder / ".lock", timeout=0, thread_local=False)
        with self._explained(InputError):
            folder.mkdir(parents=True, exist_ok=True)
            for dataset in SCHEMAS if not stored else ():
                if any(path != part_path(folder, dataset, 0) for path in (folder / dataset).glob("[!.]*")):
                    raise InputError(f"{printable(str(folder / dataset))}: a run needs this folder empty")
            try:
                self._claim.acquire()
            except filelock.Timeout:
                raise InputError(f"{printable(str(folder))}: another run is writing to this folder") from None
        try:
            with self._explained(RunError):
                self._lay_out(settings, names, new)
        except BaseException:
            self._claim.release()
            raise
        self._thread = threading.Thread(target=self._keep_flushing, daemon=True)
        self._thread.start()

    def update(self, result: Result, events: list[Event]) -> None:
        if self._failure:
            raise self._failure
        with self._lock:
            _, waiting = self._pending.get(result.instance.name, (None, []))
            self._pending[result.instance.name] = result, waiting + events

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._claim.release()
        if self._failure:
            raise self._failure

    @contextmanager
    def _explained(self, kind: type[Exception]) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else str(error)
            raise kind(f"{printable(str(self.folder))}: cannot write the run's folder: {reason}") from None

    def _lay_out(self, settings: Mapping[str, Any], names: list[str], new: Sequence[Instance]) -> None:
        for dataset, schema in SCHEMAS.items():
            self._store_table(part_path(self.folder, dataset, 0), schema.empty_table())
        for instance in new:
            self._store_text(instance_path(self.folder, self._numbers[instance.name]), to_json(instance))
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
                is_last = False
                while not is_last:
                    is_last = self._closing.wait(_FLUSH_EVERY)
                    with self._lock:
                        pending, self._pending = self._pending, {}
                    for result, events in pending.values():
                        self._flush(result, events)
        except Exception as error:
            self._failure = error

    def _flush(self, result: Result, events: list[Event]) -> None:
        """The result goes last, so that it never promises a schedule that is not there."""
        name = result.instance.name
        if name not in self._entries:
            number = self._numbers[name]
            self._entries[name] = _Entry(number, len(list((self.folder / "events").glob(f"{number:06}-*"))))
        entry = self._entries[name]
        if result.schedule and result.schedule is not entry.stored_schedule:
            table = result.schedule.to_arrow().add_column(
                0, "instance", pa.repeat(name, len(result.schedule))
            )
            self._store_table(
                part_path(self.folder, "schedules", entry.number), table.cast(SCHEMAS["schedules"])
            )
            entry.stored_schedule = result.schedule
        if events:
            rows = [{"instance": name, **vars(event)} for event in events]
            entry.events = pa.concat_tables([entry.events, _table("events", rows)]).combine_chunks()
            self._store_table(part_path(self.folder, "events", entry.number, entry.piece), entry.events)
            if len(entry.events) >= _EVENTS_PER_PIECE:
                entry.events, entry.piece = entry.events.slice(0, 0), entry.piece + 1
        if result.failures != entry.stored_failures:
            self._store_text(failures_path(self.folder, entry.number), "\n".join((*result.failures, "")))
            entry.stored_failures = result.failures
        self._store_table(
            part_path(self.folder, "results", entry.number), _table("results", [result_row(result)])
        )
        if result.finished:
            del self._entries[name]

    def _store_table(self, path: Path, table: pa.Table) -> None:
        _replace(path, lambda file: pq.write_table(table, file))

    def _store_text(self, path: Path, text: str) -> None:
        _replace(path, lambda file: file.write(text.encode()))


def result_row(result: Result) -> dict[str, Any]:
    row = {column: getattr(result, column, None) for column in SCHEMAS["results"].names}
    return row | {
        "instance": result.instance.name,
        "minimises": result.instance.objective,
        "statistics": json.dumps(result.statistics),
        "format_version": FORMAT_VERSION,
    }


def _table(dataset: str, rows: list[dict[str, Any]]) -> pa.Table:
    # A cost may be a whole number too large for Arrow to turn into a float unasked.
    numbers = [column.name for column in SCHEMAS[dataset] if column.type == pa.float64()]
    rows = [row | {name: float(row[name]) for name in numbers if row[name] is not None} for row in rows]
    return pa.Table.from_pylist(rows, SCHEMAS[dataset])


def _replace(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    path.parent.mkdir(exist_ok=True)
    draft = path.with_name(f".{path.name}.part")  # readers of Parquet datasets skip hidden files
    try:
        with draft.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
