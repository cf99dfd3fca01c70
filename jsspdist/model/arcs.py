"""The precedences between operations, each with the shortest and the longest wait that it allows."""

from dataclasses import dataclass

import numpy as np

from jsspdist.model.features import NO_LIMIT
from jsspdist.model.quantities import Array


@dataclass(frozen=True, eq=False)
class Arcs:
    """Pairs of operations of which `before` must precede `after`. Every field has an entry for each arc.

    A *lag* runs from the end of `before` to the start of `after`. A *length* runs from start to start, when
    `before` takes its quickest option and does not pause. If `before` has a transfer lot, the minimum lag
    holds for each lot, and the length is the least under any options.
    """

    before: Array
    after: Array
    min_lag: Array
    max_lag: Array  # NO_LIMIT where the wait may be of any length.
    min_length: Array
    duration: Array  # The duration of `before` on its quickest option.

    @property
    def is_limited(self) -> Array:
        """Whether each arc has a maximum lag."""
        return self.max_lag != NO_LIMIT

    @property
    def max_length(self) -> Array:
        """The longest time from start to start that each arc allows, or NO_LIMIT."""
        return np.where(self.is_limited, self.duration + self.max_lag, NO_LIMIT)

    @property
    def pairs(self) -> Array:
        return np.stack((self.before, self.after))

    def __getitem__(self, selection: Array | slice) -> "Arcs":
        return Arcs(**{name: column[selection] for name, column in vars(self).items()})
