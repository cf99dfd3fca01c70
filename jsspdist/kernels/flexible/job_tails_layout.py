"""Builds `JobTails`, and decides which jobs get a lane: all of them or, in a time window, the next to end."""

import math

import numpy as np

from jsspdist.kernels.flexible.graph import Graph, list_arrivals
from jsspdist.kernels.flexible.job_tails import JobTails, load_tails
from jsspdist.kernels.flexible.layout import Layout, Window
from jsspdist.kernels.simd import LANES
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array


def tails_for_all_jobs(instance: Instance, graph: Graph, softness: float) -> JobTails:
    """`JobTails` with a lane for each job that has a tardiness cost. `load_tails` must still fill it in."""
    assert instance.costs
    jobs = np.flatnonzero(instance.costs.tardiness_cost)
    job_tails = _new_job_tails(instance, graph, jobs, spare_lanes=0, softness=softness)
    # No move can change the end of a job whose operations have all begun.
    fixed_lanes = np.flatnonzero(_last_places(instance, graph)[jobs] < len(instance.begun))
    job_tails.floor[fixed_lanes] = job_ends(instance, graph)[jobs[fixed_lanes]]
    return job_tails


def copy_for_search(job_tails: JobTails, softness: float) -> JobTails:
    """A copy of `job_tails` that one search may change. `softness` applies only if late jobs are counted."""
    return job_tails._replace(
        softness=softness if job_tails.softness else 0.0,
        tails=job_tails.tails.copy(),
        end=job_tails.end.copy(),
        scratch=job_tails.scratch.copy(),
    )


def tails_for_window(
    instance: Instance,
    layout: Layout,
    graph: Graph,
    window: Window,
    width: int,
    softness: float,
) -> JobTails:
    """`JobTails` for a window of the schedule in `graph`. `load_tails` must still fill it in.

    Of the jobs with a tardiness cost that end in the window or after it, the first `width - 1` to end get a
    lane each. All later ones share the last lane.
    """
    costs = instance.costs
    assert costs
    first = graph.place[window.node[0]]
    stop = first + len(window.layout.blank.order)
    last_place = _last_places(instance, graph)
    open_jobs = np.flatnonzero((last_place >= first) & (costs.tardiness_cost > 0))
    next_jobs, later_jobs = np.split(open_jobs[np.argsort(last_place[open_jobs])], [width - 1])

    # The tails of the window's boundary come from the part of the whole graph that lies after the window.
    spare_lanes = 1 if len(later_jobs) else 0
    job_tails = _new_job_tails(instance, graph, next_jobs, spare_lanes, softness)
    if len(later_jobs):
        _share_last_lane(instance, graph, job_tails, later_jobs)
    load_tails(graph, layout.extras, job_tails, stop)
    tails = job_tails.tails.reshape(len(graph.end), -1)

    # No move in the window can shorten a path that skips it.
    targets, arrivals = _arcs_over_window(layout, graph, first, stop)
    skipping_paths = arrivals[:, None] + tails[targets, : len(next_jobs)]
    job_tails.floor[: len(next_jobs)] = skipping_paths.max(axis=0, initial=_no_path(graph))
    return job_tails._replace(tails=tails[window.node].ravel())


def _share_last_lane(instance: Instance, graph: Graph, job_tails: JobTails, jobs: Array) -> None:
    """Make the last lane of `job_tails` stand for all of `jobs`, so that a search avoids harming them.

    A job may end at its due date or at its present end, whichever is later, without costing more than it does
    in `graph`. The lane's tardiness is the most by which any of the jobs ends after that time.

    The lane's weight is the highest weight among the jobs. If the objective sums tardiness or flow times, it
    is at least the total weight of the jobs that are already late.
    """
    costs, last_operations = instance.costs, instance.last_operations
    assert costs
    end = job_ends(instance, graph)
    is_late = end[jobs] > costs.due[jobs]
    # If late jobs are counted, one that is already late cannot cost more.
    jobs_at_risk = jobs[~is_late] if costs.form is Form.COUNT else jobs
    indices = np.flatnonzero(np.isin(instance.job[last_operations], jobs_at_risk))
    operations = last_operations[indices]
    end_nodes = instance.num_operations + indices
    latest_harmless_end = np.maximum(end, costs.due)[instance.job[operations]]
    tails = job_tails.tails.reshape(len(graph.end), -1)
    tails[end_nodes, -1] = -latest_harmless_end - instance.min_lag[operations]

    weights = costs.tardiness_cost[jobs]
    lane_weight = weights.max()
    if costs.form is Form.SUM:
        lane_weight = max(weights[is_late].sum(), lane_weight)
    job_tails.weight[-1] = job_tails.float_weight[-1] = lane_weight


def _arcs_over_window(layout: Layout, graph: Graph, first: int, stop: int) -> tuple[Array, Array]:
    """Find the precedence arcs that lead from before place `first` of the order to place `stop` or later.

    Returns their targets, and the earliest start that each arc allows its target, in the target's working
    time.
    """
    skips_window = (graph.place[layout.arcs[0]] < first) & (graph.place[layout.arcs[1]] >= stop)
    arcs = np.ascontiguousarray(layout.arcs[:, skips_window])
    arrivals = np.zeros(arcs.shape[1], np.int64)
    list_arrivals(graph, layout.extras, arcs, arrivals)
    return arcs[1], arrivals


def _last_places(instance: Instance, graph: Graph) -> Array:
    """For each job, the last place of the graph's order that holds one of its operations."""
    return np.maximum.reduceat(graph.place[: instance.num_operations], instance.job_offsets[:-1])


def job_ends(instance: Instance, graph: Graph) -> Array:
    """The time on the clock at which each job ends in the schedule of a whole instance's graph."""
    operation_ends = graph.end[: instance.num_operations]
    return np.maximum.reduceat(operation_ends, instance.job_offsets[:-1]).astype(np.int64)


def _no_path(graph: Graph) -> int:
    """The tail that stands for "no path". It stays far below 0 whatever real times are added to it."""
    return -graph.never // 2


def _new_job_tails(
    instance: Instance, graph: Graph, jobs: Array, spare_lanes: int, softness: float
) -> JobTails:
    """`JobTails` with a lane for each of `jobs`, in which only the jobs' end nodes have their tails yet."""
    costs, last_operations = instance.costs, instance.last_operations
    assert costs
    time_type = graph.end.dtype
    width = LANES * max(1, math.ceil((len(jobs) + spare_lanes) / LANES))
    lane_of_job = np.full(instance.num_jobs, -1)
    lane_of_job[jobs] = np.arange(len(jobs))

    # The end nodes follow the operations, one for each of `last_operations`. The arc to an end node carries
    # its operation's lag. That lag must not delay the job's end, so it is subtracted from the end node's
    # tail.
    indices = np.flatnonzero(lane_of_job[instance.job[last_operations]] >= 0)
    operations = last_operations[indices]
    end_nodes = instance.num_operations + indices
    tails = np.full((len(graph.end), width), _no_path(graph), time_type)
    tails[end_nodes, lane_of_job[instance.job[operations]]] = -instance.min_lag[operations]

    due, end, scratch = np.zeros((3, width), time_type)
    due[: len(jobs)] = costs.due[jobs]
    weight = np.zeros(width, np.int64)
    weight[: len(jobs)] = costs.tardiness_cost[jobs]
    return JobTails(
        width=width,
        tails=tails.ravel(),
        floor=np.full(width, _no_path(graph), time_type),
        due=due,
        weight=weight,
        float_weight=weight.astype(np.float32),
        softness=softness if costs.form is Form.COUNT else 0.0,
        end=end,
        scratch=scratch,
    )
