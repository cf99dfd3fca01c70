"""The keys of `--set`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from jsspdist.model.errors import InputError, quoted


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


def configure(method: str, settings: tuple[Setting, ...], given: Mapping[str, object]) -> dict[str, Any]:
    for key in sorted(given.keys() - {setting.name for setting in settings}):
        valid = ", ".join(setting.name for setting in settings) or "none"
        raise InputError(f"method {method} has no setting {quoted(key)}; valid: {valid}")
    return {s.name: s.parse(given[s.name]) if s.name in given else s.default for s in settings}
