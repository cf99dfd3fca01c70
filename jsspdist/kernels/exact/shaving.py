"""Shaving (Carlier and Pinson 1994; Martin and Shmoys 1996), which refutes a limit on the makespan.

A *probe* supposes that an operation starts in a slice at one end of its domain, the range of its possible
start times, and runs edge finding. If that meets a contradiction, the slice is cut off. With four slices to a
domain, for example:

    the domain is 10 to 29    a start from 10 to 14 is a contradiction    cut
    the domain is 15 to 29    a start from 15 to 18 may be possible       go on to the next end

Each cut is propagated, and may make further cuts possible. Once a domain is empty, no schedule is within the
limit.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.exact.edge_finding import Machines, propagate_machines
from jsspdist.kernels.exact.network import Network
from jsspdist.kernels.exact.nogoods import Clauses
from jsspdist.kernels.exact.trail import (
    SEARCH_NODES,
    TRAIL_LENGTH,
    State,
    close_level,
    open_level,
    raise_bound,
)
from jsspdist.model.quantities import Array

# The verdicts of `shave`.
(
    PAUSED,  # The limit on the number of probes is reached. Another call goes on from there.
    STABLE,  # No probe can narrow any domain.
    REFUTED,  # No schedule is within the limit.
) = range(3)

# The indices of `Progress.counts`.
(
    _STEP,  # The number of steps so far. A step visits one end of one domain.
    _LAST_CHANGE,  # The step at which a slice was last cut off, or a new limit was set.
) = range(2)

# If an end of a domain has never been cut, it is probed only once in this many laps over all ends.
_LAPS_PER_RARE_PROBE = 6


class Progress(NamedTuple):
    """How far shaving has come. A *step* visits one end of a domain, and a *lap* visits every end."""

    # The ends to probe, as indices into `State.bound`: both ends for each node whose span is above 0.
    bounds: Array
    was_cut: Array  # Whether each end has ever been cut, under this limit or an earlier one.
    probed_at: Array  # The last step at which a probe of each end found nothing to cut, or -1.
    counts: Array  # The present step and that of the last change, indexed by _STEP and _LAST_CHANGE.


def new_progress(network: Network) -> Progress:
    bounds = np.flatnonzero(network.span.repeat(2) > 0)
    return Progress(
        bounds=bounds,
        was_cut=np.zeros(len(bounds), np.bool_),
        probed_at=np.full(len(bounds), -1),
        counts=np.zeros(2, np.int64),
    )


def forget_probes(progress: Progress) -> None:
    """Make `shave` probe every domain again, which is needed after the limit on the makespan changes."""
    progress.counts[_LAST_CHANGE] = progress.counts[_STEP]


@inline
def _probe_fails(
    network: Network, state: State, clauses: Clauses, machines: Machines, bound: int, width: int
) -> bool:
    """Whether edge finding refutes a node's first (for an even `bound`) or last (odd) `width` start times."""
    state.counts[SEARCH_NODES] += 1
    state.counts[TRAIL_LENGTH] = 0  # Nothing at the root is ever taken back, so its trail can be dropped.
    open_level(state)
    # Move the other end of the domain in, until only `width` start times are left.
    fits = raise_bound(state, bound ^ 1, 1 - state.bound[bound] - width, hops=signed(0))
    fits = fits and propagate_machines(network, state, clauses, machines)
    close_level(network, state)
    return not fits


@kernel
def shave(
    network: Network,
    state: State,
    clauses: Clauses,
    machines: Machines,
    progress: Progress,
    slices: int,
    max_probes: int,
) -> int:
    """Cut slices off the domains, and return REFUTED, STABLE or PAUSED.

    A slice is one of `slices` equal parts of a domain. The state is stable once every end of every domain has
    withstood a probe since the last cut. Shaving pauses when the count SEARCH_NODES reaches `max_probes`.
    """
    if not propagate_machines(network, state, clauses, machines):
        return REFUTED
    counts = progress.counts
    ends = len(progress.bounds)
    while counts[_STEP] - counts[_LAST_CHANGE] < _LAPS_PER_RARE_PROBE * ends:
        if state.counts[SEARCH_NODES] >= max_probes:
            return PAUSED
        lap, index = divmod(counts[_STEP], ends)
        has_turn = progress.was_cut[index] or (lap + index) % _LAPS_PER_RARE_PROBE == 0
        if has_turn and progress.probed_at[index] < counts[_LAST_CHANGE]:
            bound = progress.bounds[index]
            domain_length = -(state.bound[bound] + state.bound[bound ^ 1])
            width = 1 + domain_length // slices
            if _probe_fails(network, state, clauses, machines, bound, width):
                progress.was_cut[index] = True
                counts[_LAST_CHANGE] = counts[_STEP]
                has_starts_left = raise_bound(state, bound, state.bound[bound] + width, hops=signed(0))
                if not (has_starts_left and propagate_machines(network, state, clauses, machines)):
                    return REFUTED
                continue  # Probe the same end again.
            progress.probed_at[index] = counts[_STEP]
        counts[_STEP] += 1
    return STABLE
