"""Lays a flexible instance, or a window of one of its schedules, out as a graph."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jsspdist.kernels.flexible.graph import SCHEDULE_FIELDS, Extras, Graph
from jsspdist.kernels.hours import Hours
from jsspdist.kernels.simd import LANES
from jsspdist.model.alternatives import Alternatives
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, ranges

_EXTRAS = {
    Feature.SETUPS,
    Feature.MIN_LAGS,
    Feature.PRECEDENCES,
    Feature.OPERATION_RELEASES,
    Feature.EARLINESS,
    Feature.CALENDARS,
}


class _Nodes(NamedTuple):
    """What is known of each node beforehand. Only the boundary's times matter."""

    end: Array
    tail: Array
    calendar: Array
    is_after: Array  # whether it belongs to the boundary after the operations


@dataclass(frozen=True)
class Layout:
    """A graph without a schedule."""

    blank: Graph
    extras: Extras | None
    arcs: Array  # two rows: all but the machines'

    def new_graph(self) -> Graph:
        return self.blank._replace(**{name: getattr(self.blank, name).copy() for name in SCHEDULE_FIELDS})


class Window(NamedTuple):
    layout: Layout
    node: Array  # in the whole graph, of each of its own
    option: Array  # likewise
    present: tuple[Array, Array]  # its order and its operations' options as they were cut


def has_extras(instance: Instance) -> bool:
    return not _EXTRAS.isdisjoint(instance.features)


def has_wide_times(instance: Instance) -> bool:
    """Narrow times take 32 bits, with room for sums with due dates and with the marks for "never"."""
    return instance.horizon + (int(np.abs(instance.costs.due).max()) if instance.costs else 0) >= 2**27


def lay_out(instance: Instance, delivery: Array, hours: Hours) -> Layout:
    """After the operations come the jobs' ends, the release dates, and the two ends of every row.

    A job's `delivery` time follows its end.
    """
    count, machines, last_operations = (
        instance.num_operations,
        instance.num_machines,
        instance.last_operations,
    )
    is_released = np.bincount(instance.route_arcs.after, minlength=count) == 0
    released = np.flatnonzero(is_released | (instance.earliest > instance.release[instance.job]))
    releases = count + len(last_operations) + np.arange(len(released))
    opening = releases[-1] + 1 + np.arange(machines)
    size, time_type = (
        int(opening[-1]) + 1 + machines,
        np.int32 if not has_wide_times(instance) else np.int64,
    )
    nodes = _Nodes(
        end=np.zeros(size, time_type),
        tail=np.zeros(size, time_type),
        calendar=np.zeros(size, np.uint32),
        is_after=np.arange(size) >= count,
    )
    nodes.calendar[opening] = nodes.calendar[opening + machines] = hours.calendar
    nodes.end[releases] = instance.earliest[released]
    nodes.is_after[releases] = nodes.is_after[opening] = False
    ends = count + np.arange(len(last_operations))
    # A job ends with its operation, whatever lag the jobs that wait for it must keep.
    nodes.tail[ends] = delivery[instance.job[last_operations]] - instance.min_lag[last_operations]
    arcs = np.hstack((instance.arcs.pairs, (releases, released), (last_operations, ends)))
    graph = _blank_graph(instance.options, arcs, nodes, opening, opening + machines)
    if not instance.setups:
        graph = graph._replace(late_machines=0)
    if not has_extras(instance):
        return Layout(graph, None, arcs)
    lag, uninterruptible = np.zeros(size, time_type), np.zeros(size, bool)
    lag[:count] = instance.min_lag
    uninterruptible[:count] = instance.uninterruptible is not None and instance.uninterruptible
    extras = Extras(
        lag=lag,
        hours=hours,
        uninterruptible=uninterruptible,
        begun=len(instance.begun),
        **_setup_lookup(instance, size, time_type),
        **_more_arcs(arcs, count),
    )
    return _with_extras(graph, extras, arcs)


def _with_extras(graph: Graph, extras: Extras, arcs: Array) -> Layout:
    lag = extras.lag[: len(graph.order)]
    return Layout(
        graph._replace(job_lag=lag.copy(), more_lag=lag.repeat(np.diff(extras.after_offsets))), extras, arcs
    )


def cut_window(layout: Layout, graph: Graph, first: int, last: int) -> Window:
    """The operations from place `first` up to `last` as a shop of their own, inside their neighbours."""
    inside, machines = graph.order[first:last].astype(np.int64), len(graph.row_start)
    is_inside = (graph.place >= first) & (graph.place < last)
    arcs = layout.arcs[:, is_inside[layout.arcs[0]] | is_inside[layout.arcs[1]]]
    machine = graph.option_machine[graph.option[graph.order[:last]]]
    opening_slot = graph.row_start + np.bincount(machine[:first], minlength=machines)
    closing = graph.row[graph.row_start + np.bincount(machine, minlength=machines) + 1]
    # A row's two ends are nodes of their own even if they have other arcs into the window.
    node = np.concatenate((inside, np.unique(arcs[~is_inside[arcs]])))
    own = np.zeros(len(graph.end), np.int64)
    own[node] = np.arange(len(node))
    own_opening, node = (
        len(node) + np.arange(machines),
        np.concatenate((node, graph.row[opening_slot], closing)),
    )

    begin, stop = (graph.option_offsets[at].astype(np.int64) for at in (inside, inside + 1))
    option = ranges(begin, stop)
    options = Alternatives(
        np.append(0, np.cumsum(stop - begin)), graph.option_machine[option], graph.option_duration[option]
    )
    nodes = _Nodes(graph.end[node], graph.tail[node], graph.calendar[node], graph.place[node] >= last)
    nodes.end[own_opening] = graph.row_end[opening_slot]
    window = Layout(
        _blank_graph(options, own[arcs], nodes, own_opening, own_opening + machines), None, own[arcs]
    )
    if (extras := layout.extras) is not None:
        extras = extras._replace(
            lag=extras.lag[node],
            setup_row=extras.setup_row[node],
            setup_column=extras.setup_column[node],
            uninterruptible=extras.uninterruptible[node],
            begun=max(extras.begun - first, 0),
            **_more_arcs(window.arcs, len(inside)),
        )
        window = _with_extras(window.blank, extras, window.arcs)
    present = (
        np.arange(len(inside), dtype=np.uint32),
        (graph.option[inside] - begin + options.offsets[:-1]).astype(np.uint32),
    )
    return Window(window, node, option, present)


def _blank_graph(options: Alternatives, arcs: Array, nodes: _Nodes, opening: Array, closing: Array) -> Graph:
    count, size, time_type = len(options.offsets) - 1, len(nodes.end), nodes.end.dtype
    room = np.bincount(options.machine, minlength=len(opening)) + 2 + LANES
    row_start, never = room.cumsum() - room, 2 ** (8 * time_type.itemsize - 2)
    graph = Graph(
        job_before=_neighbours(arcs[::-1], count)[0],
        job_after=_neighbours(arcs, count)[0],
        entries=np.ascontiguousarray(arcs[:, arcs[0] >= count], np.uint32),
        exits=np.ascontiguousarray(arcs[:, arcs[1] >= count], np.uint32),
        option_offsets=options.offsets.astype(np.uint32),
        option_machine=options.machine.astype(np.uint32),
        option_duration=options.duration.astype(time_type),
        row_start=row_start.astype(np.uint32),
        late_machines=len(opening),
        never=never,
        option=np.zeros(count, np.uint32),
        duration=np.zeros(size, time_type),
        slot=np.zeros(size, np.uint32),
        row=np.zeros(room.sum(), np.uint32),
        row_stop=(row_start + 1).astype(np.uint32),
        order=np.zeros(count, np.uint32),
        place=np.where(nodes.is_after, count, -1).astype(np.int32),
        end=nodes.end,
        tail=nodes.tail,
        row_end=np.full(room.sum(), never, time_type),
        row_tail=np.zeros(room.sum(), time_type),
        calendar=nodes.calendar,
        job_lag=np.zeros(0, time_type),
        more_lag=np.zeros(0, time_type),
        marked=np.zeros(size, np.uint8),
        held=np.zeros(size + LANES, np.uint32),
    )
    graph.row[row_start], graph.row_end[row_start] = opening, nodes.end[opening]
    graph.row[row_start + 1], graph.row_tail[row_start + 1] = closing, nodes.tail[closing]
    return graph


def _neighbours(arcs: Array, count: int) -> tuple[Array, Array, Array]:
    """Where each operation's first arc leads; then the offsets of its other arcs, and where those do."""
    source, target = arcs[:, arcs[0] < count]
    order = np.argsort(source, kind="stable")
    is_first = np.diff(source[order], prepend=-1) > 0
    offsets = np.append(0, np.cumsum(np.bincount(source, minlength=count) - 1))
    first, more = target[order[is_first]], target[order[~is_first]]
    return first.astype(np.uint32), offsets.astype(np.uint32), more.astype(np.uint32)


def _more_arcs(arcs: Array, count: int) -> dict[str, Any]:
    """The fields of `Extras` that list each operation's arcs, apart from its first in and its first out."""
    _, before_offsets, more_before = _neighbours(arcs[::-1], count)
    _, after_offsets, more_after = _neighbours(arcs, count)
    return {
        "before_offsets": before_offsets,
        "more_before": more_before,
        "after_offsets": after_offsets,
        "more_after": more_after,
    }


def _setup_lookup(instance: Instance, size: int, time_type: Any) -> dict[str, Any]:
    """The fields of `Extras` through which kernels look up a setup time.

    The boundary counts as one more family, whose row holds the initial setups and whose column is 0.
    """
    matrices, matrix_of = np.zeros((1, 1, 0)), np.zeros(instance.num_machines)
    family = np.zeros(size, np.uint32)
    if setups := instance.setups:
        matrices, matrix_of = setups.matrices, setups.matrix_of
        family[: instance.num_operations] = setups.family
        family[instance.num_operations :] = len(setups.family_names)
    width = matrices.shape[1]
    return {
        "has_setups": setups is not None,
        "setup": np.pad(matrices, ((0, 0), (0, 0), (0, 1))).astype(time_type).ravel(),
        "matrix": (matrix_of * width**2).astype(np.uint32),
        "setup_row": family * np.uint32(width),
        "setup_column": family,
    }
