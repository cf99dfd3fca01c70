"""The disjunctive graph of a flexible shop's schedule, kept up to date under moves.

The first nodes are the operations. The others are the *boundary*, whose times are fixed: release dates and
ends of jobs, or the operations just outside a time window. So every operation has a node before and after it
in its job, and each machine's sequence lies in a *row* of slots between two boundary nodes. Ends and tails
are kept in the rows' layout too, where vector instructions can scan them.

`extras` is None where jobs are plain chains without lags or setups. numba then compiles that code away.
"""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.model.quantities import Array


class Extras(NamedTuple):
    lag: Array  # the least wait after each node
    has_setups: bool
    setup: Array  # flat: setup[matrix[machine] + setup_row[before] + setup_column[after]]
    matrix: Array
    setup_row: Array
    setup_column: Array
    before_offsets: Array  # each operation's predecessors besides `job_before`
    more_before: Array
    after_offsets: Array
    more_after: Array


class Graph(NamedTuple):
    job_before: Array
    job_after: Array
    entries: Array  # two rows: the arcs from the boundary to operations
    exits: Array  # and from operations to the boundary
    option_offsets: Array
    option_machine: Array
    option_duration: Array
    row_start: Array  # the slot of the boundary node that opens each machine's row
    late_machines: int  # how many machines may hold their first operation back: none, or all
    never: int  # the end in a slot that no operation can follow
    # The rest describes one schedule.
    option: Array
    duration: Array
    slot: Array
    row: Array  # the node in each slot
    row_stop: Array  # the slot of the node that closes each row
    order: Array  # the operations in a topological order
    place: Array  # the inverse; the boundary lies before 0 or after all
    end: Array  # head + duration
    tail: Array  # the longest path from the node's start, its own duration included
    row_end: Array
    row_tail: Array
    marked: Array  # scratch, all zero between calls
    held: Array  # scratch


@inline
def machine_of(graph: Graph, node: int) -> int:
    return graph.option_machine[graph.option[node]]


@inline
def lag_after(extras: Extras | None, node: int) -> int:
    if extras is None:
        return 0
    return extras.lag[node]


@inline
def setup_on(extras: Extras | None, machine: int, before: int, after: int) -> int:
    if extras is None:
        return 0
    if not extras.has_setups:
        return 0
    return extras.setup[extras.matrix[machine] + extras.setup_row[before] + extras.setup_column[after]]


@inline
def job_ready(graph: Graph, extras: Extras | None, node: int) -> int:
    before = graph.job_before[node]
    ready = graph.end[before] + lag_after(extras, before)
    if extras is not None:
        for arc in range(extras.before_offsets[node], extras.before_offsets[unsigned(node + 1)]):
            ready = max(ready, graph.end[extras.more_before[arc]] + extras.lag[extras.more_before[arc]])
    return ready


@inline
def job_successor(graph: Graph, extras: Extras | None, node: int) -> int:
    """The one with the longest tail."""
    after = graph.job_after[node]
    if extras is not None:
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            after = (
                extras.more_after[arc] if graph.tail[extras.more_after[arc]] > graph.tail[after] else after
            )
    return after


@inline
def job_rest(graph: Graph, extras: Extras | None, node: int) -> int:
    return graph.tail[job_successor(graph, extras, node)] + lag_after(extras, node)


@inline
def machine_ready(graph: Graph, extras: Extras | None, node: int) -> int:
    before = unsigned(graph.slot[node] - 1)
    return graph.row_end[before] + setup_on(extras, machine_of(graph, node), graph.row[before], node)


@inline
def machine_rest(graph: Graph, extras: Extras | None, node: int) -> int:
    after = unsigned(graph.slot[node] + 1)
    return graph.row_tail[after] + setup_on(extras, machine_of(graph, node), node, graph.row[after])


@inline
def update_head(graph: Graph, extras: Extras | None, node: int) -> None:
    head = max(job_ready(graph, extras, node), machine_ready(graph, extras, node))
    graph.end[node] = graph.row_end[graph.slot[node]] = head + graph.duration[node]


@inline
def _update_tail(graph: Graph, extras: Extras | None, node: int) -> None:
    rest = max(job_rest(graph, extras, node), machine_rest(graph, extras, node))
    graph.tail[node] = graph.row_tail[graph.slot[node]] = rest + graph.duration[node]


@inline
def update_times(graph: Graph, extras: Extras | None, first: int, last: int) -> None:
    """Recompute heads from place `first` on, and tails from place `last` back: in step, while both go."""
    both = min(len(graph.order) - first, last + 1)
    for steps in range(both):
        update_head(graph, extras, graph.order[unsigned(first + steps)])
        _update_tail(graph, extras, graph.order[unsigned(last - steps)])
    for place in range(first + both, len(graph.order)):
        update_head(graph, extras, graph.order[unsigned(place)])
    for place in range(last - both, -1, -1):
        _update_tail(graph, extras, graph.order[unsigned(place)])


@inline
def entry_length(graph: Graph, extras: Extras | None, entry: int) -> int:
    """Of the longest path that comes in by one of `entries`."""
    before, after = graph.entries[0, entry], graph.entries[1, entry]
    return graph.end[before] + lag_after(extras, before) + graph.tail[after]


@inline
def row_length(graph: Graph, extras: Extras | None, machine: int) -> int:
    """Of the longest path that comes in on a machine."""
    opening, first = graph.row_start[machine], unsigned(graph.row_start[machine] + 1)
    setup = setup_on(extras, machine, graph.row[opening], graph.row[first])
    return graph.row_end[opening] + setup + graph.row_tail[first]


@inline
def makespan(graph: Graph, extras: Extras | None) -> int:
    longest = -graph.never
    for entry in range(graph.entries.shape[1]):
        longest = max(longest, entry_length(graph, extras, entry))
    for machine in range(graph.late_machines):
        longest = max(longest, row_length(graph, extras, machine))
    return longest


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
    """Whether putting `node` after `other` surely makes no cycle."""
    is_caught = _may_reach(graph, graph.job_after[node], other, has_tails)
    if extras is not None:
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            is_caught |= _may_reach(graph, extras.more_after[arc], other, has_tails)
    return not is_caught


@inline
def may_precede(graph: Graph, extras: Extras | None, node: int, other: int, has_tails: bool) -> bool:
    is_caught = _may_reach(graph, other, graph.job_before[node], has_tails)
    if extras is not None:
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
