"""Opens the folder in which a run is stored, either for a new run or to resume the run that is there."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from jsspdist.batch.checkpointer import Checkpointer
from jsspdist.batch.entry import Entry, checked_start
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.result import Event, Result
from jsspdist.options import Options
from jsspdist.store.checkpoints import read_checkpoint
from jsspdist.store.layout import checkpoint_path
from jsspdist.store.reader import Run, holds_run
from jsspdist.store.writer import RunWriter

# The time that a resumed instance gets if its limit is used up, because a budget of time must be above 0.
_MIN_SECONDS_LEFT = 1e-3


class Folder:
    """A run's folder while it is open for writing."""

    def __init__(self, writer: RunWriter, checkpointer: Checkpointer) -> None:
        self._writer = writer
        self.checkpointer = checkpointer

    def update(self, result: Result, events: list[Event]) -> None:
        """Stores an instance's result so far, its events since the last call, and at times a checkpoint."""
        self._writer.update(result, events)
        self.checkpointer.update(result)


@contextmanager
def open_folder(
    out: Path, resume: bool, entries: list[Entry], options: Options, warn: Callable[[str], None]
) -> Iterator[tuple[list[Entry], Folder]]:
    """Opens a run's folder for the length of a `with` block, and yields the entries and the folder.

    When a run is resumed, the entries that are yielded go on from the results that the folder holds.
    """
    stored_names: list[str] = []
    if holds_run(out):
        if not resume:
            raise InputError(
                f"{printable(str(out))}: this folder holds a run; add --resume or choose another"
            )
        run = Run(out)
        stored_names = run.names
        entries = [
            _resumed(entry, run, options) if entry.instance.name in stored_names else entry
            for entry in entries
        ]
    new_instances = [entry.instance for entry in entries if entry.instance.name not in stored_names]
    with closing(RunWriter(out, asdict(options), stored_names, new_instances)) as writer:
        paths = {name: checkpoint_path(out, number) for name, number in writer.numbers.items()}
        entries = [_with_snapshot(entry, paths[entry.instance.name], warn) for entry in entries]
        with closing(Checkpointer(paths, warn)) as checkpointer:
            yield entries, Folder(writer, checkpointer)


def _with_snapshot(entry: Entry, path: Path, warn: Callable[[str], None]) -> Entry:
    """The entry with its checkpoint, if an earlier run has begun the instance and left one."""
    if entry.earlier.finished or not entry.earlier.seconds:
        return entry
    try:
        snapshot = read_checkpoint(path, entry.shop.instance)
    except InputError as error:
        warn(f"Warning: {error}; the search goes on from the best schedule")
        return entry
    if snapshot and entry.known_result() is not entry.earlier:
        # The user has given a better start, which the searches that were under way would ignore.
        snapshot = replace(snapshot, members=[])
    return replace(entry, snapshot=snapshot)


def _resumed(entry: Entry, run: Run, options: Options) -> Entry:
    """The entry with its stored result. Raises `InputError` if the stored instance of that name differs."""
    old, new = run.instance(entry.instance.name), entry.instance
    if (old, old.job_names, old.machine_names) != (new, new.job_names, new.machine_names):
        raise InputError(
            f"{printable(str(run.folder))}: the run's instance {quoted(new.name)} differs from this one"
        )
    if not (earlier := run.result(new.name)):
        return entry
    schedule = checked_start(new, earlier.schedule) if earlier.schedule else None
    # If the time limit is the same as in the stored run, the instance gets what was left of it. A different
    # limit is granted in full.
    seconds_spent = earlier.seconds if run.settings.get("time_limit") == options.time_limit else 0
    seconds_left = max(entry.seconds - seconds_spent, _MIN_SECONDS_LEFT)
    return replace(entry, earlier=replace(earlier, schedule=schedule), seconds=seconds_left)
