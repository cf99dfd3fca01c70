"""Picks a late job, and traces a critical path backwards from that job's end.

Tracing uses only the heads and the boundary's tails, so it works in searches that keep no other tails.
"""

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.flexible.graph import Extras, Graph, job_ready, machine_ready
from jsspdist.kernels.flexible.job_tails import JobTails, count_exits, exit_at
from jsspdist.kernels.flexible.search import Search
from jsspdist.kernels.rng import random_below, random_bits


@inline
def _pick_late_job(search: Search, job_tails: JobTails) -> int:
    """The lane in `job_tails` of a late job that could still end sooner, or -1 if there is no such job.

    Two such jobs are drawn at random, and the one with the higher weight is taken. If the objective counts
    late jobs, the one that is less late is taken.
    """
    candidates = search.graph.scratch
    count = 0
    for lane in range(job_tails.width):
        # To avoid a branch, every lane is written to the list, and the count grows only for a candidate.
        candidates[unsigned(count)] = lane
        can_gain = job_tails.end[lane] > max(job_tails.due[lane], job_tails.floor[lane])
        count += can_gain & (job_tails.weight[lane] > 0)
    if not count:
        return -1
    one = signed(candidates[random_below(search.rng, count)])
    other = signed(candidates[random_below(search.rng, count)])
    if job_tails.softness:
        # A count of late jobs falls soonest through a job that is only a little late.
        is_less_late = job_tails.end[other] - job_tails.due[other] < job_tails.end[one] - job_tails.due[one]
        return other if is_less_late else one
    return other if job_tails.weight[other] > job_tails.weight[one] else one


@inline
def _last_critical_node(graph: Graph, extras: Extras | None, job_tails: JobTails, lane: int) -> int:
    """The last operation of the graph on a longest path to the end of the job in `lane`.

    If no such path passes through an operation, the result is at least `len(graph.order)`.
    """
    for index in range(count_exits(graph)):
        before, after, time = exit_at(graph, extras, index)
        if time + job_tails.tails[signed(after) * job_tails.width + lane] == job_tails.end[lane]:
            return signed(before)
    return len(graph.order)


@inline
def _latest_job_predecessor(graph: Graph, extras: Extras | None, node: int) -> int:
    """The job predecessor that holds an operation back longest, by its end plus its lag."""
    before = graph.job_before[node]
    if extras is not None:
        for arc in range(extras.before_offsets[node], extras.before_offsets[unsigned(node + 1)]):
            other = extras.more_before[arc]
            is_later = graph.end[other] + extras.lag[other] >= graph.end[before] + extras.lag[before]
            before = other if is_later else before
    return signed(before)


@inline
def trace_late_job(search: Search, extras: Extras | None, job_tails: JobTails) -> int:
    """Write a critical path of a random late job into `search.path`, last operation first.

    Returns the number of operations on the path, which is 0 if no late job can end sooner. The path's tails
    and blocks are not filled in.
    """
    graph, path = search.graph, search.path
    lane = _pick_late_job(search, job_tails)
    coin_flips = random_bits(search.rng)
    size = 0
    node = len(graph.order) if lane < 0 else _last_critical_node(graph, extras, job_tails, lane)
    while node < len(graph.order):
        place = unsigned(size)
        operation = unsigned(node)
        path.node[place] = operation
        path.duration[place] = graph.duration[operation]
        path.ready[place] = job_ready(graph, extras, operation)
        path.machine_ready[place] = machine_ready(graph, extras, operation)
        tie_breaker = (coin_flips >> (size & 31)) & 1  # The 32 random bits are used in turn.
        follows_job = path.ready[place] + tie_breaker > path.machine_ready[place]
        previous_in_job = _latest_job_predecessor(graph, extras, operation)
        node = previous_in_job if follows_job else signed(graph.row[unsigned(graph.slot[operation] - 1)])
        size += 1
    return size
