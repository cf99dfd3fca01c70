"""Shares the slack at a window's borders with the rest of the schedule.

A window is a run of a schedule's order, cut out by `layout.cut_window`. Workers that search different windows
of one schedule at the same time could all use up the same slack, and together make the schedule longer. So
each window leaves a share of its slack to the others.
"""

from jsspdist.kernels.compiler import kernel, unsigned
from jsspdist.kernels.local_search.graph import Delays, Graph, job_ready, machine_ready, tail_via_machine


@kernel
def give_up_slack(window: Graph, delays: Delays | None, makespan: int, before: float, after: float) -> None:
    """Leave shares of a window's slack to the parts of the schedule before it and after it.

    Each path that enters the window starts later by the share `before` of its slack, and each path that
    leaves it ends later by the share `after`. A path's slack is the whole schedule's `makespan` less the
    path's length. The window must hold a schedule. Only its sentinels change, so load its order again
    afterwards.
    """
    last_job_sentinel = window.first_machine_sentinel - 1
    for node in range(window.first_machine_sentinel):
        if window.machine[node] >= 0:
            continue
        # The node is a job sentinel. Through it, paths enter the job after it and leave the job before it.
        if node < last_job_sentinel:
            slack_in = makespan - window.end[node] - window.tail[unsigned(node + 1)]
            window.end[node] += int(before * slack_in)
        if node > 0:
            slack_out = makespan - job_ready(window, delays, node) - window.tail[node]
            window.tail[node] += int(after * slack_out)
    for sentinel in range(window.first_machine_sentinel, len(window.end)):
        slack_in = makespan - window.end[sentinel] - tail_via_machine(window, delays, sentinel)
        slack_out = makespan - machine_ready(window, delays, sentinel) - window.tail[sentinel]
        window.end[sentinel] += int(before * slack_in)
        window.tail[sentinel] += int(after * slack_out)
