"""A method as it takes part in a run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from jsspdist.methods.contract.method import Role


@dataclass(frozen=True)
class Share:
    """How much of the work a member is due."""

    weight: float = 1.0
    delay: float = 0.0  # seconds of the others' work before its first task; below 0, a head start
    least: float = 0.25  # times its weight, however little it achieves
    most: float = 4.0  # and however much


@dataclass(frozen=True, eq=False)
class Member:
    method: str
    settings: Mapping[str, Any]
    role: Role
    speed: float  # iterations a second, roughly
    can_be_saved: bool
    needs_schedule: bool
    share: Share
    can_anneal_start: bool = False
    threads: int = 1  # cores that it holds, where a node has them
