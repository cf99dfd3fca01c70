"""What several commands take: instances with the options for reading them, and schedules."""

import glob
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Any

import click

from jsspdist.formats.detect import about, read_all
from jsspdist.formats.hints import FORMATS, Hints
from jsspdist.model.checker import Violation
from jsspdist.model.errors import InputError, RunError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import OBJECTIVES, Objective
from jsspdist.model.schedule import Schedule

Command = Callable[..., Any]


def say(text: str) -> None:
    click.echo(text, err=True)


def pairs(texts: Sequence[str], flag: str) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"{flag} takes KEY=VALUE, not {quoted(text)}")
    return {key.strip(): value for key, _, value in (text.partition("=") for text in texts)}


def with_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@dataclass(frozen=True)
class Reading:
    hints: Hints
    no_wait: bool
    max_lag: float | None
    objective: Objective | None

    def varied(self, instance: Instance) -> Instance:
        return instance.variant(no_wait=self.no_wait, max_lag=self.max_lag, objective=self.objective)

    def instances(self, arguments: Sequence[str]) -> list[Instance]:
        """Every bad file is reported, a line each."""
        found, errors = [], []
        for argument in arguments:
            if not (paths := _expand(argument)):
                errors.append(f"{printable(argument)}: no files there")
            for path in paths:
                try:
                    instances = read_all(path, self.hints)
                    with about(path, self.hints):
                        found += [(path, self.varied(instance)) for instance in instances]
                except InputError as error:
                    errors.append(str(error))
        if errors:
            raise InputError("\n".join(dict.fromkeys(errors)))
        return _named_apart(found)


def reading_options(command: Command) -> Command:
    """Adds the options for reading instances, and passes them on as one argument, `reading`."""

    @with_options(
        click.option(
            "--format",
            "format_",
            type=click.Choice(FORMATS),
            metavar="NAME",
            help=f"By default detected. One of {', '.join(FORMATS)}.",
        ),
        click.option("--pick", metavar="NAME|N", help="One instance of a file that holds several."),
        click.option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
        click.option(
            "--decimal", type=click.Choice(["point", "comma"]), help="Settles numbers such as 1,234."
        ),
        click.option(
            "--column",
            "columns",
            multiple=True,
            metavar="ROLE=HEADER",
            help="Name a table's column, such as duration=Hours; or none, with due=.",
        ),
        click.option("--setups", metavar="FILE", help="A table of setup times for a table of operations."),
        click.option("--no-wait", is_flag=True, help="No job may wait between its operations."),
        click.option(
            "--max-lag",
            type=float,
            metavar="FACTOR",
            help="No job may wait longer than FACTOR times its mean duration.",
        ),
        click.option(
            "--objective",
            type=click.Choice(OBJECTIVES),
            metavar="NAME",
            help=f"What to minimise: {', '.join(OBJECTIVES)}.",
        ),
    )
    @wraps(command)
    def wrapper(**given: Any) -> Any:
        plain = [given.pop(name) for name in ("format_", "pick", "encoding", "decimal")]
        columns = pairs(given.pop("columns"), "--column")
        hints = Hints(say, *plain, columns=columns, setups=given.pop("setups"))  # type: ignore[misc]
        reading = Reading(hints, *(given.pop(name) for name in ("no_wait", "max_lag", "objective")))
        return command(reading=reading, **given)

    return wrapper


def _expand(argument: str) -> list[str]:
    """A folder's files, or those of a pattern that the shell left alone."""
    if os.path.isdir(argument):  # noqa: PTH112 (False, not an error, for a name that is too long)
        files = (path for path in sorted(Path(argument).rglob("*")) if path.is_file())
        visible = [
            p
            for p in files
            if not any(part.startswith((".", "~$")) for part in p.relative_to(argument).parts)
        ]
        for path in visible:
            if path.suffix == ".md":
                say(f"{printable(str(path))}: skipped, as it is a document")
        return [str(path) for path in visible if path.suffix != ".md"]
    if any(mark in argument for mark in "*?[") and not os.path.lexists(argument):
        return sorted(glob.glob(argument, recursive=True))  # noqa: PTH207 (the pattern may be absolute)
    return [argument]


def _named_apart(found: list[tuple[str, Instance]]) -> list[Instance]:
    """Inputs that share a name go by their paths, and then by a count."""
    shared, seen, instances = Counter(instance.name for _, instance in found), set(), []
    in_file = Counter(path for path, _ in found)
    for path, instance in found:
        base = instance.name
        if shared[base] > 1:
            path = os.fsencode(path).decode(errors="replace")
            base = path if in_file[path] <= shared[base] else f"{path}:{base}"
        name, count = base, 1
        while name in seen:
            name = f"{base} ({(count := count + 1)})"
        seen.add(name)
        instances.append(instance if name == instance.name else replace(instance, name=name))
    return instances


def schedule_for(instance: Instance, path: str, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """From a run's folder or a file: the schedule, if it amounts to one, and all that is wrong with it."""
    from jsspdist.formats.grids import from_frame
    from jsspdist.formats.schedules import judged, read_schedule, schedule_of_grid

    if not os.path.isdir(path):  # noqa: PTH112
        return read_schedule(path, instance, hints)
    from jsspdist.store.reader import Run

    run = Run(path)
    # The namesake is the likeliest, and trying it first spares reading every instance of a long run.
    by_likelihood = sorted(run.names, key=lambda name: name != instance.name)
    name = next((name for name in by_likelihood if run.instance(name) == instance), None)
    if name is None and by_likelihood[0] != instance.name and len(run.names) > 1:
        raise InputError(f"{printable(path)}: the run has no instance like {quoted(instance.name)}")
    rows = run.schedule_rows(name or by_likelihood[0])
    if rows is None:
        raise InputError(f"{printable(path)}: the run has no schedule for {quoted(instance.name)}")
    if name is None:
        say(f"{printable(path)}: its instance {quoted(by_likelihood[0])} is not the same problem as this one")
    elif (run.instance(name).job_names, run.instance(name).machine_names) != (
        instance.job_names,
        instance.machine_names,
    ):
        starts, machines = rows["start"].to_pylist(), rows["machine"].to_pylist()
        stored = Schedule.from_starts(run.instance(name), starts, machines)
        return judged(instance, stored.for_instance(instance), [])
    with about(path, replace(hints, columns={})) as hints:
        return schedule_of_grid(from_frame(rows), instance, hints)


def stored_schedule(folder: Path, name: str | None) -> Schedule:
    """The schedule of a run's only instance, or of the one that is named."""
    from jsspdist.store.reader import Run

    run = Run(folder)
    if name is None and len(run.names) > 1:
        some = ", ".join(map(printable, run.names[:5])) + ", ..." * (len(run.names) > 5)
        raise InputError(
            f"{printable(str(folder))}: choose one of its {len(run.names)} instances with --instance: {some}"
        )
    result = run.result(name := name or run.names[0])
    if result is None or result.schedule is None:
        raise RunError(f"{printable(str(folder))}: there is no schedule for {quoted(name)}")
    return result.schedule


@contextmanager
def writing(path: Path, suffixes: Sequence[str] = ()) -> Iterator[None]:
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{printable(str(path))}: the name must end in one of {', '.join(suffixes)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"{printable(str(path))}: cannot be written: {error.strerror}") from None
    say(f"Wrote {printable(str(path))}")
