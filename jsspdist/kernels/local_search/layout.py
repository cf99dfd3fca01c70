"""Lays an instance, or a window of one of its schedules, out as a graph."""

from dataclasses import dataclass

import numpy as np

from jsspdist.kernels.local_search.graph import Delays, Graph
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


@dataclass(frozen=True)
class Layout:
    """A graph without a schedule, and the map between its nodes and what they stand for."""

    blank: Graph
    delays: Delays | None
    node: Array  # of each operation
    operation: Array  # of each node

    def new_graph(self) -> Graph:
        graph = self.blank
        own = ("before", "after", "order", "place", "end", "tail", "marked", "held")
        return graph._replace(**{name: getattr(graph, name).copy() for name in own})


def has_wide_times(instance: Instance) -> bool:
    """Narrow times take 32 bits, with room for the slack that a window gives up."""
    return instance.horizon >= 2**30


def lay_out(instance: Instance) -> Layout:
    time_type = np.int64 if has_wide_times(instance) else np.int32
    graph, node = _blank_graph(instance.job, instance.machine, instance.duration.astype(time_type))
    graph.end[graph.job_sentinels] = instance.release
    size = len(graph.end)
    delays = None
    if instance.setups or instance.min_lag.any():
        delays = Delays(np.zeros(size, time_type), *_setup_lookup(instance, graph, node))
        delays.lag[node] = instance.min_lag
    if not instance.setups:
        graph = graph._replace(delaying_sentinels=graph.delaying_sentinels[:0])
    operation = np.zeros(size, np.uint32)
    operation[node] = np.arange(len(node))
    return Layout(graph, delays, node, operation)


def _setup_lookup(instance: Instance, graph: Graph, node: Array) -> tuple[Array, Array, Array]:
    """Anchors are one more family: its row holds the initial setups, and its column is 0."""
    size, time_type = len(graph.end), graph.end.dtype
    if not (setups := instance.setups):
        return np.zeros(1, time_type), np.zeros(size, np.uint32), np.zeros(size, np.uint32)
    width = len(setups.family_names) + 1
    family, matrix = np.full(size, width - 1), np.zeros(size, np.int64)
    family[node], matrix[node] = setups.family, setups.matrix_of[instance.machine]
    matrix[graph.first_machine_sentinel :] = setups.matrix_of[: size - graph.first_machine_sentinel]
    flat = np.pad(setups.matrices, ((0, 0), (0, 0), (0, 1))).astype(time_type).ravel()
    return flat, ((matrix * width + family) * width).astype(np.uint32), family.astype(np.uint32)


def cut_window(graph: Graph, delays: Delays | None, first: int, last: int) -> tuple[Layout, Array]:
    """The operations from place `first` up to `last` as a shop of their own, and their order in it.

    Its job_sentinels and machine_sentinels take the times of the operations just outside, so its makespan is that of the
    longest path through the window. Its "operations" are the nodes of the whole graph.
    """
    inside = np.sort(graph.order[first:last]).astype(np.int64)
    breaks = inside[1:] - inside[:-1] > 1
    opens_job, closes_job = np.concatenate(([True], breaks)), np.concatenate((breaks, [True]))
    machine = graph.machine[inside]
    machine = (np.cumsum(np.bincount(machine) > 0) - 1)[machine]
    window, node = _blank_graph(np.cumsum(opens_job) - 1, machine, graph.duration[inside])
    whole, order = np.zeros(len(window.end), np.uint32), np.empty_like(node)
    whole[node], order[graph.place[inside] - first] = inside, node

    def outside(neighbour: Array) -> Array:
        """For each machine, the one of its operations' neighbours that is not in the window."""
        place, nodes = graph.place[neighbour], np.empty(len(window.delaying_sentinels), np.int64)
        is_outside = (neighbour >= graph.first_machine_sentinel) | (place < first) | (place >= last)
        nodes[machine[is_outside]] = neighbour[is_outside]
        return nodes

    before, after, machine_sentinels = (
        outside(graph.before[inside]),
        outside(graph.after[inside]),
        window.delaying_sentinels,
    )
    window.end[machine_sentinels] = graph.end[before]
    window.tail[machine_sentinels] = graph.tail[after]
    window.end[window.job_sentinels] = graph.end[inside[opens_job] - 1]
    window.tail[node[closes_job] + 1] = graph.tail[inside[closes_job] + 1]
    if delays is not None:
        window.end[window.job_sentinels] += delays.lag[inside[opens_job] - 1]
        row, column = delays.row[whole], delays.column[whole]
        row[machine_sentinels], column[machine_sentinels] = delays.row[before], delays.column[after]
        delays = Delays(delays.lag[whole], delays.setup, row, column)
    return Layout(window, delays, node, whole), order


def _blank_graph(job: Array, machine: Array, duration: Array) -> tuple[Graph, Array]:
    operations, jobs = len(job), int(job[-1]) + 1
    node = (np.arange(operations) + job + 1).astype(np.uint32)
    first_machine_sentinel = operations + jobs + 1
    size = first_machine_sentinel + int(machine.max()) + 1
    graph = Graph(
        duration=np.zeros(size, duration.dtype),
        machine=np.full(size, -1, np.int32),
        job_sentinels=node[np.searchsorted(job, np.arange(jobs))] - np.uint32(1),
        first_machine_sentinel=first_machine_sentinel,
        delaying_sentinels=np.arange(first_machine_sentinel, size, dtype=np.uint32),
        before=np.zeros(size, np.uint32),
        after=np.zeros(size, np.uint32),
        order=np.zeros(operations, np.uint32),
        place=np.zeros(size, np.uint32),
        end=np.zeros(size, duration.dtype),
        tail=np.zeros(size, duration.dtype),
        marked=np.zeros(size, np.uint8),
        held=np.zeros(size, np.uint32),
    )
    graph.duration[node] = duration
    graph.machine[node] = machine
    return graph, node
