"""Opens the folder in which a run is stored, either for a new run or to resume the run that is there."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from jsspdist.batch.entry import Entry, checked_start
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.options import Options
from jsspdist.store.reader import Run, holds_run
from jsspdist.store.writer import RunWriter

# The time that a resumed instance gets if its limit is used up, because a budget of time must be above 0.
_MIN_SECONDS_LEFT = 1e-3


@contextmanager
def open_folder(
    out: Path, resume: bool, entries: list[Entry], options: Options
) -> Iterator[tuple[list[Entry], RunWriter]]:
    """Opens a run's folder for the length of a `with` block, and yields the entries and the folder's writer.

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
    writer = RunWriter(out, asdict(options), stored_names, new_instances)
    try:
        yield entries, writer
    finally:
        writer.close()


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
