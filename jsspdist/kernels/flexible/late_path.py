"""The critical path of one late job. It needs no tails but the boundary's."""

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.flexible.graph import Extras, Graph, job_ready, machine_ready
from jsspdist.kernels.flexible.job_tails import JobTails, count_exits, exit_at
from jsspdist.kernels.flexible.search import Search
from jsspdist.kernels.rng import random_below, random_bits


@inline
def _late_lane(search: Search, job_tails: JobTails) -> int:
    """The more promising of two at random; -1 if there is none."""
    held, count = search.graph.held, 0
    for lane in range(job_tails.width):
        held[unsigned(count)] = lane
        count += (job_tails.end[lane] > max(job_tails.due[lane], job_tails.floor[lane])) & (
            job_tails.weight[lane] > 0
        )
    if not count:
        return -1
    one, other = signed(held[random_below(search.rng, count)]), signed(held[random_below(search.rng, count)])
    if job_tails.softness:  # a count falls soonest with a job that is only a little late
        return (
            other
            if job_tails.end[other] - job_tails.due[other] < job_tails.end[one] - job_tails.due[one]
            else one
        )
    return other if job_tails.weight[other] > job_tails.weight[one] else one


@inline
def _last_critical_node(graph: Graph, extras: Extras | None, job_tails: JobTails, lane: int) -> int:
    for index in range(count_exits(graph)):
        before, after, time = exit_at(graph, extras, index)
        if time + job_tails.tails[signed(after) * job_tails.width + lane] == job_tails.end[lane]:
            return signed(before)
    return len(graph.order)


@inline
def _job_predecessor(graph: Graph, extras: Extras | None, node: int) -> int:
    """The one that holds the node back longest."""
    before = graph.job_before[node]
    if extras is not None:
        for index in range(extras.before_offsets[node], extras.before_offsets[unsigned(node + 1)]):
            other = extras.more_before[index]
            is_later = graph.end[other] + extras.lag[other] >= graph.end[before] + extras.lag[before]
            before = other if is_later else before
    return signed(before)


@inline
def trace_late_job(search: Search, extras: Extras | None, job_tails: JobTails) -> int:
    """Fill the path, last operation first. Returns its size."""
    lane = _late_lane(search, job_tails)
    graph, path, coins, size = search.graph, search.path, random_bits(search.rng), 0
    node = len(graph.order) if lane < 0 else _last_critical_node(graph, extras, job_tails, lane)
    while node < len(graph.order):
        at, own = unsigned(size), unsigned(node)
        path.node[at], path.duration[at] = own, graph.duration[own]
        path.ready[at], path.machine_ready[at] = (
            job_ready(graph, extras, own),
            machine_ready(graph, extras, own),
        )
        by_job = path.ready[at] + ((coins >> (size & 31)) & 1) > path.machine_ready[at]
        in_job = _job_predecessor(graph, extras, own)
        node = in_job if by_job else signed(graph.row[unsigned(graph.slot[own] - 1)])
        size += 1
    return size
