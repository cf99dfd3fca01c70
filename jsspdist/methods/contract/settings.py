"""The settings of a method, which the user gives as `--set key=value`, and how they are validated."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from jsspdist.model.errors import InputError, quoted

_NO_MAXIMUM = 1e15  # The upper limit of a number that needs none. Messages do not mention it.


@dataclass(frozen=True)
class Setting:
    """One key of `--set`. Its values must have the same type as its default."""

    name: str
    default: bool | int | float | str
    help: str
    choices: tuple[str, ...] = ()  # The valid values of a text setting. If empty, any text is valid.
    minimum: float = 0  # The smallest valid value of a numeric setting.
    maximum: float = _NO_MAXIMUM  # The largest valid value of a numeric setting.

    @property
    def valid(self) -> str:
        """The valid values in words, such as "a whole number from 1 to 100", for help and error messages."""
        if isinstance(self.default, bool):
            return "true, false"
        if isinstance(self.default, str):
            return ", ".join(self.choices) or "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        upper_limit = f" to {self.maximum:,.0f}" if self.maximum < _NO_MAXIMUM else ""
        return f"{kind} from {self.minimum:g}{upper_limit}"

    def parse(self, value: object) -> Any:
        """Converts a value that the user gave to the setting's type. Raises InputError if it is invalid."""
        text = str(value).strip().lower()
        try:
            if isinstance(self.default, bool):
                return {"true": True, "false": False}[text]
            if isinstance(self.default, str):
                return self.choices[self.choices.index(text)] if self.choices else text
            number = type(self.default)(text)
            if math.isfinite(number) and self.minimum <= number <= self.maximum:
                return number
        except (KeyError, ValueError, OverflowError):
            pass
        raise InputError(f"setting {self.name} cannot be {quoted(value)}; valid: {self.valid}")


def configure(method: str, settings: tuple[Setting, ...], given: Mapping[str, object]) -> dict[str, Any]:
    """The value of each of a method's settings: the one `given` by the user, or else the default."""
    if unknown := given.keys() - {setting.name for setting in settings}:
        valid = ", ".join(setting.name for setting in settings) or "none"
        raise InputError(f"method {method} has no setting {quoted(min(unknown))}; valid: {valid}")
    return {
        setting.name: setting.parse(given[setting.name]) if setting.name in given else setting.default
        for setting in settings
    }
