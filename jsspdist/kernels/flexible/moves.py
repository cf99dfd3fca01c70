"""Moves on a flexible graph: which of them make no cycle, and how the rows and the order follow a move."""

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.flexible.graph import Extras, Graph, has_calendars, machine_of, makespan, update_times
from jsspdist.kernels.flexible.lots import Lots
from jsspdist.model.quantities import Array


@inline
def _copy_slot(graph: Graph, source: int, target: int) -> None:
    """Put the node in slot `source`, with its end and its tail, into slot `target`."""
    source, target = unsigned(source), unsigned(target)
    node = graph.row[source]
    graph.row[target] = node
    graph.slot[node] = target
    graph.row_end[target], graph.row_tail[target] = graph.row_end[source], graph.row_tail[source]


@inline
def _move_free_slot(graph: Graph, free: int, target: int) -> None:
    """Free the slot `target`, given that the slot `free` is empty.

    The node in `target`, and the nodes between the two slots, each shift one slot towards `free`.
    """
    for slot in range(free, target):
        _copy_slot(graph, slot + 1, slot)
    for slot in range(free, target, -1):
        _copy_slot(graph, slot - 1, slot)


@inline
def _take_out(graph: Graph, machine: int, slot: int) -> None:
    """Remove the operation in `slot` from a machine's row, and shift the later nodes one slot earlier."""
    _move_free_slot(graph, slot, signed(graph.row_stop[machine]))
    graph.row_stop[machine] -= 1


@inline
def _make_room(graph: Graph, machine: int, slot: int) -> None:
    """Free `slot` in a machine's row, by moving the nodes from there on one slot later."""
    graph.row_stop[machine] += 1
    _move_free_slot(graph, signed(graph.row_stop[machine]), slot)


@inline
def _put(graph: Graph, node: int, option: int, slot: int) -> None:
    """Put an operation into a free slot, and give it `option` and that option's duration."""
    graph.row[unsigned(slot)] = node
    graph.slot[node] = slot
    graph.option[node] = option
    graph.duration[node] = graph.option_duration[option]


@kernel
def load_order(graph: Graph, extras: Extras | None, order: Array, option: Array) -> int:
    """Load a schedule, given as a topological order and each operation's option, and return its makespan."""
    # Empty each row, so that the node that closes it comes directly after the node that opens it.
    for machine in range(len(graph.row_start)):
        first, stop = graph.row_start[machine] + 1, graph.row_stop[machine]
        _copy_slot(graph, stop, first)
        for slot in range(first, stop):
            graph.row_end[slot] = graph.never
        graph.row_stop[machine] = first
    # Append each operation to the row of its machine.
    for place in range(len(order)):
        node = order[place]
        graph.order[place] = node
        graph.place[node] = place
        slot = signed(graph.row_stop[graph.option_machine[option[node]]])
        _make_room(graph, graph.option_machine[option[node]], slot)
        _put(graph, node, option[node], slot)
    update_times(graph, extras, 0, len(order) - 1)
    return makespan(graph, extras)


@inline
def _may_overlap(graph: Graph, lots: Lots | None, source: int, target: int) -> bool:
    """Whether transfer lots may link two nodes, so that `target` could start before `source` has ended."""
    if lots is None:
        return False
    return (lots.job[source] == lots.job[target]) & (graph.end[source] <= graph.end[target])


@inline
def _may_reach(graph: Graph, extras: Extras | None, source: int, target: int, has_tails: bool) -> bool:
    """Whether a path may lead from `source` to `target`. The test is quick and errs only towards True.

    Along a path, places and heads rise and tails fall. The tails are compared only if `has_tails` is true.
    """
    # `&` and `|` avoid the branches that `and` and `or` would make.
    places_allow = graph.place[source] < graph.place[target]
    heads_allow = graph.end[source] <= graph.end[target] - graph.duration[target]
    tails_allow = (graph.tail[source] - graph.duration[source] >= graph.tail[target]) | (not has_tails)
    times_allow = heads_allow & tails_allow
    if extras is not None:
        times_allow |= _may_overlap(graph, extras.lots, source, target)
    return (source == target) | (places_allow & times_allow)


@inline
def may_follow(graph: Graph, extras: Extras | None, node: int, other: int, has_tails: bool) -> bool:
    """Whether the operation `node` can surely be put after `other` on a machine without making a cycle.

    The answer is also False if `node` has already begun in the real shop, and so must not move. `has_tails`
    says that `graph.tail` is up to date, which lets the test prove more moves safe.
    """
    has_tails &= not has_calendars(extras)  # Tails in different working times cannot be compared.
    is_unsafe = _may_reach(graph, extras, graph.job_after[node], other, has_tails)
    if extras is not None:
        is_unsafe |= graph.place[node] < extras.num_begun
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            is_unsafe |= _may_reach(graph, extras, extras.more_after[arc], other, has_tails)
    return not is_unsafe


@inline
def may_precede(graph: Graph, extras: Extras | None, node: int, other: int, has_tails: bool) -> bool:
    """Whether the operation `node` can surely be put before `other` on a machine without making a cycle.

    The answer is also False if `other` has already begun in the real shop, and so must not be passed.
    `has_tails` says that `graph.tail` is up to date, which lets the test prove more moves safe.
    """
    has_tails &= not has_calendars(extras)  # Tails in different working times cannot be compared.
    is_unsafe = _may_reach(graph, extras, other, graph.job_before[node], has_tails)
    if extras is not None:
        is_unsafe |= graph.place[other] < extras.num_begun
        for arc in range(extras.before_offsets[node], extras.before_offsets[unsigned(node + 1)]):
            is_unsafe |= _may_reach(graph, extras, other, extras.more_before[arc], has_tails)
    return not is_unsafe


@inline
def _has_marked_neighbour(graph: Graph, extras: Extras | None, node: int, direction: int) -> int:
    """1 if `node` has a marked predecessor (for `direction` 1) or a marked successor (for -1), else 0."""
    in_job = graph.job_before[node] if direction > 0 else graph.job_after[node]
    found = graph.marked[in_job] | graph.marked[graph.row[unsigned(graph.slot[node] - direction)]]
    if extras is not None:
        offsets = extras.before_offsets if direction > 0 else extras.after_offsets
        neighbours = extras.more_before if direction > 0 else extras.more_after
        for arc in range(offsets[node], offsets[unsigned(node + 1)]):
            found |= graph.marked[neighbours[arc]]
    return found


@inline
def _repair_order(graph: Graph, extras: Extras | None, moved: int, target: int, direction: int) -> None:
    """Make the order topological again, by carrying the operation `moved` past the one at place `target`.

    `direction` is 1 to carry it later, and -1 to carry it earlier. The operations on the way that depend on
    it (or that it depends on, going earlier) are carried along. If m must pass t, and only b depends on m:

        m a b c t   becomes   a c t m b
    """
    free_place = start = signed(graph.place[moved])
    graph.marked[moved] = 1
    graph.scratch[0] = moved
    num_carried = 1
    for distance in range(1, (target - start) * direction + 1):
        node = graph.order[unsigned(start + distance * direction)]
        graph.marked[node] = is_carried = _has_marked_neighbour(graph, extras, node, direction)
        # To avoid a branch, the node is written both to the list of carried nodes and to the order. Only
        # the index of the one where it belongs advances.
        graph.scratch[unsigned(num_carried)] = graph.order[unsigned(free_place)] = node
        graph.place[node] = free_place
        num_carried += is_carried
        free_place += (1 - is_carried) * direction
    for index in range(num_carried):
        node = graph.scratch[index]
        graph.marked[node] = 0
        graph.order[unsigned(free_place)] = node
        graph.place[node] = free_place
        free_place += direction


@inline
def move(graph: Graph, extras: Extras | None, node: int, option: int, after_slot: int) -> tuple[int, int]:
    """Move an operation to the machine of `option`, directly after the node that is in `after_slot`.

    The rows and the order are updated, but no times are. Returns two places of the order: the first at which
    a head may be out of date, and the last at which a tail may be.
    """
    old_slot = signed(graph.slot[node])
    new_slot = after_slot + 1
    if option == graph.option[node]:
        # If the operation moves later, the nodes that it passes each shift one slot earlier.
        new_slot -= after_slot > old_slot
        _move_free_slot(graph, old_slot, new_slot)
    else:
        _take_out(graph, machine_of(graph, node), old_slot)
        _make_room(graph, graph.option_machine[option], new_slot)
    _put(graph, node, option, new_slot)
    # The order needs repair if the operation stands before its new machine predecessor in it, or after its
    # new machine successor.
    place = signed(graph.place[node])
    last = max(place, graph.place[graph.row[unsigned(new_slot - 1)]])
    first = min(place, graph.place[graph.row[unsigned(new_slot + 1)]])
    if last > place:
        _repair_order(graph, extras, node, last, 1)
    elif first < place:
        _repair_order(graph, extras, node, first, -1)
    return first, last
