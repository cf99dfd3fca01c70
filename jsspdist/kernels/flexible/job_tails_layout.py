"""Which jobs get a lane: all of them, or in a time window those that end next."""

import numpy as np

from jsspdist.kernels.flexible.graph import Graph
from jsspdist.kernels.flexible.job_tails import JobTails, load_tails
from jsspdist.kernels.flexible.layout import Layout, Window
from jsspdist.kernels.simd import LANES
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array


def tails_for_all_jobs(instance: Instance, graph: Graph, softness: float) -> JobTails:
    """The tails remain to be loaded."""
    assert instance.costs
    jobs = np.flatnonzero(instance.costs.tardiness_cost)
    job_tails, is_over = (
        _lanes_for(instance, graph, jobs, 0, softness),
        _last_places(instance, graph) < len(instance.begun),
    )
    job_tails.floor[: len(jobs)][is_over[jobs]] = job_ends(instance, graph)[jobs[is_over[jobs]]]
    return job_tails


def copy_for_search(job_tails: JobTails, softness: float) -> JobTails:
    """A copy for one search."""
    own = {name: getattr(job_tails, name).copy() for name in ("tails", "end", "way_out")}
    return job_tails._replace(softness=softness if job_tails.softness else 0.0, **own)


def tails_for_window(
    instance: Instance,
    layout: Layout,
    graph: Graph,
    window: Window,
    width: int,
    softness: float,
) -> JobTails:
    """The last lane guards all other jobs. It is late once the first of them begins to cost more, and then
    weighs as much as all those that are late already."""
    costs, count, last_operations = instance.costs, instance.num_operations, instance.last_operations
    assert costs
    first, stop = graph.place[window.node[0]], graph.place[window.node[0]] + len(window.present[0])
    last_place = _last_places(instance, graph)
    open_jobs = np.flatnonzero((last_place >= first) & (costs.tardiness_cost > 0))
    near, far = np.split(open_jobs[np.argsort(last_place[open_jobs])], [width - 1])
    job_tails = _lanes_for(instance, graph, near, bool(len(far)), softness)
    tails, end = job_tails.tails.reshape(len(graph.end), -1), job_ends(instance, graph)
    if len(far):
        is_late = end[far] > costs.due[far]
        guarded = far[~is_late] if costs.form is Form.COUNT else far
        own = np.flatnonzero(np.isin(instance.job[last_operations], guarded))
        limit = np.maximum(end, costs.due)[instance.job[last_operations[own]]]
        tails[count + own, -1] = -limit - instance.min_lag[last_operations[own]]
        weight = costs.tardiness_cost[far]
        job_tails.weight[-1] = job_tails.rate[-1] = max(
            weight[is_late].sum() * (costs.form is Form.SUM), weight.max()
        )
    load_tails(graph, layout.extras, job_tails, stop)

    before, after = layout.arcs[
        :, (graph.place[layout.arcs[0]] < first) & (graph.place[layout.arcs[1]] >= stop)
    ]
    leaves = graph.end[before] + (0 if layout.extras is None else layout.extras.lag[before])
    if instance.calendars:
        for number, calendar in enumerate(instance.calendars.each):
            leaves = np.where(
                graph.calendar[after] == number, calendar.working_time(leaves.astype(np.int64)), leaves
            )
    job_tails.floor[: len(near)] = (leaves[:, None] + tails[after, : len(near)]).max(
        axis=0, initial=job_tails.floor[0]
    )
    return job_tails._replace(tails=tails[window.node].ravel())


def _last_places(instance: Instance, graph: Graph) -> Array:
    return np.maximum.reduceat(graph.place[: instance.num_operations], instance.job_offsets[:-1])


def job_ends(instance: Instance, graph: Graph) -> Array:
    return np.maximum.reduceat(graph.end[: instance.num_operations], instance.job_offsets[:-1]).astype(
        np.int64
    )


def _lanes_for(instance: Instance, graph: Graph, jobs: Array, spare: int, softness: float) -> JobTails:
    costs, last_operations, time_type = instance.costs, instance.last_operations, graph.end.dtype
    assert costs
    width, nowhere = max(LANES, -(-(len(jobs) + spare) // LANES) * LANES), -graph.never // 2
    tails, lane = np.full((len(graph.end), width), nowhere, time_type), np.full(instance.num_jobs, -1)
    lane[jobs] = np.arange(len(jobs))
    own = np.flatnonzero(lane[instance.job[last_operations]] >= 0)
    tails[instance.num_operations + own, lane[instance.job[last_operations[own]]]] = -instance.min_lag[
        last_operations[own]
    ]
    due, end, way_out = np.zeros((3, width), time_type)
    weight = np.zeros(width, np.int64)
    due[: len(jobs)], weight[: len(jobs)] = costs.due[jobs], costs.tardiness_cost[jobs]
    floor, softness = np.full(width, nowhere, time_type), softness if costs.form is Form.COUNT else 0.0
    return JobTails(
        width, tails.ravel(), floor, due, weight, weight.astype(np.float32), softness, end, way_out
    )
