"""Builds the disjunctive graph of an instance, or of a window cut from one of its schedules."""

from dataclasses import dataclass

import numpy as np

from jsspdist.kernels.local_search.graph import Delays, Graph
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# If an instance's horizon is at least this many ticks, its times are stored in 64 bits. The limit is only
# half of what 32 bits can hold, because `slack.give_up_slack` makes paths longer.
_MIN_WIDE_HORIZON = 2**30

# The arrays of a `Graph` that a search writes to. Graphs of the same layout share all other arrays.
_MUTABLE_FIELDS = ("before", "after", "order", "place", "end", "tail", "marked", "held")


@dataclass(frozen=True)
class Layout:
    """A graph without a schedule, and the map between its nodes and the operations that they stand for."""

    blank: Graph  # The graph before any machine is sequenced. `load_order` gives it a schedule.
    delays: Delays | None  # The lags and setups, or None if the shop has neither.
    node: Array  # The node of each operation.
    operation: Array  # The operation of each node, and 0 for a sentinel.

    def new_graph(self) -> Graph:
        """A copy of the blank graph that can hold a schedule of its own."""
        graph = self.blank
        return graph._replace(**{name: getattr(graph, name).copy() for name in _MUTABLE_FIELDS})


def has_wide_times(instance: Instance) -> bool:
    """Whether the instance's graph needs 64-bit integers for its times, rather than 32-bit ones."""
    return instance.horizon >= _MIN_WIDE_HORIZON


def lay_out(instance: Instance) -> Layout:
    time_type = np.int64 if has_wide_times(instance) else np.int32
    graph, node = _blank_graph(instance.job, instance.machine, instance.duration.astype(time_type))
    graph.end[graph.job_sentinels] = instance.release
    size = len(graph.end)
    delays = None
    if instance.lots:
        job = np.full(size, -1, np.int32)
        job[node] = instance.job
        graph = graph._replace(job=job)
    if instance.setups or instance.lots or instance.min_lag.any():
        setup, row, column = _setup_lookup(instance, graph, node)
        delays = Delays(lag=np.zeros(size, time_type), setup=setup, row=row, column=column)
        delays.lag[node] = instance.lag_to_next
    if not instance.setups:
        # Without initial setups no machine starts late, so the kernels need not look at its sentinel.
        graph = graph._replace(delaying_sentinels=graph.delaying_sentinels[:0])
    operation = np.zeros(size, np.uint32)
    operation[node] = np.arange(len(node))
    return Layout(blank=graph, delays=delays, node=node, operation=operation)


def _setup_lookup(instance: Instance, graph: Graph, node: Array) -> tuple[Array, Array, Array]:
    """The arrays `setup`, `row` and `column` of a graph's `Delays`.

    The sentinels count as one more setup family. In each matrix, that family's row holds the initial setups,
    and its column is all 0, so that no setup follows a machine's last operation.
    """
    size, time_type = len(graph.end), graph.end.dtype
    setups = instance.setups
    if not setups:
        return np.zeros(0, time_type), np.zeros(size, np.uint32), np.zeros(size, np.uint32)
    sentinel_family = len(setups.family_names)
    family = np.full(size, sentinel_family)
    family[node] = setups.family
    matrix = np.zeros(size, np.int64)
    matrix[node] = setups.matrix_of[instance.machine]
    matrix[graph.first_machine_sentinel :] = setups.matrix_of[: size - graph.first_machine_sentinel]
    # The instance's matrices have the row of initial setups already, and lack only the sentinels' column.
    square_matrices = np.pad(setups.matrices, ((0, 0), (0, 0), (0, 1))).astype(time_type)
    width = sentinel_family + 1
    row = (matrix * width + family) * width
    return square_matrices.ravel(), row.astype(np.uint32), family.astype(np.uint32)


def cut_window(graph: Graph, delays: Delays | None, first: int, last: int) -> tuple[Layout, Array]:
    """Lay out the operations `graph.order[first:last]` as a shop of their own, called a window.

    Returns the window's layout, and its nodes in their present topological order. The window's sentinels take
    the times of the operations just outside it, so its makespan is the length of the longest path that passes
    through it in the whole graph. The layout's `operation` maps the window's nodes to the nodes of the whole
    graph.
    """
    inside = np.sort(graph.order[first:last]).astype(np.int64)
    # The operations that a job has in the window are consecutive nodes, so a missing number marks a new job.
    job_changes = inside[1:] - inside[:-1] > 1
    opens_job = np.concatenate(([True], job_changes))
    closes_job = np.concatenate((job_changes, [True]))
    job = np.cumsum(opens_job) - 1
    # The window has only the machines that it uses, numbered from 0.
    whole_machine = graph.machine[inside]
    is_used = np.bincount(whole_machine) > 0
    machine = (np.cumsum(is_used) - 1)[whole_machine]

    window, node = _blank_graph(job, machine, graph.duration[inside])
    machine_sentinels = window.delaying_sentinels
    whole_node = np.zeros(len(window.end), np.uint32)
    whole_node[node] = inside
    if graph.job is not None:
        window = window._replace(job=graph.job[whole_node])
    order = np.empty_like(node)
    order[graph.place[inside] - first] = node

    def outside(neighbour: Array) -> Array:
        """For each machine of the window, the neighbouring node that lies outside the window.

        `neighbour` holds the machine predecessor of each operation in the window, or the successor of each.
        """
        place = graph.place[neighbour]
        is_outside = (neighbour >= graph.first_machine_sentinel) | (place < first) | (place >= last)
        nodes = np.empty(len(machine_sentinels), np.int64)
        nodes[machine[is_outside]] = neighbour[is_outside]
        return nodes

    machine_predecessors = outside(graph.before[inside])
    machine_successors = outside(graph.after[inside])
    job_predecessors = inside[opens_job] - 1
    job_successors = inside[closes_job] + 1
    window.end[machine_sentinels] = graph.end[machine_predecessors]
    window.tail[machine_sentinels] = graph.tail[machine_successors]
    window.end[window.job_sentinels] = graph.end[job_predecessors]
    window.tail[node[closes_job] + 1] = graph.tail[job_successors]
    if delays is not None:
        window.end[window.job_sentinels] += delays.lag[job_predecessors]
        # A machine sentinel gets the setups of the operations just before and just after the window.
        row, column = delays.row[whole_node], delays.column[whole_node]
        row[machine_sentinels] = delays.row[machine_predecessors]
        column[machine_sentinels] = delays.column[machine_successors]
        delays = Delays(lag=delays.lag[whole_node], setup=delays.setup, row=row, column=column)
    return Layout(blank=window, delays=delays, node=node, operation=whole_node), order


def _blank_graph(job: Array, machine: Array, duration: Array) -> tuple[Graph, Array]:
    """Returns a graph without a schedule, and each operation's node. The operations must come job by job."""
    operations = len(job)
    jobs = int(job[-1]) + 1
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
        job=None,
    )
    graph.duration[node] = duration
    graph.machine[node] = machine
    return graph, node
