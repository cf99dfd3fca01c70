"""What reading an input assumed and left out. Solvers ignore it, but it is reported with every result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jsspdist.model.crew import StatedNeeds
from jsspdist.model.quantities import Exact


@dataclass(frozen=True)
class Caveats:
    """Warnings, unenforced deadlines, and an account of what became of the input's rows and columns."""

    warnings: tuple[str, ...] = ()
    # The deadline of each job that has one, by the job's name and in the user's units. Nothing enforces
    # deadlines, but a result warns of those that its schedule misses.
    deadlines: Mapping[str, Exact] = field(default_factory=dict)
    # What became of a table's rows, such as "14 rows: 10 operations, 3 alternatives, 1 finished".
    row_count: str = ""
    unused: tuple[str, ...] = ()  # The parts of the input that were not used, such as "column 'Customer'".
    # Maps a job's name to the places, from 0, that its finished and cancelled operations had in its route.
    left_out: Mapping[str, Sequence[int]] = field(default_factory=dict)
    # The numbers of the operations whose durations are only what remains of them.
    remainders: Sequence[int] = ()
    # Maps the option of each operation under way whose team was chosen for it to what the input said it
    # needs.
    needs_before_guess: Mapping[int, StatedNeeds | None] = field(default_factory=dict)

    def account(self) -> list[str]:
        """The lines that tell the user what became of the rows, and what was not used."""
        lines = [self.row_count, self.unused and f"not used: {', '.join(self.unused)}"]
        return [line for line in lines if line]

    def places_in_whole_route(self, job: str, size: int) -> list[int]:
        """The places that a job's `size` operations have if its finished and cancelled ones count too."""
        left_out = set(self.left_out.get(job, ()))
        return [place for place in range(size + len(left_out)) if place not in left_out][:size]
