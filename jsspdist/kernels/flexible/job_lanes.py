"""Which jobs get a lane: all of them, or in a time window those that end next."""

import numpy as np

from jsspdist.kernels.flexible.graph import Graph
from jsspdist.kernels.flexible.lanes import Lanes, load_tails
from jsspdist.kernels.flexible.layout import Layout, Window
from jsspdist.kernels.simd import LANES
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array


def all_lanes(instance: Instance, graph: Graph, softness: float) -> Lanes:
    """The tails remain to be loaded."""
    assert instance.costs
    jobs = np.flatnonzero(instance.costs.tardiness_cost)
    lanes, is_over = (
        _lanes_for(instance, graph, jobs, 0, softness),
        _last_places(instance, graph) < len(instance.begun),
    )
    lanes.floor[: len(jobs)][is_over[jobs]] = job_ends(instance, graph)[jobs[is_over[jobs]]]
    return lanes


def own_lanes(lanes: Lanes, softness: float) -> Lanes:
    """A copy for one search."""
    own = {name: getattr(lanes, name).copy() for name in ("tails", "end", "way_out")}
    return lanes._replace(softness=softness if lanes.softness else 0.0, **own)


def window_lanes(
    instance: Instance,
    layout: Layout,
    graph: Graph,
    window: Window,
    width: int,
    softness: float,
) -> Lanes:
    """The last lane guards all other jobs. It is late once the first of them begins to cost more, and then
    weighs as much as all those that are late already."""
    costs, count, lasts = instance.costs, instance.num_operations, instance.lasts
    assert costs
    first, stop = graph.place[window.node[0]], graph.place[window.node[0]] + len(window.present[0])
    last_place = _last_places(instance, graph)
    open_jobs = np.flatnonzero((last_place >= first) & (costs.tardiness_cost > 0))
    near, far = np.split(open_jobs[np.argsort(last_place[open_jobs])], [width - 1])
    lanes = _lanes_for(instance, graph, near, bool(len(far)), softness)
    tails, end = lanes.tails.reshape(len(graph.end), -1), job_ends(instance, graph)
    if len(far):
        is_late = end[far] > costs.due[far]
        guarded = far[~is_late] if costs.form is Form.COUNT else far
        own = np.flatnonzero(np.isin(instance.job[lasts], guarded))
        limit = np.maximum(end, costs.due)[instance.job[lasts[own]]]
        tails[count + own, -1] = -limit - instance.min_lag[lasts[own]]
        weight = costs.tardiness_cost[far]
        lanes.weight[-1] = lanes.rate[-1] = max(
            weight[is_late].sum() * (costs.form is Form.SUM), weight.max()
        )
    load_tails(graph, layout.extras, lanes, stop)

    before, after = layout.arcs[
        :, (graph.place[layout.arcs[0]] < first) & (graph.place[layout.arcs[1]] >= stop)
    ]
    leaves = graph.end[before] + (0 if layout.extras is None else layout.extras.lag[before])
    if instance.calendars:
        for number, calendar in enumerate(instance.calendars.each):
            leaves = np.where(
                graph.calendar[after] == number, calendar.worked(leaves.astype(np.int64)), leaves
            )
    lanes.floor[: len(near)] = (leaves[:, None] + tails[after, : len(near)]).max(
        axis=0, initial=lanes.floor[0]
    )
    return lanes._replace(tails=tails[window.node].ravel())


def _last_places(instance: Instance, graph: Graph) -> Array:
    return np.maximum.reduceat(graph.place[: instance.num_operations], instance.job_offsets[:-1])


def job_ends(instance: Instance, graph: Graph) -> Array:
    return np.maximum.reduceat(graph.end[: instance.num_operations], instance.job_offsets[:-1]).astype(
        np.int64
    )


def _lanes_for(instance: Instance, graph: Graph, jobs: Array, spare: int, softness: float) -> Lanes:
    costs, lasts, time_type = instance.costs, instance.lasts, graph.end.dtype
    assert costs
    width, nowhere = max(LANES, -(-(len(jobs) + spare) // LANES) * LANES), -graph.never // 2
    tails, lane = np.full((len(graph.end), width), nowhere, time_type), np.full(instance.num_jobs, -1)
    lane[jobs] = np.arange(len(jobs))
    own = np.flatnonzero(lane[instance.job[lasts]] >= 0)
    tails[instance.num_operations + own, lane[instance.job[lasts[own]]]] = -instance.min_lag[lasts[own]]
    due, end, way_out = np.zeros((3, width), time_type)
    weight = np.zeros(width, np.int64)
    due[: len(jobs)], weight[: len(jobs)] = costs.due[jobs], costs.tardiness_cost[jobs]
    floor, softness = np.full(width, nowhere, time_type), softness if costs.form is Form.COUNT else 0.0
    return Lanes(width, tails.ravel(), floor, due, weight, weight.astype(np.float32), softness, end, way_out)
