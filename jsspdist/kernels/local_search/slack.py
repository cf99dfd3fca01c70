"""Sharing the slack at a window's borders with the rest of the schedule."""

from jsspdist.kernels.compiler import kernel, unsigned
from jsspdist.kernels.local_search.graph import Delays, Graph, job_ready, machine_ready, machine_rest


@kernel
def give_up_slack(window: Graph, delays: Delays | None, makespan: int, before: float, after: float) -> None:
    """Lengthen each path into a loaded window by the share `before` of its slack, and each out by `after`."""
    for gate in range(window.first_anchor):
        if window.machine[gate] >= 0:
            continue
        if gate < window.first_anchor - 1:
            slack = makespan - window.end[gate] - window.tail[unsigned(gate + 1)]
            window.end[gate] += int(before * slack)
        if gate > 0:
            slack = makespan - job_ready(window, delays, gate) - window.tail[gate]
            window.tail[gate] += int(after * slack)
    for anchor in range(window.first_anchor, len(window.end)):
        slack_in = makespan - window.end[anchor] - machine_rest(window, delays, anchor)
        slack_out = makespan - machine_ready(window, delays, anchor) - window.tail[anchor]
        window.end[anchor] += int(before * slack_in)
        window.tail[anchor] += int(after * slack_out)
