"""What several commands share: the options for reading instances, and help with messages and output files."""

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
from jsspdist.formats.hints import BLANK_MACHINE_CHOICES, FORMATS, SAME_STEP_CHOICES, Hints
from jsspdist.formats.source import labelled_with
from jsspdist.formats.spelling.dates import DATE_ORDERS, DateReader, TimeReader
from jsspdist.formats.spelling.numbers import NumberReader
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import OBJECTIVES, Objective
from jsspdist.model.replanning import OldPlan
from jsspdist.options import expect_replan_or_start

Command = Callable[..., Any]


def say(text: str) -> None:
    """Print a message on standard error, which leaves standard output to the results."""
    click.echo(text, err=True)


def parse_key_values(texts: Sequence[str], flag: str) -> dict[str, str]:
    """Turn the KEY=VALUE arguments of a repeated option into a dictionary. An error names `flag`."""
    values = {}
    for text in texts:
        if "=" not in text:
            raise InputError(f"{flag} takes KEY=VALUE, not {quoted(text)}")
        key, _, value = text.partition("=")
        values[key.strip()] = value
    return values


def with_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Combine several click options into one decorator. `--help` lists them in the order given."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@dataclass(frozen=True)
class Reading:
    """The command-line options that say how to read instances, and how to change them once they are read."""

    hints: Hints
    no_wait: bool
    # The longest wait allowed within a job, as a multiple of the mean duration of the job's operations.
    max_lag: float | None
    blocking: bool
    objective: Objective | None
    replan: str | None  # The path of the earlier plan: a run's folder or a schedule file.
    now: str | None  # The present moment for replanning, as it was typed: a date or a number.

    def apply_to(self, instance: Instance) -> Instance:
        """The instance as changed by --no-wait, --max-lag, --blocking, --objective and --replan."""
        instance = instance.variant(
            no_wait=self.no_wait, max_lag=self.max_lag, objective=self.objective, blocking=self.blocking
        )
        if old_plan := self.old_plan(instance):
            read_number = NumberReader([], self.hints.decimal, point_is_usual=True)
            try:
                read_time = TimeReader(read_number, DateReader([self.now], self.hints.dates), instance.clock)
                now = read_time(self.now)
            except InputError as error:
                raise InputError(f"--now: {error}") from None
            return old_plan.applied_to(instance, now)
        return instance

    def old_plan(self, instance: Instance) -> OldPlan | None:
        """The earlier plan that --replan names, or None without that option."""
        return None if self.replan is None else old_plan_for(instance, self.replan, self.hints)

    def with_clock_of(self, path: str | None) -> "Reading":
        """A copy of these options that takes its start date and unit from the run at `path`, if it has none.

        Nothing changes if the options have a start date, if `path` is no folder, or if its run has no dates.
        """
        if self.hints.start_date is not None or not (clock := stored_clock(path)):
            return self
        return replace(
            self, hints=replace(self.hints, start_date=clock.origin, unit=self.hints.unit or clock.unit)
        )

    def instances(self, arguments: Sequence[str]) -> list[Instance]:
        """Read the instances that the command's arguments name, and give them distinct names.

        If files are bad, one InputError reports them all, with a line for each.
        """
        found = []
        errors = []
        for argument in arguments:
            if not (paths := _expand(argument)):
                errors.append(f"{printable(argument)}: no files there")
            for path in paths:
                try:
                    instances = read_all(path, self.hints)
                    with labelled_with(path, self.hints):
                        found += [(path, self.apply_to(instance)) for instance in instances]
                except InputError as error:
                    errors.append(str(error))
        if errors:
            raise InputError("\n".join(dict.fromkeys(errors)))
        return _with_distinct_names(found)


def reading_options(command: Command) -> Command:
    """Add the options for reading instances to a command, which receives them as one argument, `reading`."""

    @with_options(
        click.option(
            "--format",
            "format_",
            type=click.Choice(FORMATS),
            metavar="NAME",
            help=f"The format of the files, which is detected by default: {', '.join(FORMATS)}.",
        ),
        click.option(
            "--pick",
            metavar="NAME|N",
            help="Read only this instance, by name or by place, from a file that holds several.",
        ),
        click.option(
            "--encoding", metavar="NAME", help="The code page of a file that is not Unicode, such as cp1250."
        ),
        click.option(
            "--decimal",
            type=click.Choice(["point", "comma"]),
            help="The decimal separator, for numbers such as 1,234 that can be read in two ways.",
        ),
        click.option(
            "--column",
            "columns",
            multiple=True,
            metavar="ROLE=HEADER",
            help="Say which column of a table has a role, such as duration=Hours. "
            "An empty HEADER, as in due=, says that no column has the role.",
        ),
        click.option(
            "--ignore",
            multiple=True,
            metavar="NAME",
            help="Leave out this column, sheet or JSON key, without a warning.",
        ),
        click.option("--strict", is_flag=True, help="Treat warnings about the input as errors."),
        click.option(
            "--same-step",
            type=click.Choice(SAME_STEP_CHOICES),
            help="Whether rows with one job and step are operations that may run at once, "
            "or alternatives of which one is done.",
        ),
        click.option(
            "--blank-machine",
            type=click.Choice(BLANK_MACHINE_CHOICES),
            help="Whether a row without a machine only takes time, as drying does.  [default: refuse]",
        ),
        click.option(
            "--orders",
            metavar="FILE",
            help="A table of orders, with the columns order, product and quantity, "
            "to go with a table of the products' routings.",
        ),
        click.option(
            "--machines",
            metavar="FILE",
            help="A table of machines, people and tools, "
            "with columns such as resource, count, group and status.",
        ),
        click.option(
            "--setups", metavar="FILE", help="A table of setup times, to go with a table of operations."
        ),
        click.option(
            "--calendar",
            metavar="FILE",
            help="A table of shifts, with the columns resource, days or date, from and to.",
        ),
        click.option(
            "--downtime",
            metavar="FILE",
            help="A table of holidays, repairs and absences, with the columns resource, start and end.",
        ),
        click.option(
            "--start-date", metavar="DATE", help="The date and time of time 0, such as 2026-03-02T06:00."
        ),
        click.option(
            "--unit",
            type=click.Choice(list(TIME_UNITS)),
            help="The unit of the durations, if their column's header does not state it.",
        ),
        click.option(
            "--dates",
            type=click.Choice(DATE_ORDERS),
            help="The order of day, month and year in dates such as 01/02/2027.",
        ),
        click.option(
            "--replan",
            metavar="SCHEDULE",
            help="Plan again from an earlier plan or a table of actual starts. "
            "Operations that began before --now keep their machine and start.",
        ),
        click.option(
            "--now",
            metavar="TIME",
            help="The present moment for --replan, as a date or as the time since time 0.",
        ),
        click.option("--no-wait", is_flag=True, help="No job may wait between its operations."),
        click.option(
            "--max-lag",
            type=float,
            metavar="FACTOR",
            help="No job may wait between two operations for longer than FACTOR times "
            "the mean duration of its operations.",
        ),
        click.option(
            "--blocking",
            is_flag=True,
            help="There are no buffers: a job keeps its machine until its next operation starts.",
        ),
        click.option(
            "--operators", type=int, metavar="N", help="Every operation needs one of N equal operators."
        ),
        click.option(
            "--hard-deadlines",
            is_flag=True,
            help="Every job must end by the date in its column Deadline, which is otherwise only a wish.",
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
        objective = given.pop("objective")
        hints = Hints(
            say=say,
            format=given.pop("format_"),
            pick=given.pop("pick"),
            encoding=given.pop("encoding"),
            decimal=given.pop("decimal"),
            columns=parse_key_values(given.pop("columns"), "--column"),
            same_step=given.pop("same_step"),
            blank_machine=given.pop("blank_machine"),
            orders=given.pop("orders"),
            setups=given.pop("setups"),
            calendar=given.pop("calendar"),
            downtime=given.pop("downtime"),
            machines=given.pop("machines"),
            start_date=given.pop("start_date"),
            unit=given.pop("unit"),
            dates=given.pop("dates"),
            objective=objective,
            operators=given.pop("operators"),
            hard_deadlines=given.pop("hard_deadlines"),
            ignore=given.pop("ignore"),
            strict=given.pop("strict"),
        )
        reading = Reading(
            hints=hints,
            no_wait=given.pop("no_wait"),
            max_lag=given.pop("max_lag"),
            blocking=given.pop("blocking"),
            objective=objective,
            replan=given.pop("replan"),
            now=given.pop("now"),
        )
        expect_replan_or_start(reading.replan, reading.now, given.get("start"))
        return command(reading=reading.with_clock_of(reading.replan), **given)

    return wrapper


def _expand(argument: str) -> list[str]:
    """The paths that an argument stands for: a folder's files, a pattern's matches, or just the argument."""
    # For a name that is too long, os.path answers False where pathlib raises an error.
    if os.path.isdir(argument):  # noqa: PTH112
        files = (path for path in sorted(Path(argument).rglob("*")) if path.is_file())
        visible = [path for path in files if not _is_hidden(path.relative_to(argument))]
        for path in visible:
            if path.suffix == ".md":
                say(f"{printable(str(path))}: skipped, as it is a document")
        return [str(path) for path in visible if path.suffix != ".md"]
    if any(wildcard in argument for wildcard in "*?[") and not os.path.lexists(argument):
        # The shell has not expanded this pattern. It may be absolute, which Path.glob does not accept.
        return sorted(glob.glob(argument, recursive=True))  # noqa: PTH207
    return [argument]


def _is_hidden(path: Path) -> bool:
    """Whether any part of the path begins with a dot, or with the ~$ of Excel's lock files."""
    return any(part.startswith((".", "~$")) for part in path.parts)


def _with_distinct_names(found: list[tuple[str, Instance]]) -> list[Instance]:
    """The instances from `found`, a list of (path, instance), renamed so that no two share a name.

    Instances with the same name are named after their paths: two called "shop" become "a/shop.txt" and
    "b/shop.txt". If a name is still taken, it gets a count, as in "a/shop.txt (2)".
    """
    count_by_name = Counter(instance.name for _, instance in found)
    count_by_path = Counter(path for path, _ in found)
    taken = set()
    instances = []
    for path, instance in found:
        base = instance.name
        if count_by_name[base] > 1:
            path = os.fsencode(path).decode(errors="replace")
            base = path if count_by_path[path] <= count_by_name[base] else f"{path}:{base}"
        name = base
        count = 1
        while name in taken:
            count += 1
            name = f"{base} ({count})"
        taken.add(name)
        instances.append(instance if name == instance.name else replace(instance, name=name))
    return instances


@contextmanager
def writing(path: Path, suffixes: Sequence[str] = ()) -> Iterator[None]:
    """A context in which a command writes its output to `path`.

    It refuses a name that ends in none of the `suffixes`, if any are given, and makes the parent folder.
    It turns an OSError into an InputError, and tells the user when the output is written.
    """
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{printable(str(path))}: the name must end in one of {', '.join(suffixes)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"{printable(str(path))}: cannot be written: {error.strerror}") from None
    say(f"Wrote {printable(str(path))}")
