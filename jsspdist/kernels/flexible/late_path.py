"""The critical path of one late job. It needs no tails but the boundary's."""

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.flexible.graph import Extras, Graph, job_ready, machine_ready
from jsspdist.kernels.flexible.lanes import Lanes, count_exits, exit_at
from jsspdist.kernels.flexible.search import Search
from jsspdist.kernels.rng import random_below, random_bits


@inline
def _late_lane(search: Search, lanes: Lanes) -> int:
    """The more promising of two at random; -1 if there is none."""
    held, count = search.graph.held, 0
    for lane in range(lanes.width):
        held[unsigned(count)] = lane
        count += (lanes.end[lane] > max(lanes.due[lane], lanes.floor[lane])) & (lanes.weight[lane] > 0)
    if not count:
        return -1
    one, other = signed(held[random_below(search.rng, count)]), signed(held[random_below(search.rng, count)])
    if lanes.softness:  # a count falls soonest with a job that is only a little late
        return other if lanes.end[other] - lanes.due[other] < lanes.end[one] - lanes.due[one] else one
    return other if lanes.weight[other] > lanes.weight[one] else one


@inline
def _last_critical_node(graph: Graph, extras: Extras | None, lanes: Lanes, lane: int) -> int:
    for index in range(count_exits(graph)):
        before, after, time = exit_at(graph, extras, index)
        if time + lanes.tails[signed(after) * lanes.width + lane] == lanes.end[lane]:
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
def trace_late_job(search: Search, extras: Extras | None, lanes: Lanes) -> int:
    """Fill the path, last operation first. Returns its size."""
    lane = _late_lane(search, lanes)
    graph, path, coins, size = search.graph, search.path, random_bits(search.rng), 0
    node = len(graph.order) if lane < 0 else _last_critical_node(graph, extras, lanes, lane)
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
