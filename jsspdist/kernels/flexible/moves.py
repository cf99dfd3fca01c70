"""Changing a flexible graph: which moves make no cycle, and how rows and order follow a move."""

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.flexible.graph import Extras, Graph, has_calendars, machine_of, makespan, update_times
from jsspdist.model.quantities import Array


@inline
def _copy_slot(graph: Graph, source: int, target: int) -> None:
    source, target = unsigned(source), unsigned(target)
    graph.row[target], graph.slot[graph.row[source]] = graph.row[source], target
    graph.row_end[target], graph.row_tail[target] = graph.row_end[source], graph.row_tail[source]


@inline
def _carry_gap(graph: Graph, gap: int, target: int) -> None:
    """Shift what lies between, so that the free slot is `target`."""
    for slot in range(gap, target):
        _copy_slot(graph, slot + 1, slot)
    for slot in range(gap, target, -1):
        _copy_slot(graph, slot - 1, slot)


@inline
def _take_out(graph: Graph, machine: int, slot: int) -> None:
    _carry_gap(graph, slot, signed(graph.row_stop[machine]))
    graph.row_stop[machine] -= 1


@inline
def _make_room(graph: Graph, machine: int, slot: int) -> None:
    graph.row_stop[machine] += 1
    _carry_gap(graph, signed(graph.row_stop[machine]), slot)


@inline
def _put(graph: Graph, node: int, option: int, slot: int) -> None:
    graph.row[unsigned(slot)], graph.slot[node] = node, slot
    graph.option[node], graph.duration[node] = option, graph.option_duration[option]


@kernel
def load_order(graph: Graph, extras: Extras | None, order: Array, option: Array) -> int:
    """Make the graph that of a topological order and an option for each operation. Returns its makespan."""
    for machine in range(len(graph.row_start)):
        first, stop = graph.row_start[machine] + 1, graph.row_stop[machine]
        _copy_slot(graph, stop, first)
        for slot in range(first, stop):
            graph.row_end[slot] = graph.never
        graph.row_stop[machine] = first
    for place in range(len(order)):
        node = order[place]
        graph.order[place], graph.place[node] = node, place
        slot = signed(graph.row_stop[graph.option_machine[option[node]]])
        _make_room(graph, graph.option_machine[option[node]], slot)
        _put(graph, node, option[node], slot)
    update_times(graph, extras, 0, len(order) - 1)
    return makespan(graph, extras)


@inline
def _may_reach(graph: Graph, source: int, target: int, has_tails: bool) -> bool:
    """False only if there is no path from `source` to `target`."""
    return (source == target) | (
        (graph.place[source] < graph.place[target])
        & (graph.end[source] <= graph.end[target] - graph.duration[target])
        & ((graph.tail[source] - graph.duration[source] >= graph.tail[target]) | (not has_tails))
    )


@inline
def may_follow(graph: Graph, extras: Extras | None, node: int, other: int, has_tails: bool) -> bool:
    """Whether putting `node` after `other` surely makes no cycle, and moves nothing that has begun."""
    has_tails &= not has_calendars(extras)
    is_caught = _may_reach(graph, graph.job_after[node], other, has_tails)
    if extras is not None:
        is_caught |= graph.place[node] < extras.begun
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            is_caught |= _may_reach(graph, extras.more_after[arc], other, has_tails)
    return not is_caught


@inline
def may_precede(graph: Graph, extras: Extras | None, node: int, other: int, has_tails: bool) -> bool:
    has_tails &= not has_calendars(extras)
    is_caught = _may_reach(graph, other, graph.job_before[node], has_tails)
    if extras is not None:
        is_caught |= graph.place[other] < extras.begun
        for arc in range(extras.before_offsets[node], extras.before_offsets[unsigned(node + 1)]):
            is_caught |= _may_reach(graph, other, extras.more_before[arc], has_tails)
    return not is_caught


@inline
def _trails_a_marked_node(graph: Graph, extras: Extras | None, node: int, direction: int) -> int:
    in_job = graph.job_before[node] if direction > 0 else graph.job_after[node]
    trails = graph.marked[in_job] | graph.marked[graph.row[unsigned(graph.slot[node] - direction)]]
    if extras is not None:
        offsets = extras.before_offsets if direction > 0 else extras.after_offsets
        more = extras.more_before if direction > 0 else extras.more_after
        for arc in range(offsets[node], offsets[unsigned(node + 1)]):
            trails |= graph.marked[more[arc]]
    return trails


@inline
def _repair_order(graph: Graph, extras: Extras | None, moved: int, target: int, direction: int) -> None:
    """Carry `moved` past place `target`, with all between the two that must follow it there."""
    free = start = signed(graph.place[moved])
    graph.marked[moved], graph.held[0], carried = 1, moved, 1
    for distance in range(1, (target - start) * direction + 1):
        node = graph.order[unsigned(start + distance * direction)]
        graph.marked[node] = trails = _trails_a_marked_node(graph, extras, node, direction)
        # Written to both lists; only one of them grows.
        graph.held[unsigned(carried)] = graph.order[unsigned(free)] = node
        graph.place[node] = free
        carried += trails
        free += (1 - trails) * direction
    for index in range(carried):
        node = graph.held[index]
        graph.marked[node], graph.order[unsigned(free)], graph.place[node] = 0, node, free
        free += direction


@inline
def move(graph: Graph, extras: Extras | None, node: int, option: int, behind: int) -> tuple[int, int]:
    """Put an operation on an option's machine, after what is now in slot `behind`.

    Returns the place from which heads are out of date, and the one up to which tails are.
    """
    old, target = signed(graph.slot[node]), behind + 1
    if option == graph.option[node]:
        target -= behind > old
        _carry_gap(graph, old, target)
    else:
        _take_out(graph, machine_of(graph, node), old)
        _make_room(graph, graph.option_machine[option], target)
    _put(graph, node, option, target)
    place = signed(graph.place[node])
    last = max(place, graph.place[graph.row[unsigned(target - 1)]])
    first = min(place, graph.place[graph.row[unsigned(target + 1)]])
    if last > place:
        _repair_order(graph, extras, node, last, 1)
    elif first < place:
        _repair_order(graph, extras, node, first, -1)
    return first, last
