"""A vector of tails for each node, with a *lane* for each job's end (Mati, Dauzere-Peres and Lahlou 2011).

One pass of vector instructions then tells what a move does to every job. In a time window of a large shop the
job_tails are those of the jobs that end next, and one more stands for all later ones together.
"""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.flexible.graph import (
    Extras,
    Graph,
    arrival,
    convert_lags,
    machine_of,
    setup_on,
)
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.simd import LANES, Vector, as_float, load, maximum, splat, store
from jsspdist.model.quantities import Array


class JobTails(NamedTuple):
    width: int  # a whole number of vectors
    tails: Array  # flat: [node, lane], from the node's start; far below 0 where there is no path
    floor: Array  # each lane's end by paths that touch no operation
    due: Array
    weight: Array
    rate: Array  # the same as floats, for estimates
    softness: float  # where late jobs are counted, the time late that estimates count as half; else 0
    end: Array
    way_out: Array  # scratch


@inline
def tail_of(job_tails: JobTails, node: int, lane: int) -> Vector:
    return load(job_tails.tails, signed(node) * job_tails.width + lane)


@inline
def shifted(job_tails: JobTails, vector: Vector, time: int) -> Vector:
    return vector + splat(job_tails.tails, time)


@inline
def tail_via_job(graph: Graph, extras: Extras | None, job_tails: JobTails, node: int, lane: int) -> Vector:
    """From a node's end on, through its successors other than the machine's."""
    tail = tail_of(job_tails, graph.job_after[node], lane)
    if extras is not None:
        tail = shifted(job_tails, tail, graph.job_lag[node])
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            other = tail_of(job_tails, extras.more_after[arc], lane)
            tail = maximum(tail, shifted(job_tails, other, graph.more_lag[arc]))
    return tail


@inline
def update_tails(graph: Graph, extras: Extras | None, job_tails: JobTails, first: int, last: int) -> None:
    for place in range(last, first - 1, -1):
        node = graph.order[unsigned(place)]
        convert_lags(graph, extras, node)
        after = graph.row[unsigned(graph.slot[node] + 1)]
        setup, length = setup_on(extras, machine_of(graph, node), node, after), graph.duration[node]
        for lane in range(0, job_tails.width, LANES):
            rest = maximum(
                tail_via_job(graph, extras, job_tails, node, lane),
                shifted(job_tails, tail_of(job_tails, after, lane), setup),
            )
            store(job_tails.tails, signed(node) * job_tails.width + lane, shifted(job_tails, rest, length))


@inline
def exit_at(graph: Graph, extras: Extras | None, index: int) -> tuple[int, int, int]:
    """One of the arcs into the boundary, the jobs' and then the machines': its nodes, and when it is left."""
    if index < graph.exits.shape[1]:
        before, after = graph.exits[0, index], graph.exits[1, index]
        return before, after, arrival(graph, extras, before, after)
    machine = index - graph.exits.shape[1]
    before, after = graph.row[graph.row_stop[machine] - 1], graph.row[graph.row_stop[machine]]
    return (
        before,
        after,
        graph.row_end[graph.row_stop[machine] - 1] + setup_on(extras, machine, before, after),
    )


@inline
def count_exits(graph: Graph) -> int:
    return graph.exits.shape[1] + graph.late_machines


@inline
def total_cost(graph: Graph, extras: Extras | None, job_tails: JobTails) -> int:
    """Brings the lanes' ends up to date."""
    copy_into(job_tails.end, job_tails.floor)
    for index in range(count_exits(graph)):
        _, after, time = exit_at(graph, extras, index)
        for lane in range(0, job_tails.width, LANES):
            end = shifted(job_tails, tail_of(job_tails, after, lane), time)
            store(job_tails.end, lane, maximum(load(job_tails.end, lane), end))
    cost = 0
    for lane in range(job_tails.width):
        late = max(job_tails.end[lane] - job_tails.due[lane], 0)
        cost += job_tails.weight[lane] * (min(late, 1) if job_tails.softness else late)
    return cost


@kernel
def load_tails(graph: Graph, extras: Extras | None, job_tails: JobTails, first: int) -> int:
    """Compute the tails from place `first` on, and return the cost."""
    update_tails(graph, extras, job_tails, first, len(graph.order) - 1)
    return total_cost(graph, extras, job_tails)


@inline
def extra_cost(job_tails: JobTails, lane: int, end: Vector) -> Vector:
    """Of other ends. A count is smoothed, or it would not notice a job that is nearly on time."""
    due, rate = load(job_tails.due, lane), load(job_tails.rate, lane)
    late, was_late = maximum(end, due) - due, maximum(load(job_tails.end, lane), due) - due
    if not job_tails.softness:
        return as_float(late - was_late) * rate
    return (_smoothed(job_tails, as_float(late)) - _smoothed(job_tails, as_float(was_late))) * rate


@inline
def _smoothed(job_tails: JobTails, late: Vector) -> Vector:
    softness = splat(job_tails.rate, job_tails.softness)
    return softness * late / (late + softness)
