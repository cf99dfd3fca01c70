"""The disjunctive graph of a flexible shop's schedule, kept up to date under moves.

The first nodes are the operations. The other nodes are the *boundary*, whose times are fixed: release dates
and ends of jobs, or the operations just outside a time window (see `layout.py`). So every operation has a
node before it and a node after it in its job.

Each machine's sequence lies in a *row* of slots, between a boundary node that opens the row and one that
closes it. Spare slots follow, for operations that may come from other machines. Ends and tails are kept by
slot as well as by node, so that vector instructions can scan a row. This machine runs operations 7, 2 and 5,
which take 3, 4 and 2 ticks:

              row_start                 row_stop
                  v                         v
    row       | opens |  7  |  2  |  5  | closes | spare | spare |
    row_end   |   0   |  3  |  7  |  9  | never  | never | never |
    row_tail  |       |  9  |  6  |  2  |   0    |       |       |

The argument `extras` is None where jobs are plain chains without lags, lots, setups or calendars. numba then
compiles away the code for those features.

With calendars, `Graph.end` is on the clock, and all other times count in the *working time* of the node's
machine, which stands still during the machine's breaks:

    clock         0   1   2   3   4   5   6   7
                  |###|###|   break   |###|###|
    working time  0   1   2   2   2   2   3   4

Each precedence arc then gets the lag that converts between its two machines' working times in the present
schedule. So the schedule's value is exact, and a move is still estimated by adding up times. Those sums are
exact too as long as the machines share a calendar.

A transfer lot gives its arcs such lags too. They are negative, and change with the options at both ends.
"""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.flexible.lots import Lots
from jsspdist.kernels.hours import Hours, end_time, start_for_end, unbroken_start, working_time
from jsspdist.model.lots import NO_LOT
from jsspdist.model.quantities import Array


class Extras(NamedTuple):
    """The data of lags, transfer lots, setups, calendars, and precedences beyond a chain in each job."""

    lag: Array  # The minimum wait between each node's end and the start of its job successors.
    has_setups: bool
    # All setup times in one flat array. The setup between two nodes on a machine is
    # `setup[matrix_start[machine] + setup_row[before] + setup_column[after]]`.
    setup: Array
    matrix_start: Array
    setup_row: Array
    setup_column: Array
    hours: Hours
    uninterruptible: Array  # Whether each node must not be interrupted by a break of its machine.
    # The number of operations that have already begun. They hold the first places of the order, and never
    # move.
    num_begun: int
    # The job predecessors of an operation `o`, other than `Graph.job_before[o]`, are
    # `more_before[before_offsets[o] : before_offsets[o + 1]]`.
    before_offsets: Array
    more_before: Array
    # The job successors of an operation `o`, other than `Graph.job_after[o]`, are
    # `more_after[after_offsets[o] : after_offsets[o + 1]]`.
    after_offsets: Array
    more_after: Array
    lots: Lots | None


class Graph(NamedTuple):
    """A shop's operations and arcs, with one schedule of them. `SCHEDULE_FIELDS` lists what moves change."""

    job_before: Array  # Each operation's first job predecessor. `Extras` lists any others.
    job_after: Array  # Each operation's first job successor. `Extras` lists any others.
    entries: Array  # The precedence arcs from the boundary to operations, as [sources, targets].
    exits: Array  # The precedence arcs from operations to the boundary, as [sources, targets].
    option_offsets: Array  # Operation `o` has the options from `option_offsets[o]` up to the next offset.
    option_machine: Array
    option_duration: Array
    row_start: Array  # The slot of the boundary node that opens each machine's row.
    # The number of machines whose rows' opening and closing nodes can lie on a longest path. It is 0 for a
    # whole shop without setups, where those nodes delay nothing. In a time window or with setups, it is all
    # machines.
    num_boundary_rows: int
    never: int  # A time beyond any schedule. It fills `row_end` in each row's closing slot and spare slots.

    option: Array  # The option that each operation takes in the schedule.
    # Each operation's duration under the option that it takes, and 0 for a boundary node. For an
    # uninterruptible operation, it includes any wait until the machine can run it without a break.
    duration: Array
    slot: Array  # The slot of each operation in its machine's row.
    row: Array  # The node in each slot. The rows of all machines lie one after the other.
    row_stop: Array  # The slot of the boundary node that closes each machine's row.
    order: Array  # The operations in a topological order.
    # Each node's index in `order`. A boundary node has -1 if it comes before the operations, and
    # `len(order)` if it comes after them.
    place: Array
    end: Array  # Each node's earliest end: its head plus its duration.
    tail: Array  # The length of the longest path from each node's start, its own duration included.
    row_end: Array  # The end of the node in each slot, in the working time of the slot's machine.
    row_tail: Array  # A copy of `tail` for the node in each slot.
    calendar: Array  # The number of the calendar in whose working time each node counts.
    job_lag: Array  # The lag on the arc from each operation to its `job_after`. Empty without `Extras`.
    more_lag: Array  # The lag on the arc to each node of `Extras.more_after`.
    marked: Array  # A temporary flag for each node. Whoever sets flags must clear them again.
    scratch: Array  # Room for a temporary list of nodes, or of the lanes of `JobTails`.


# The fields of `Graph` that change with the schedule, so that each search needs copies of its own.
SCHEDULE_FIELDS = (
    "option",
    "duration",
    "slot",
    "row",
    "row_stop",
    "order",
    "place",
    "end",
    "tail",
    "row_end",
    "row_tail",
    "calendar",
    "job_lag",
    "more_lag",
    "marked",
    "scratch",
)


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
    """The setup time that `machine` needs between the nodes `before` and `after`."""
    if extras is None:
        return 0
    if not extras.has_setups:
        return 0
    return extras.setup[extras.matrix_start[machine] + extras.setup_row[before] + extras.setup_column[after]]


@inline
def has_calendars(extras: Extras | None) -> bool:
    if extras is None:
        return False
    return extras.hours.exist


@inline
def _to_working_time(graph: Graph, extras: Extras | None, node: int, time: int) -> int:
    """Convert a time on the clock to the working time of the machine that runs `node`."""
    if extras is None:
        return time
    return working_time(extras.hours, graph.calendar[node], time)


@inline
def _are_given(lots: Lots | None) -> bool:
    return lots is not None


@inline
def has_lots(extras: Extras | None) -> bool:
    if extras is None:
        return False
    return _are_given(extras.lots)


@inline
def _first_lot_end(graph: Graph, hours: Hours, lots: Lots, node: int) -> int:
    """The clock time at which a node with a transfer lot has done its first lot."""
    if node >= len(graph.order):
        return lots.first_lot_end[node]
    option = graph.option[node]
    work_end = graph.row_end[graph.slot[node]] - lots.work_after_first_lot[option]
    return end_time(hours, graph.calendar[node], work_end, graph.option_duration[option])


@kernel
def list_first_lot_ends(graph: Graph, hours: Hours, lots: Lots, nodes: Array, ends: Array) -> None:
    for index in range(len(nodes)):
        ends[index] = _first_lot_end(graph, hours, lots, nodes[index])


@inline
def _arrival_at_row(graph: Graph, extras: Extras, lots: Lots, before: int, row: int, calendar: int) -> int:
    """Like `arrival`, for a successor that has this row in `lots`, and runs under this calendar."""
    hours, lag, column = extras.hours, extras.lag[before], lots.column[before]
    if column == NO_LOT:
        return working_time(hours, calendar, graph.end[before] + lag)
    last_lot_done = graph.end[before] + lag + lots.last_lot[row, unsigned(column)]
    return max(
        working_time(hours, calendar, _first_lot_end(graph, hours, lots, before) + lag),
        start_for_end(hours, calendar, last_lot_done, lots.duration[row]),
    )


@inline
def _arrival_with_extras(graph: Graph, extras: Extras, lots: Lots | None, before: int, after: int) -> int:
    if lots is None:
        return _to_working_time(graph, extras, after, graph.end[before] + extras.lag[before])
    past_operations = signed(after) - len(graph.order)
    row = signed(graph.option[after]) if past_operations < 0 else len(graph.option_duration) + past_operations
    return _arrival_at_row(graph, extras, lots, before, unsigned(row), graph.calendar[after])


@inline
def arrival(graph: Graph, extras: Extras | None, before: int, after: int) -> int:
    """The earliest start of `after`, in its machine's working time, that the arc from `before` allows."""
    if extras is None:
        return signed(graph.end[before])
    return _arrival_with_extras(graph, extras, extras.lots, before, after)


@kernel
def list_arrivals(graph: Graph, extras: Extras | None, arcs: Array, arrivals: Array) -> None:
    for arc in range(len(arrivals)):
        arrivals[arc] = arrival(graph, extras, arcs[0, arc], arcs[1, arc])


@inline
def _job_ready_on_clock(graph: Graph, extras: Extras | None, node: int) -> int:
    """The clock time by which an operation's job predecessors have ended and their lags have passed."""
    before = graph.job_before[node]
    ready = graph.end[before] + lag_after(extras, before)
    if extras is not None:
        for arc in range(extras.before_offsets[node], extras.before_offsets[unsigned(node + 1)]):
            other = extras.more_before[arc]
            ready = max(ready, graph.end[other] + extras.lag[other])
    return ready


@inline
def _ready_for_option(
    graph: Graph, extras: Extras, lots: Lots | None, node: int, option: int, calendar: int
) -> int:
    """The earliest start that its job allows an option of an operation, in the working time of `calendar`."""
    if lots is None:
        return working_time(extras.hours, calendar, _job_ready_on_clock(graph, extras, node))
    ready = _arrival_at_row(graph, extras, lots, graph.job_before[node], option, calendar)
    for arc in range(extras.before_offsets[node], extras.before_offsets[unsigned(node + 1)]):
        ready = max(ready, _arrival_at_row(graph, extras, lots, extras.more_before[arc], option, calendar))
    return ready


@inline
def job_ready(graph: Graph, extras: Extras | None, node: int) -> int:
    """The earliest start that an operation's job predecessors allow, in its machine's working time."""
    if extras is None:
        return _job_ready_on_clock(graph, extras, node)
    return _ready_for_option(graph, extras, extras.lots, node, graph.option[node], graph.calendar[node])


@inline
def ready_elsewhere(
    graph: Graph, extras: Extras | None, node: int, option: int, ready: int
) -> tuple[int, int]:
    """Convert an operation's `job_ready` time, `ready`, to the working time of the machine of `option`.

    Returns the converted time and an offset. If the operation starts on that machine as soon as it is ready,
    its end there plus the offset is the same moment in the working time of its present machine, in which its
    tail counts. Where the two machines share a calendar, the offset is 0.
    """
    if extras is None:
        return ready, 0
    hours = extras.hours
    duration = graph.option_duration[option]
    calendar = hours.calendar[graph.option_machine[option]]
    if calendar == graph.calendar[node] and not has_lots(extras):
        return ready, 0
    ready_there = _ready_for_option(graph, extras, extras.lots, node, option, calendar)
    end_on_clock = end_time(hours, calendar, ready_there + duration, duration)
    end_here = _to_working_time(graph, extras, node, end_on_clock)
    return ready_there, end_here - ready_there - duration


@inline
def convert_lags(graph: Graph, extras: Extras | None, node: int) -> None:
    """With calendars or transfer lots, recompute the lags on the arcs to an operation's job successors.

    The operation's end, in its machine's working time, plus such a lag is the earliest start that the arc
    allows the successor, in the working time of the successor's machine.
    """
    if extras is None:
        return
    if extras.hours.exist or has_lots(extras):
        end = graph.row_end[graph.slot[node]]
        graph.job_lag[node] = arrival(graph, extras, node, graph.job_after[node]) - end
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            graph.more_lag[arc] = arrival(graph, extras, node, extras.more_after[arc]) - end


@inline
def job_successor(graph: Graph, extras: Extras | None, node: int) -> tuple[int, int]:
    """Returns the job successor on the longest path from an operation's end, and that path's length."""
    successor = graph.job_after[node]
    longest = graph.tail[successor]
    if extras is not None:
        longest += graph.job_lag[node]
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            length = graph.tail[extras.more_after[arc]] + graph.more_lag[arc]
            successor = extras.more_after[arc] if length > longest else successor
            longest = max(longest, length)
    return successor, longest


@inline
def machine_ready(graph: Graph, extras: Extras | None, node: int) -> int:
    """The earliest start that an operation's machine allows: its predecessor's end there, plus the setup."""
    before = unsigned(graph.slot[node] - 1)
    return graph.row_end[before] + setup_on(extras, machine_of(graph, node), graph.row[before], node)


@inline
def tail_via_machine(graph: Graph, extras: Extras | None, node: int) -> int:
    """The length of the longest path from an operation's end through its successor on the machine."""
    after = unsigned(graph.slot[node] + 1)
    return graph.row_tail[after] + setup_on(extras, machine_of(graph, node), node, graph.row[after])


@inline
def _update_head_on_calendar(graph: Graph, extras: Extras, node: int) -> None:
    """Recompute an operation's calendar, duration and end from its predecessors, in a shop with calendars.

    An uninterruptible operation may have to wait for a working interval that is long enough. That wait counts
    as part of its duration.
    """
    hours = extras.hours
    work = graph.option_duration[graph.option[node]]
    calendar = hours.calendar[machine_of(graph, node)]
    graph.calendar[node] = calendar
    head = start = max(job_ready(graph, extras, node), machine_ready(graph, extras, node))
    if extras.uninterruptible[node]:
        start = unbroken_start(hours, calendar, head, work)
    graph.duration[node] = start + work - head
    graph.row_end[graph.slot[node]] = start + work
    graph.end[node] = end_time(hours, calendar, start + work, work)


@inline
def _update_head_without_calendar(graph: Graph, extras: Extras | None, node: int) -> None:
    head = max(job_ready(graph, extras, node), machine_ready(graph, extras, node))
    graph.end[node] = graph.row_end[graph.slot[node]] = head + graph.duration[node]


@inline
def update_head(graph: Graph, extras: Extras | None, node: int) -> None:
    """Recompute an operation's head from its predecessors, and store head plus duration in `graph.end`."""
    if extras is not None:  # noqa: SIM102 (numba removes a test for None only if it stands alone)
        if extras.hours.exist:
            _update_head_on_calendar(graph, extras, node)
            return
    _update_head_without_calendar(graph, extras, node)


@inline
def _update_tail(graph: Graph, extras: Extras | None, node: int) -> None:
    convert_lags(graph, extras, node)
    _, via_job = job_successor(graph, extras, node)
    tail_from_end = max(via_job, tail_via_machine(graph, extras, node))
    graph.tail[node] = graph.row_tail[graph.slot[node]] = tail_from_end + graph.duration[node]


@inline
def update_heads(graph: Graph, extras: Extras | None, first: int) -> None:
    """Recompute the heads of the operations from place `first` to the end of the order."""
    if extras is not None:  # noqa: SIM102 (numba removes a test for None only if it stands alone)
        if extras.hours.exist:
            for place in range(first, len(graph.order)):
                _update_head_on_calendar(graph, extras, graph.order[unsigned(place)])
            return
    for place in range(first, len(graph.order)):
        _update_head_without_calendar(graph, extras, graph.order[unsigned(place)])


@inline
def last_stale_tail(graph: Graph, extras: Extras | None, last_moved: int) -> int:
    """The last place whose tail may be out of date after a move that reached up to place `last_moved`.

    With calendars that is the end of the order, because a new head changes the lags on an operation's arcs.
    """
    return len(graph.order) - 1 if has_calendars(extras) else last_moved


@inline
def update_times(graph: Graph, extras: Extras | None, first: int, last: int) -> None:
    """Recompute the heads from place `first` on, and the tails from place `last` back."""
    # Heads and tails are independent, so one loop computes both until either pass reaches its end. With
    # calendars or transfer lots the tails' lags are read off the heads, and must wait for all of them.
    shared_steps = 0 if has_calendars(extras) or has_lots(extras) else min(len(graph.order) - first, last + 1)
    for step in range(shared_steps):
        _update_head_without_calendar(graph, extras, graph.order[unsigned(first + step)])
        _update_tail(graph, extras, graph.order[unsigned(last - step)])
    update_heads(graph, extras, first + shared_steps)
    for place in range(last_stale_tail(graph, extras, last) - shared_steps, -1, -1):
        _update_tail(graph, extras, graph.order[unsigned(place)])


@inline
def longest_via_entry(graph: Graph, extras: Extras | None, entry: int) -> int:
    """The length of the longest path that enters the graph by the arc number `entry` of `graph.entries`."""
    before, after = graph.entries[0, entry], graph.entries[1, entry]
    return arrival(graph, extras, before, after) + graph.tail[after]


@inline
def longest_via_row(graph: Graph, extras: Extras | None, machine: int) -> int:
    """The length of the longest path that enters the graph from the node that opens a machine's row."""
    row_start = graph.row_start[machine]
    first_slot = unsigned(row_start + 1)
    setup = setup_on(extras, machine, graph.row[row_start], graph.row[first_slot])
    return graph.row_end[row_start] + setup + graph.row_tail[first_slot]


@inline
def makespan(graph: Graph, extras: Extras | None) -> int:
    """The length of the longest path through the graph, from boundary to boundary, read off the tails."""
    longest = -graph.never
    for entry in range(graph.entries.shape[1]):
        longest = max(longest, longest_via_entry(graph, extras, entry))
    for machine in range(graph.num_boundary_rows):
        longest = max(longest, longest_via_row(graph, extras, machine))
    return longest
