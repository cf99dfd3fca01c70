"""Sharing the slack at a window's borders with the rest of the schedule."""

from jsspdist.kernels.compiler import kernel, unsigned
from jsspdist.kernels.local_search.graph import Delays, Graph, job_ready, machine_ready, tail_via_machine


@kernel
def give_up_slack(window: Graph, delays: Delays | None, makespan: int, before: float, after: float) -> None:
    """Lengthen each path into a loaded window by the share `before` of its slack, and each out by `after`."""
    for job_sentinel in range(window.first_machine_sentinel):
        if window.machine[job_sentinel] >= 0:
            continue
        if job_sentinel < window.first_machine_sentinel - 1:
            slack = makespan - window.end[job_sentinel] - window.tail[unsigned(job_sentinel + 1)]
            window.end[job_sentinel] += int(before * slack)
        if job_sentinel > 0:
            slack = makespan - job_ready(window, delays, job_sentinel) - window.tail[job_sentinel]
            window.tail[job_sentinel] += int(after * slack)
    for machine_sentinel in range(window.first_machine_sentinel, len(window.end)):
        slack_in = (
            makespan - window.end[machine_sentinel] - tail_via_machine(window, delays, machine_sentinel)
        )
        slack_out = makespan - machine_ready(window, delays, machine_sentinel) - window.tail[machine_sentinel]
        window.end[machine_sentinel] += int(before * slack_in)
        window.tail[machine_sentinel] += int(after * slack_out)
