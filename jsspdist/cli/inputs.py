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

from jsspdist.cli.schedules import old_plan_for, stored_clock
from jsspdist.formats.detect import read_all
from jsspdist.formats.hints import FORMATS, Hints
from jsspdist.formats.source import about
from jsspdist.formats.spelling.dates import ORDERS, DateReader, TimeReader
from jsspdist.formats.spelling.numbers import NumberReader
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import OBJECTIVES, Objective
from jsspdist.model.replanning import OldPlan
from jsspdist.options import expect_replan_or_start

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
    replan: str | None
    now: str | None

    def varied(self, instance: Instance) -> Instance:
        instance = instance.variant(no_wait=self.no_wait, max_lag=self.max_lag, objective=self.objective)
        if old_plan := self.old_plan(instance):
            number = NumberReader([], self.hints.decimal, point_is_usual=True)
            try:
                now = TimeReader(number, DateReader([self.now], self.hints.dates), instance.clock)(self.now)
            except InputError as error:
                raise InputError(f"--now: {error}") from None
            return old_plan.applied_to(instance, now)
        return instance

    def old_plan(self, instance: Instance) -> OldPlan | None:
        return None if self.replan is None else old_plan_for(instance, self.replan, self.hints)

    def with_clock_of(self, path: str | None) -> "Reading":
        """A run remembers its start date and unit."""
        if self.hints.start_date is not None or not (clock := stored_clock(path)):
            return self
        return replace(
            self, hints=replace(self.hints, start_date=clock.origin, unit=self.hints.unit or clock.unit)
        )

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
        click.option(
            "--ignore", multiple=True, metavar="NAME", help="A column, sheet or key that does not matter."
        ),
        click.option("--strict", is_flag=True, help="Refuse what would get a warning."),
        click.option("--machines", metavar="FILE", help="Identical machines: rows of machine, count."),
        click.option("--setups", metavar="FILE", help="A table of setup times for a table of operations."),
        click.option("--calendar", metavar="FILE", help="Weekly shifts: rows of machine, days, from, to."),
        click.option("--downtime", metavar="FILE", help="Holidays and repairs: rows of machine, start, end."),
        click.option("--start-date", metavar="DATE", help="Of time 0, such as 2026-03-02T06:00."),
        click.option(
            "--unit", type=click.Choice(list(TIME_UNITS)), help="Of the durations, unless their header says."
        ),
        click.option("--dates", type=click.Choice(ORDERS), help="Settles dates such as 01/02/2027."),
        click.option(
            "--replan", metavar="SCHEDULE", help="An earlier plan or actual starts; what began is kept."
        ),
        click.option("--now", metavar="TIME", help="For --replan: a date, or a time since the start."),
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
        own = ("pick", "encoding", "decimal", "ignore", "strict", "start_date", "unit", "dates")
        stated = {name: given.pop(name) for name in (*own, "setups", "calendar", "downtime", "machines")} | {
            "objective": given["objective"]
        }
        hints = Hints(say, given.pop("format_"), columns=pairs(given.pop("columns"), "--column"), **stated)
        reading = Reading(
            hints, *(given.pop(name) for name in ("no_wait", "max_lag", "objective", "replan", "now"))
        )
        expect_replan_or_start(reading.replan, reading.now, given.get("start"))
        return command(reading=reading.with_clock_of(reading.replan), **given)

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
