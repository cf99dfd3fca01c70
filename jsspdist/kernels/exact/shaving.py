"""Shaving (Carlier and Pinson 1994; Martin and Shmoys 1996): cut off each end of an operation's time window
in which edge finding meets a contradiction. Once a window is empty, no schedule keeps the limit."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.exact.edge_finding import Machines, propagate_machines
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import Clauses
from jsspdist.kernels.exact.trail import NODES, TRAILED, State, close_level, open_level, raise_bound
from jsspdist.model.quantities import Array

PAUSED, STABLE, REFUTED = range(3)
# Places in `Sweep.counts`.
STEP, CUT_AT = range(2)
_LAPS = 6  # a bound that has never been cut is probed in one of this many


class Sweep(NamedTuple):
    """Goes round and round the ends of the windows."""

    bounds: Array
    was_cut: Array  # under any limit
    probed_at: Array  # a step
    counts: Array


def new_sweep(network: Network) -> Sweep:
    bounds = np.flatnonzero(network.span.repeat(2) > 0)
    return Sweep(bounds, np.zeros(len(bounds), np.bool_), np.full(len(bounds), -1), np.zeros(2, np.int64))


def begin_anew(sweep: Sweep) -> None:
    sweep.counts[CUT_AT] = sweep.counts[STEP]


@inline
def _fails_within(
    network: Network, state: State, clauses: Clauses, machines: Machines, bound: int, width: int
) -> bool:
    """Whether a node cannot start within `width` ticks of one end of its window."""
    state.counts[NODES] += 1
    state.counts[TRAILED] = 0  # nothing at the root is ever taken back
    open_level(state)
    fits = raise_bound(state, bound ^ 1, 1 - state.bound[bound] - width, signed(0)) and propagate_machines(
        network, state, clauses, machines
    )
    close_level(network, state)
    return not fits


@kernel
def shave(
    network: Network,
    state: State,
    clauses: Clauses,
    machines: Machines,
    sweep: Sweep,
    slices: int,
    last_probe: int,
) -> int:
    """Try one of `slices` parts of each window, until every end has withstood that since the last cut."""
    if not propagate_machines(network, state, clauses, machines):
        return REFUTED
    counts, size = sweep.counts, len(sweep.bounds)
    while counts[STEP] - counts[CUT_AT] < _LAPS * size:
        if state.counts[NODES] >= last_probe:
            return PAUSED
        lap, index = divmod(counts[STEP], size)
        is_due = sweep.was_cut[index] or (lap + index) % _LAPS == 0
        if is_due and sweep.probed_at[index] < counts[CUT_AT]:
            bound = sweep.bounds[index]
            width = 1 + -(state.bound[bound] + state.bound[bound ^ 1]) // slices
            if _fails_within(network, state, clauses, machines, bound, width):
                sweep.was_cut[index], counts[CUT_AT] = True, counts[STEP]
                is_left = raise_bound(state, bound, state.bound[bound] + width, signed(0))
                if not (is_left and propagate_machines(network, state, clauses, machines)):
                    return REFUTED
                continue
            sweep.probed_at[index] = counts[STEP]
        counts[STEP] += 1
    return STABLE
