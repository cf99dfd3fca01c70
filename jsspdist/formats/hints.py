"""The user's options for reading an input, and the channels for a reader's notes and warnings."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from jsspdist.formats.spelling.dates import DateReader
from jsspdist.model.clock import Clock, clock_for
from jsspdist.model.errors import InputError, printable
from jsspdist.system.shell import shell_word

TEXT_FORMATS = (
    "standard",
    "taillard",
    "openshop",
    "flowshop",
    "flowshop-by-machine",
    "setups",
    "timelag",
    "beck-refalo",
    "morton-pentico",
    "flexible",
    "graph",
    "fjsw",
)
FORMATS = (*TEXT_FORMATS, "csv", "tsv", "xlsx", "parquet", "wide", "json", "minizinc", "opl", "lekin")
SAME_STEP_CHOICES = ("parallel", "alternatives")
BLANK_MACHINE_CHOICES = ("wait", "refuse")
# The fields of `Hints` that an option of the same name sets to one value.
PLAIN_OPTIONS = (
    *("format", "pick", "encoding", "decimal", "same_step", "blank_machine"),
    *("orders", "machines", "setups", "calendar", "downtime"),
    *("start_date", "unit", "dates", "objective", "operators"),
)


@dataclass(frozen=True)
class Hints:
    """What every reader is given: the options that settle an ambiguous input, and ways to tell the user.

    `jsspdist.read` describes the options under the same names. A note is about something harmless, and is
    shown at once. A warning is about something that could change the answer, and is kept with the instance.
    """

    say: Callable[[str], None]  # Shows the user a note or a warning about what was left out or assumed.
    format: str | None = None
    pick: str | None = None  # The name, or the place from 1, of the instance to read from a file of several.
    encoding: str | None = None
    decimal: str | None = None  # The decimal mark: "point" or "comma".
    # Maps a column's role, such as "duration", to the header that the user gave for it with --column. An
    # empty header means that no column has the role.
    columns: Mapping[str, str] = field(default_factory=dict)
    same_step: str | None = None  # What rows with one job and step are: one of `SAME_STEP_CHOICES`.
    blank_machine: str | None = None  # What a row without a machine is: one of `BLANK_MACHINE_CHOICES`.
    # The next five are tables beside the operations, each a path or a data frame.
    orders: Any = None
    setups: Any = None
    calendar: Any = None
    downtime: Any = None
    machines: Any = None
    start_date: Any = None
    unit: str | None = None
    dates: str | None = None  # The order of day, month and year in dates: "dmy" or "mdy".
    objective: str | None = None  # The objective that the instance will be given once it is read.
    operators: int | None = None  # How many equal operators there are, of whom every operation needs one.
    hard_deadlines: bool = False  # Whether a column `Deadline` must be kept.
    ignore: Sequence[str] = ()  # The columns, sheets and keys to leave out without a warning.
    strict: bool = False  # Whether a warning is an error.
    # The `describe` command sets this callback. Readers call it with each part of the input, such as "column
    # 'Op'", and what they took that part for, such as "step".
    explain: Callable[[str, str], None] = lambda part, meaning: None
    file: str | None = None  # The name of the file being read, which begins each note and warning.
    warnings: list[str] = field(default_factory=list)  # The warnings that `warn` has collected so far.
    unused: list[str] = field(default_factory=list)  # The parts that `leave_unused` has collected so far.
    origin: Any = None  # The input that holds the operations: a path or a data frame.

    def note(self, text: str) -> None:
        """Tell the user at once of something harmless that was ignored or assumed."""
        self.say(self._with_file_name(text))

    def warn(self, text: str) -> None:
        """Record a warning about an assumption that could change the answer.

        The text should say what was assumed, and how the user can settle it.
        """
        self.warnings.append(self._with_file_name(text))

    def leave_unused(self, part: str, is_warned_of: bool = False) -> None:
        """Record that a part of the input, such as "column 'Customer'", is not used."""
        self.explain(part, "ignored, with a warning" if is_warned_of else "ignored")
        self.unused.append(part)

    def command_with(self, options: Sequence[str]) -> str:
        """A command line to copy that reads the input as these hints do, with further `options`."""
        given = [(f"--{name.replace('_', '-')}", getattr(self, name)) for name in PLAIN_OPTIONS]
        given += [("--column", f"{role}={header}") for role, header in self.columns.items()]
        given += [("--ignore", name) for name in self.ignore]
        is_file = isinstance(self.origin, str | os.PathLike)
        file = printable(shell_word(os.fspath(self.origin))) if is_file else "FILE"
        # A data frame has no spelling on a command line.
        kept = [shell_option(*pair) for pair in given if isinstance(pair[1], str | os.PathLike | date | int)]
        kept += ["--hard-deadlines"] * self.hard_deadlines
        return " ".join(("jsspdist solve", file, *kept, *options))

    def ignores(self, name: object) -> bool:
        return any(is_called(name, ignored) for ignored in self.ignore)

    def _with_file_name(self, text: str) -> str:
        return f"{self.file}: {text}" if self.file else text

    def clock(self, stated_unit: str | None = None) -> Clock | None:
        """A `Clock` that converts between dates and times, or None if no start date was given.

        `stated_unit` is the unit that the input itself gives its durations. It must agree with --unit.
        """
        if stated_unit and self.unit and stated_unit != self.unit:
            raise InputError(f"its durations are in {stated_unit}, but --unit says {self.unit}")
        if self.start_date is None:
            return None
        read_date = DateReader([self.start_date], self.dates)
        return clock_for(read_date(self.start_date), stated_unit or self.unit)


def is_called(header: object, name: str) -> bool:
    """Whether a header equals `name`, apart from case and spacing. An empty name matches nothing."""
    words = name.lower().split()
    return bool(words) and str(header).lower().split() == words


def shell_option(option: str, value: object) -> str:
    """A command-line option with its value, quoted so that a user can paste it into a shell."""
    on_one_line = " ".join(str(value).split())
    return f"{option} {printable(shell_word(on_one_line))}"
