"""Builds the graph of a flexible instance, or of a time window of one of its schedules.

A *window* is a run of consecutive places in a schedule's topological order, cut out as a small graph. The
nodes outside it that have an arc to or from it become its boundary, and keep the times that they have in the
whole schedule. Here the window is d, e and f, and c -> d, b -> f and e -> h are the arcs that cross its ends:

    whole order    a  b  c [ d  e  f ] g  h  i
    window            b  c [ d  e  f ]    h         b and c keep their ends, and h keeps its tail

So a search of the window sees the true length of every path through it, at a cost that does not grow with the
shop.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jsspdist.kernels.flexible.graph import SCHEDULE_FIELDS, Extras, Graph, list_first_lot_ends
from jsspdist.kernels.flexible.lots import Lots, lots_of, lots_of_window
from jsspdist.kernels.hours import Hours
from jsspdist.kernels.simd import LANES
from jsspdist.model.alternatives import Alternatives
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, ranges

_FEATURES_THAT_NEED_EXTRAS = {
    Feature.SETUPS,
    Feature.MIN_LAGS,
    Feature.PRECEDENCES,
    Feature.OPERATION_RELEASES,
    Feature.EARLINESS,
    Feature.CALENDARS,
    Feature.TRANSFER_LOTS,
}
# Times below this many ticks are stored in 32 bits. The spare bits leave room for sums of times, and for the
# huge values that stand for "never" and "no path".
_NARROW_TIME_LIMIT = 2**27


class _Nodes(NamedTuple):
    """The values that each node of a new graph starts with. Only the boundary nodes' times matter."""

    end: Array
    tail: Array
    calendar: Array
    is_after: Array  # Whether the node belongs to the part of the boundary that comes after the operations.


@dataclass(frozen=True)
class Layout:
    """The structure of a shop's graph, without a schedule."""

    blank: Graph  # A graph whose rows are empty, until `load_order` puts a schedule into it.
    extras: Extras | None
    arcs: Array  # All arcs except those between neighbours on a machine, as [sources, targets].

    def new_graph(self) -> Graph:
        """A blank graph that can take a schedule of its own. It shares the arrays that never change."""
        return self.blank._replace(**{name: getattr(self.blank, name).copy() for name in SCHEDULE_FIELDS})


class Window(NamedTuple):
    """Consecutive operations of a schedule's order, cut out as a graph with its own numbering."""

    layout: Layout
    node: Array  # For each node of the window, its number in the whole graph.
    option: Array  # For each option of the window, its number in the whole graph.
    # The window's schedule at the time of the cut, as `load_order` takes it: the order, and each operation's
    # option.
    order_and_options: tuple[Array, Array]


def has_extras(instance: Instance) -> bool:
    """Whether the instance has features for which its graph needs `Extras`."""
    return not _FEATURES_THAT_NEED_EXTRAS.isdisjoint(instance.features)


def has_wide_times(instance: Instance) -> bool:
    """Whether the instance's times are so large that its graph stores them in 64 bits rather than 32."""
    furthest_due_date = int(np.abs(instance.costs.due).max()) if instance.costs else 0
    return instance.horizon + furthest_due_date >= _NARROW_TIME_LIMIT


def set_deliveries(instance: Instance, tail: Array, delivery: Array) -> None:
    """Give the jobs' end nodes, in the `tail` of a whole instance's graph, each job's delivery time."""
    last_operations = instance.last_operations
    end_nodes = instance.num_operations + np.arange(len(last_operations))
    # The lag after a job's last operation delays only other jobs that wait for it, and not the job's own end.
    # But every arc out of an operation carries its lag, so the lag is subtracted from the end node's tail.
    tail[end_nodes] = delivery[instance.job[last_operations]] - instance.min_lag[last_operations]


def lower_releases(layout: Layout, end: Array, latest_release: Array) -> None:
    """In the `end` of a whole instance's graph, caps each operation's release date at `latest_release`."""
    node, operation = layout.arcs[:, layout.arcs[0] >= len(latest_release)]
    end[node] = np.minimum(end[node], latest_release[operation])


def lay_out(instance: Instance, delivery: Array, hours: Hours) -> Layout:
    """Build the graph of a whole instance. Each job's `delivery` time is added to the paths that end it.

    The nodes are numbered in this order: the operations; an end node for each operation with which a job may
    end; a release node for each operation that starts a job or is released later than its job; the nodes that
    open the machines' rows; and the nodes that close them.
    """
    num_operations, num_machines = instance.num_operations, instance.num_machines
    last_operations = instance.last_operations
    starts_job = np.bincount(instance.route_arcs.after, minlength=num_operations) == 0
    is_released_after_job = instance.earliest > instance.release[instance.job]
    released_operations = np.flatnonzero(starts_job | is_released_after_job)

    end_nodes = num_operations + np.arange(len(last_operations))
    release_nodes = num_operations + len(last_operations) + np.arange(len(released_operations))
    row_openers = release_nodes[-1] + 1 + np.arange(num_machines)
    row_closers = row_openers + num_machines
    num_nodes = int(row_closers[-1]) + 1

    time_type = np.int64 if has_wide_times(instance) else np.int32
    nodes = _Nodes(
        end=np.zeros(num_nodes, time_type),
        tail=np.zeros(num_nodes, time_type),
        calendar=np.zeros(num_nodes, np.uint32),
        is_after=np.arange(num_nodes) >= num_operations,
    )
    nodes.calendar[row_openers] = nodes.calendar[row_closers] = hours.calendar
    nodes.end[release_nodes] = instance.earliest[released_operations]
    nodes.is_after[release_nodes] = nodes.is_after[row_openers] = False
    set_deliveries(instance, nodes.tail, delivery)

    arcs = np.hstack(
        (instance.arcs.pairs, (release_nodes, released_operations), (last_operations, end_nodes))
    )
    graph = _blank_graph(instance.options, arcs, nodes, row_openers, row_closers)
    if not instance.setups:
        graph = graph._replace(num_boundary_rows=0)
    if not has_extras(instance):
        return Layout(graph, None, arcs)

    lag = np.zeros(num_nodes, time_type)
    lag[:num_operations] = instance.min_lag
    uninterruptible = np.zeros(num_nodes, bool)
    if instance.uninterruptible is not None:
        uninterruptible[:num_operations] = instance.uninterruptible
    extras = Extras(
        lag=lag,
        hours=hours,
        uninterruptible=uninterruptible,
        num_begun=len(instance.begun),
        lots=lots_of(instance, num_nodes),
        **_setup_fields(instance, num_nodes, time_type),
        **_further_arc_fields(arcs, num_operations),
    )
    return _layout_with_extras(graph, extras, arcs)


def _layout_with_extras(graph: Graph, extras: Extras, arcs: Array) -> Layout:
    """The layout of `graph` and `extras`, in which each arc out of an operation has that operation's lag."""
    lag = extras.lag[: len(graph.order)]
    graph = graph._replace(job_lag=lag.copy(), more_lag=lag.repeat(np.diff(extras.after_offsets)))
    return Layout(graph, extras, arcs)


def cut_window(layout: Layout, graph: Graph, first: int, last: int) -> Window:
    """Cut out the operations `graph.order[first:last]` as a graph whose boundary is their neighbours."""
    num_machines = len(graph.row_start)
    operations = graph.order[first:last].astype(np.int64)
    is_inside = (graph.place >= first) & (graph.place < last)
    touching_arcs = layout.arcs[:, is_inside[layout.arcs[0]] | is_inside[layout.arcs[1]]]

    # On each machine, the last node before the window opens the row, and the first node after it closes it.
    machine_at_place = graph.option_machine[graph.option[graph.order[:last]]]
    slots_before = graph.row_start + np.bincount(machine_at_place[:first], minlength=num_machines)
    slots_after = graph.row_start + np.bincount(machine_at_place, minlength=num_machines) + 1

    whole_node = np.concatenate((operations, np.unique(touching_arcs[~is_inside[touching_arcs]])))
    window_node = np.zeros(len(graph.end), np.int64)
    window_node[whole_node] = np.arange(len(whole_node))
    arcs = window_node[touching_arcs]
    # The nodes that open and close the rows are new nodes, even if they stand for operations that are already
    # in the boundary as job predecessors or successors.
    row_openers = len(whole_node) + np.arange(num_machines)
    row_closers = row_openers + num_machines
    whole_node = np.concatenate((whole_node, graph.row[slots_before], graph.row[slots_after]))
    nodes = _Nodes(
        end=graph.end[whole_node],
        tail=graph.tail[whole_node],
        calendar=graph.calendar[whole_node],
        is_after=graph.place[whole_node] >= last,
    )
    nodes.end[row_openers] = graph.row_end[slots_before]  # A row counts in working time, not on the clock.

    option_starts = graph.option_offsets[operations].astype(np.int64)
    option_stops = graph.option_offsets[operations + 1].astype(np.int64)
    whole_option = ranges(option_starts, option_stops)
    option_offsets = np.append(0, np.cumsum(option_stops - option_starts))
    options = Alternatives(
        option_offsets, graph.option_machine[whole_option], graph.option_duration[whole_option]
    )

    blank = _blank_graph(options, arcs, nodes, row_openers, row_closers)
    if layout.extras is None:
        window_layout = Layout(blank, None, arcs)
    else:
        extras = layout.extras._replace(
            lag=layout.extras.lag[whole_node],
            setup_row=layout.extras.setup_row[whole_node],
            setup_column=layout.extras.setup_column[whole_node],
            uninterruptible=layout.extras.uninterruptible[whole_node],
            num_begun=max(layout.extras.num_begun - first, 0),
            lots=_cut_lots(layout.extras, graph, whole_node, whole_option, len(operations)),
            **_further_arc_fields(arcs, len(operations)),
        )
        window_layout = _layout_with_extras(blank, extras, arcs)

    order = np.arange(len(operations), dtype=np.uint32)
    options_taken = (graph.option[operations] - option_starts + option_offsets[:-1]).astype(np.uint32)
    return Window(
        layout=window_layout, node=whole_node, option=whole_option, order_and_options=(order, options_taken)
    )


def _cut_lots(extras: Extras, graph: Graph, node: Array, option: Array, num_operations: int) -> Lots | None:
    """The lots of a window, whose nodes and options have the numbers `node` and `option` in `graph`."""
    if extras.lots is None:
        return None
    first_lot_end = np.zeros(len(node), np.int64)
    list_first_lot_ends(graph, extras.hours, extras.lots, node, first_lot_end)
    # A boundary node that stands for no operation gets no lots, so any option will do for it.
    boundary_option = graph.option.take(node[num_operations:], mode="clip")
    return lots_of_window(extras.lots, node, option, boundary_option, first_lot_end)


def _blank_graph(
    options: Alternatives, arcs: Array, nodes: _Nodes, row_openers: Array, row_closers: Array
) -> Graph:
    """A graph without a schedule: each machine's row holds only the nodes that open and close it."""
    num_operations = len(options.offsets) - 1
    num_nodes = len(nodes.end)
    time_type = nodes.end.dtype
    never = 2 ** (8 * time_type.itemsize - 2)  # Half of the type's range, so that times can be added to it.
    # A row has a slot for each operation that can run on its machine, two for its boundary nodes, and `LANES`
    # slots of padding, so that a scan with SIMD vectors never reads into the next row.
    row_sizes = np.bincount(options.machine, minlength=len(row_openers)) + 2 + LANES
    row_start = row_sizes.cumsum() - row_sizes
    num_slots = row_sizes.sum()
    graph = Graph(
        job_before=_neighbours(arcs[::-1], num_operations)[0],
        job_after=_neighbours(arcs, num_operations)[0],
        entries=np.ascontiguousarray(arcs[:, arcs[0] >= num_operations], np.uint32),
        exits=np.ascontiguousarray(arcs[:, arcs[1] >= num_operations], np.uint32),
        option_offsets=options.offsets.astype(np.uint32),
        option_machine=options.machine.astype(np.uint32),
        option_duration=options.duration.astype(time_type),
        row_start=row_start.astype(np.uint32),
        num_boundary_rows=len(row_openers),
        never=never,
        option=np.zeros(num_operations, np.uint32),
        duration=np.zeros(num_nodes, time_type),
        slot=np.zeros(num_nodes, np.uint32),
        row=np.zeros(num_slots, np.uint32),
        row_stop=(row_start + 1).astype(np.uint32),
        order=np.zeros(num_operations, np.uint32),
        place=np.where(nodes.is_after, num_operations, -1).astype(np.int32),
        end=nodes.end,
        tail=nodes.tail,
        row_end=np.full(num_slots, never, time_type),
        row_tail=np.zeros(num_slots, time_type),
        calendar=nodes.calendar,
        job_lag=np.zeros(0, time_type),
        more_lag=np.zeros(0, time_type),
        marked=np.zeros(num_nodes, np.uint8),
        scratch=np.zeros(num_nodes + LANES, np.uint32),
    )
    graph.row[row_start] = row_openers
    graph.row_end[row_start] = nodes.end[row_openers]
    graph.row[row_start + 1] = row_closers
    graph.row_tail[row_start + 1] = nodes.tail[row_closers]
    return graph


def _neighbours(arcs: Array, num_operations: int) -> tuple[Array, Array, Array]:
    """Group the targets of `arcs` by the operation that they leave. Each operation must have an arc out.

    Returns `(first, offsets, others)`. The first arc out of operation `o` leads to `first[o]`, and its other
    arcs lead to `others[offsets[o] : offsets[o + 1]]`.
    """
    source, target = arcs[:, arcs[0] < num_operations]
    by_source = np.argsort(source, kind="stable")
    is_first = np.diff(source[by_source], prepend=-1) > 0
    offsets = np.append(0, np.cumsum(np.bincount(source, minlength=num_operations) - 1))
    first = target[by_source[is_first]]
    others = target[by_source[~is_first]]
    return first.astype(np.uint32), offsets.astype(np.uint32), others.astype(np.uint32)


def _further_arc_fields(arcs: Array, num_operations: int) -> dict[str, Any]:
    """The fields of `Extras` that list each operation's job predecessors and successors after the first."""
    _, before_offsets, more_before = _neighbours(arcs[::-1], num_operations)
    _, after_offsets, more_after = _neighbours(arcs, num_operations)
    return {
        "before_offsets": before_offsets,
        "more_before": more_before,
        "after_offsets": after_offsets,
        "more_after": more_after,
    }


def _setup_fields(instance: Instance, num_nodes: int, time_type: Any) -> dict[str, Any]:
    """The fields of `Extras` through which kernels look up a setup time.

    The boundary nodes count as one more setup family. In each matrix, that family's row holds the initial
    setups, and its column is all zeros because nothing is set up after a machine's last operation.
    """
    family = np.zeros(num_nodes, np.uint32)
    if setups := instance.setups:
        matrices, matrix_of = setups.matrices, setups.matrix_of
        family[: instance.num_operations] = setups.family
        family[instance.num_operations :] = len(setups.family_names)
    else:
        matrices = np.zeros((1, 1, 0))
        matrix_of = np.zeros(instance.num_machines)
    width = matrices.shape[1]
    with_boundary_column = np.pad(matrices, ((0, 0), (0, 0), (0, 1)))
    return {
        "has_setups": setups is not None,
        "setup": with_boundary_column.astype(time_type).ravel(),
        "matrix_start": (matrix_of * width**2).astype(np.uint32),
        "setup_row": family * np.uint32(width),
        "setup_column": family,
    }
