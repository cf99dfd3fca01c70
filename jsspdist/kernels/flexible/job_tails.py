"""Tails from each node to the end of every job (Mati, Dauzere-Peres and Lahlou 2011).

Each job's tail lies in one lane of the node's SIMD vectors, so one pass of vector instructions tells what a
move does to every job. Say that job A is a1 then a2, that job B is only b1, and that b1 follows a1 on a
machine:

    node  duration   tail to A's end   tail to B's end
    a1        3             5                 7
    a2        2             2              no path
    b1        4          no path              4

A function that takes a `lane` and returns a vector covers the `LANES` lanes from that one on.

In a time window of a large shop, only the jobs that end next have a lane each, and the last lane stands for
all later jobs together.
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
    """The tails from every node to the jobs' ends, and what it costs if those jobs are late."""

    width: int  # The number of lanes for each node, which is a multiple of `LANES`.
    # `tails[node * width + lane]` is the longest path from the node's start to the end of the lane's job. It
    # is far below 0 where there is no such path.
    tails: Array
    # For each job (by its lane in the vectors), the earliest that it can end whatever the search does. In a
    # time window, some paths to the job's end lie wholly outside the window, and no move can shorten those.
    floor: Array
    due: Array  # The due date of each lane's job.
    # What each lane's job costs for each tick late or, if the objective counts late jobs, for being late at
    # all.
    weight: Array
    float_weight: Array  # `weight` as floats, for the estimates of moves.
    # If the objective counts late jobs, the tardiness in ticks at which estimates count a job as half late.
    # It is 0 if the objective is a sum of tardiness or flow times.
    softness: float
    end: Array  # The end of each lane's job in the present schedule.
    scratch: Array  # Room for one temporary time in each lane.


@inline
def tail_of(job_tails: JobTails, node: int, lane: int) -> Vector:
    """The longest paths from a node's start to the ends of the jobs in `LANES` lanes, from `lane` on."""
    return load(job_tails.tails, signed(node) * job_tails.width + lane)


@inline
def shifted(job_tails: JobTails, vector: Vector, time: int) -> Vector:
    """`vector` with `time` added to every lane. `job_tails` only supplies the integer type."""
    return vector + splat(job_tails.tails, time)


@inline
def tail_via_job(graph: Graph, extras: Extras | None, job_tails: JobTails, node: int, lane: int) -> Vector:
    """Like `tail_of`, but for the paths that start at an operation's end and go through a job successor."""
    tail = tail_of(job_tails, graph.job_after[node], lane)
    if extras is not None:
        tail = shifted(job_tails, tail, graph.job_lag[node])
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            other = tail_of(job_tails, extras.more_after[arc], lane)
            tail = maximum(tail, shifted(job_tails, other, graph.more_lag[arc]))
    return tail


@inline
def update_tails(graph: Graph, extras: Extras | None, job_tails: JobTails, first: int, last: int) -> None:
    """Recompute the vectors of tails from place `last` of the order back to place `first`, inclusive."""
    for place in range(last, first - 1, -1):
        node = graph.order[unsigned(place)]
        convert_lags(graph, extras, node)
        following = graph.row[unsigned(graph.slot[node] + 1)]
        setup = setup_on(extras, machine_of(graph, node), node, following)
        duration = graph.duration[node]
        for lane in range(0, job_tails.width, LANES):
            via_job = tail_via_job(graph, extras, job_tails, node, lane)
            via_machine = shifted(job_tails, tail_of(job_tails, following, lane), setup)
            tail = shifted(job_tails, maximum(via_job, via_machine), duration)
            store(job_tails.tails, signed(node) * job_tails.width + lane, tail)


@inline
def exit_at(graph: Graph, extras: Extras | None, index: int) -> tuple[int, int, int]:
    """Returns the source and target of an arc into the boundary, and the start that it allows the target.

    `index` counts through the precedence arcs in `graph.exits`, and then through the arcs into the nodes that
    close the machines' rows.
    """
    if index < graph.exits.shape[1]:
        before, after = graph.exits[0, index], graph.exits[1, index]
        return before, after, arrival(graph, extras, before, after)
    machine = index - graph.exits.shape[1]
    row_stop = graph.row_stop[machine]
    before, after = graph.row[row_stop - 1], graph.row[row_stop]
    return before, after, graph.row_end[row_stop - 1] + setup_on(extras, machine, before, after)


@inline
def count_exits(graph: Graph) -> int:
    """The number of arcs into the boundary that `exit_at` can return."""
    return graph.exits.shape[1] + graph.num_boundary_rows


@inline
def total_cost(graph: Graph, extras: Extras | None, job_tails: JobTails) -> int:
    """Recompute the jobs' ends in `job_tails.end` from the graph's heads, and return their total cost."""
    copy_into(job_tails.end, job_tails.floor)
    for index in range(count_exits(graph)):
        _, after, time = exit_at(graph, extras, index)
        for lane in range(0, job_tails.width, LANES):
            end = shifted(job_tails, tail_of(job_tails, after, lane), time)
            store(job_tails.end, lane, maximum(load(job_tails.end, lane), end))
    cost = 0
    for lane in range(job_tails.width):
        tardiness = max(job_tails.end[lane] - job_tails.due[lane], 0)
        # A softness other than 0 means that late jobs are counted, however late they are.
        cost += job_tails.weight[lane] * (min(tardiness, 1) if job_tails.softness else tardiness)
    return cost


@kernel
def load_tails(graph: Graph, extras: Extras | None, job_tails: JobTails, first: int) -> int:
    """Compute the vectors of tails from place `first` of the order on, and return the schedule's cost."""
    update_tails(graph, extras, job_tails, first, len(graph.order) - 1)
    return total_cost(graph, extras, job_tails)


@inline
def cost_change(job_tails: JobTails, lane: int, new_end: Vector) -> Vector:
    """How much more the jobs in `LANES` lanes, from `lane` on, would cost if they ended at `new_end`.

    A count of late jobs is smoothed here, or the search would not notice a job that is nearly on time.
    """
    due = load(job_tails.due, lane)
    weight = load(job_tails.float_weight, lane)
    new_tardiness = maximum(new_end, due) - due
    old_tardiness = maximum(load(job_tails.end, lane), due) - due
    if not job_tails.softness:
        return as_float(new_tardiness - old_tardiness) * weight
    new_count = _smoothed_count(job_tails, as_float(new_tardiness))
    old_count = _smoothed_count(job_tails, as_float(old_tardiness))
    return (new_count - old_count) * weight


@inline
def _smoothed_count(job_tails: JobTails, tardiness: Vector) -> Vector:
    """A smooth stand-in for "the job is late", scaled so that it is in ticks like the other estimates.

    It is 0 for a job on time, and rises towards `softness`. It is halfway there at a tardiness of `softness`.
    """
    softness = splat(job_tails.float_weight, job_tails.softness)
    return softness * tardiness / (tardiness + softness)
