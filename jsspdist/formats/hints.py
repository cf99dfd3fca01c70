"""What a user may say to settle a file that could mean two things, and where readers leave their notes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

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
    note: Callable[[str], None]  # is told all that is left out or assumed
    format: str | None = None
    pick: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma"
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> header; an empty header means none
    setups: Any = None  # a table of setup times: a path or a data frame
