"""How a method describes itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from jsspdist.methods.task import Outcome
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.instance import Instance

if TYPE_CHECKING:
    from jsspdist.methods.context import Context


class Role(Enum):
    """What the coordinator gives a method's tasks."""

    OPENING = auto()  # one task, before all others
    SINGLE = auto()  # one search, on one worker
    INDEPENDENT = auto()  # a search of its own on every worker
    BREEDER = auto()  # two parents from the pool
    IMPROVER = auto()  # one elite from the pool
    PROVER = auto()  # the best schedule and bound, always on the same worker


@dataclass(frozen=True)
class Setting:
    """A `--set` key. Its default gives its type; numbers lie between `least` and `most`."""

    name: str
    default: bool | int | float | str
    help: str
    choices: tuple[str, ...] = ()
    least: float = 0
    most: float = 1e15

    @property
    def valid(self) -> str:
        if isinstance(self.default, bool):
            return "true, false"
        if isinstance(self.default, str):
            return ", ".join(self.choices) or "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.least:g}" + (f" to {self.most:,.0f}" if self.most < 1e15 else "")

    def parse(self, value: object) -> Any:
        text = str(value).strip().lower()
        try:
            if isinstance(self.default, bool):
                return {"true": True, "false": False}[text]
            if isinstance(self.default, str):
                return self.choices[self.choices.index(text)] if self.choices else text
            number = type(self.default)(text)
            if math.isfinite(number) and self.least <= number <= self.most:
                return number
        except (KeyError, ValueError, OverflowError):
            pass
        raise InputError(f"setting {self.name} cannot be {quoted(value)}; valid: {self.valid}")


def _refuses_nothing(instance: Instance) -> str | None:
    return None


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    run: Callable[[Context], Outcome]
    role: Role
    pace: Callable[[Instance], float]  # a rough count of iterations a second, to turn work into time
    settings: tuple[Setting, ...] = ()
    refusal: Callable[[Instance], str | None] = _refuses_nothing  # why it cannot take an instance
    stands_alone: bool = False  # its result is its own: no opening schedule competes with it
    compiled: bool = True

    def configure(self, given: Mapping[str, object]) -> dict[str, Any]:
        return configure(self.name, self.settings, given)


def configure(method: str, settings: tuple[Setting, ...], given: Mapping[str, object]) -> dict[str, Any]:
    for key in sorted(given.keys() - {setting.name for setting in settings}):
        valid = ", ".join(setting.name for setting in settings) or "none"
        raise InputError(f"method {method} has no setting {quoted(key)}; valid: {valid}")
    return {s.name: s.parse(given[s.name]) if s.name in given else s.default for s in settings}


def refuses_beyond_graph(instance: Instance) -> str | None:
    """For methods that start everything as early as the machines' sequences allow."""
    beyond = [f for f in instance.features if f in ("open shop", "no-wait", "maximum lags", "due dates")]
    return f"cannot handle {' and '.join(beyond)}" if beyond else None


def graph_pace(instance: Instance) -> float:
    return 1 / (0.6e-6 + 2e-9 * instance.num_operations)
