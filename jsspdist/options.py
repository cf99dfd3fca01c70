"""The options of a run, such as its budget, method and backend, and their validation."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import exact

BACKENDS = ("auto", "local", "ray")
DEFAULT_TIME_LIMIT_SECONDS = 10.0
MAX_WORKERS = 10_000


@dataclass(frozen=True)
class Options:
    """The validated options of a run. `jsspdist.solve` describes them under the same names."""

    time_limit: float | None = None
    iterations: int | None = None
    workers: int | None = None
    seed: int = 0
    target: float | None = None
    method: str = "portfolio"
    settings: Mapping[str, object] = field(default_factory=dict)
    backend: str = "auto"
    address: str | None = None
    parallel: int = 1  # The number of instances that are solved at once, each on a share of the workers.

    def __post_init__(self) -> None:
        ranges = {
            "iterations": (1, 2**60),
            "workers": (1, MAX_WORKERS),
            "seed": (0, 2**63 - 1),
            "parallel": (1, MAX_WORKERS),
        }
        for name, (min_value, max_value) in ranges.items():
            value = getattr(self, name)
            if value is None and name in ("iterations", "workers"):
                continue
            if not isinstance(value, numbers.Integral) or not min_value <= int(value) <= max_value:
                raise InputError(
                    f"{name} must be a whole number from {min_value} to {max_value:,}, not {quoted(value)}"
                )
            object.__setattr__(self, name, int(value))
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, numbers.Real) and 0 < limit < 1e9):
            raise InputError(f"the time limit must be above 0 and below 10^9 seconds, not {quoted(limit)}")
        object.__setattr__(self, "time_limit", None if limit is None else float(limit))
        if self.target is not None:
            object.__setattr__(self, "target", float(exact(self.target)))
        if self.backend not in BACKENDS:
            raise InputError(f"there is no backend {quoted(self.backend)}; valid: {', '.join(BACKENDS)}")
        if self.backend == "local" and self.address:
            raise InputError("an address is for the Ray backend, not the local one")

    @property
    def seconds(self) -> float:
        """The time limit for each instance. It is infinite if only a budget of iterations was given."""
        if self.time_limit is not None:
            return self.time_limit
        return math.inf if self.iterations else DEFAULT_TIME_LIMIT_SECONDS


def expect_replan_or_start(replan: object, now: object, start: object = None) -> None:
    """Refuse `replan` without `now`, `now` without `replan`, and `replan` together with `start`."""
    if (replan is None) != (now is None):
        raise InputError("--replan and --now go together")
    if replan is not None and start is not None:
        raise InputError("--replan starts from the old plan, so it takes no --start")
