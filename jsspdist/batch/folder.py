"""A batch and its run's folder: new, or resumed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from jsspdist.batch.entry import Entry, checked_start
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.options import Options
from jsspdist.store.reader import Run, holds_run
from jsspdist.store.writer import RunWriter


@contextmanager
def open_folder(
    out: Path, resume: bool, entries: list[Entry], options: Options
) -> Iterator[tuple[list[Entry], RunWriter]]:
    """The entries with what the folder knows of them, and its writer."""
    stored: list[str] = []
    if holds_run(out):
        if not resume:
            raise InputError(
                f"{printable(str(out))}: this folder holds a run; add --resume or choose another"
            )
        run = Run(out)
        stored = run.names
        entries = [
            _resumed(entry, run, options) if entry.instance.name in stored else entry for entry in entries
        ]
    new = [entry.instance for entry in entries if entry.instance.name not in stored]
    writer = RunWriter(out, asdict(options), stored, new)
    try:
        yield entries, writer
    finally:
        writer.close()


def _resumed(entry: Entry, run: Run, options: Options) -> Entry:
    old, new = run.instance(entry.instance.name), entry.instance
    if (old, old.job_names, old.machine_names) != (new, new.job_names, new.machine_names):
        raise InputError(
            f"{printable(str(run.folder))}: the run's instance {quoted(new.name)} differs from this one"
        )
    if not (earlier := run.result(new.name)):
        return entry
    schedule = earlier.schedule and checked_start(new, earlier.schedule)
    spent = earlier.seconds if run.settings.get("time_limit") == options.time_limit else 0
    return replace(
        entry, earlier=replace(earlier, schedule=schedule), seconds=max(entry.seconds - spent, 1e-3)
    )
