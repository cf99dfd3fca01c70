"""What a user may say to settle a file that could mean two things, and where readers leave their notes."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from jsspdist.formats.spelling.dates import DateReader
from jsspdist.model.clock import Clock, clock_for
from jsspdist.model.errors import InputError, printable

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
)
FORMATS = (*TEXT_FORMATS, "csv", "tsv", "xlsx", "parquet", "wide", "json", "minizinc", "opl", "lekin")


@dataclass(frozen=True)
class Hints:
    say: Callable[[str], None]  # is told what is left out or assumed
    format: str | None = None
    pick: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma"
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> header; an empty header means none
    # Tables beside the operations, each a path or a data frame.
    setups: Any = None
    calendar: Any = None
    downtime: Any = None
    machines: Any = None
    start_date: Any = None
    unit: str | None = None
    dates: str | None = None  # "dmy" or "mdy"
    objective: str | None = None  # that the instance will be given
    ignore: Sequence[str] = ()  # columns, sheets and keys
    strict: bool = False
    explain: Callable[[str, str], None] = lambda part, meaning: None  # is told what each part was taken for
    file: str | None = None  # that is being read
    warnings: list[str] = field(default_factory=list)  # so far

    def note(self, text: str) -> None:
        self.say(self._placed(text))

    def warn(self, text: str) -> None:
        """Of what could change the answer. It says what was assumed, and how to settle it."""
        self.warnings.append(self._placed(text))

    def ignores(self, name: object) -> bool:
        return any(is_called(name, own) for own in self.ignore)

    def _placed(self, text: str) -> str:
        return f"{self.file}: {text}" if self.file else text

    def clock(self, stated_unit: str | None = None) -> Clock | None:
        """`stated_unit` is the input's own."""
        if stated_unit and self.unit and stated_unit != self.unit:
            raise InputError(f"its durations are in {stated_unit}, but --unit says {self.unit}")
        origin = (
            self.start_date
            if self.start_date is None
            else DateReader([self.start_date], self.dates)(self.start_date)
        )
        return clock_for(origin, stated_unit or self.unit)


def is_called(header: object, name: str) -> bool:
    return str(header).lower().split() == name.lower().split() != []


def flag(option: str, value: object) -> str:
    """As it can be typed."""
    return f"{option} {printable(shlex.quote(' '.join(str(value).split())))}"
