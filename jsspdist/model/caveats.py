"""What a reader had to assume or leave out, although it could change the answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jsspdist.model.quantities import Exact


@dataclass(frozen=True)
class Caveats:
    """No part of the problem, but they go wherever its answer does."""

    warnings: tuple[str, ...] = ()
    deadlines: Mapping[str, Exact] = field(default_factory=dict)  # by job; nothing enforces them
