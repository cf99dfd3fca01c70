"""What the method needs to know of each of its two kernels."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from jsspdist.kernels.beam.frontier import Frontier
from jsspdist.model.quantities import Array

Numbers = TypeVar("Numbers", bound=NamedTuple)

# A beam is narrowed if it would take more memory than this.
_MAX_BYTES = 48 * 2**20
# Each search multiplies each of its weights by log-normal noise with this standard deviation. With fixed
# weights, all searches would overlook the same schedules.
_WEIGHT_NOISE = 0.4


class Beam(NamedTuple):
    """A search that is ready to run."""

    frontier: Frontier
    # Goes on until that many parents have been expanded in all, and returns whether the search has ended.
    advance: Callable[[int], bool]
    # The starts in the best schedule, once the search has ended.
    best_starts: Callable[[], Array]


def width_for(iterations: float, levels: int, bytes_per_width: int) -> int:
    """The width at which a search takes this many iterations. An iteration expands one partial schedule."""
    return max(1, int(min(iterations / levels, _MAX_BYTES / bytes_per_width)))


def varied(weights: Numbers, random: np.random.Generator) -> Numbers:
    """A tuple of the same kind, with noise on each number."""
    return weights._make((np.array(weights) * random.lognormal(0, _WEIGHT_NOISE, len(weights))).tolist())
