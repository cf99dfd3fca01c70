"""What a user may say to settle a file that could mean two things, and where readers leave their notes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from jsspdist.formats.spelling.dates import DateReader
from jsspdist.model.clock import Clock, clock_for
from jsspdist.model.errors import InputError

TEXT_FORMATS = (
    "standard",
    "taillard",
    "openshop",
    "setups",
    "timelag",
    "beck-refalo",
    "morton-pentico",
    "flexible",
    "graph",
)
FORMATS = (*TEXT_FORMATS, "csv", "tsv", "xlsx", "parquet", "json")


@dataclass(frozen=True)
class Hints:
    say: Callable[[str], None]  # is told all that is left out or assumed
    format: str | None = None
    pick: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma"
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> header; an empty header means none
    # Tables beside the operations, each a path or a data frame.
    setups: Any = None
    calendar: Any = None
    downtime: Any = None
    start_date: Any = None
    unit: str | None = None
    dates: str | None = None  # "dmy" or "mdy"
    objective: str | None = None  # that the instance will be given
    file: str | None = None  # that is being read

    def note(self, text: str) -> None:
        self.say(f"{self.file}: {text}" if self.file else text)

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
