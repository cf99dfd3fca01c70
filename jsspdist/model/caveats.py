"""The assumptions and omissions that were made in reading an input, and that could change the answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jsspdist.model.quantities import Exact


@dataclass(frozen=True)
class Caveats:
    """Warnings and unenforced deadlines. Solvers ignore them, but they are reported with every result."""

    warnings: tuple[str, ...] = ()
    # The deadline of each job that has one, by the job's name and in the user's units. Nothing enforces
    # deadlines, but a result warns of those that its schedule misses.
    deadlines: Mapping[str, Exact] = field(default_factory=dict)
