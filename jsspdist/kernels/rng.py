"""A xorshift generator whose state is one number in an array, so that it travels with a search."""

import numpy as np

from jsspdist.kernels.compiler import inline, signed
from jsspdist.model.quantities import Array


def new_rng(source: np.random.Generator) -> Array:
    return np.array([source.integers(1, 2**63)], np.uint64)


@inline
def random_bits(rng: Array) -> int:
    """32 random bits."""
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return signed(state >> np.uint64(32))


@inline
def random_below(rng: Array, limit: int) -> int:
    return (random_bits(rng) * limit) >> 32
