"""The disjunctive graph of a flexible shop's schedule, kept up to date under moves.

The first nodes are the operations. The others are the *boundary*, whose times are fixed: release dates and
ends of jobs, or the operations just outside a time window. So every operation has a node before and after it
in its job, and each machine's sequence lies in a *row* of slots between two boundary nodes. Ends and tails
are kept in the rows' layout too, where vector instructions can scan them.

`extras` is None where jobs are plain chains without lags, setups or calendars. numba then compiles that away.

With calendars, `end` is on the clock, and all other times count in the working time of the node's machine.
An arc of a job then has the lag that converts between two machines' times in the present schedule. So the
schedule's value is exact, and estimates are linear: exact too, as long as the machines share a calendar.
"""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline, unsigned
from jsspdist.kernels.hours import Hours, end_time, unbroken_start, working_time
from jsspdist.model.quantities import Array


class Extras(NamedTuple):
    lag: Array  # the least wait after each node
    has_setups: bool
    setup: Array  # flat: setup[matrix[machine] + setup_row[before] + setup_column[after]]
    matrix: Array
    setup_row: Array
    setup_column: Array
    hours: Hours
    uninterruptible: Array
    begun: int  # the operations in this many first places of the order stay there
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
    calendar: Array  # of each node
    job_lag: Array  # to `job_after`
    more_lag: Array  # to each of `more_after`
    marked: Array  # scratch, all zero between calls
    held: Array  # scratch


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
    "held",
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
    if extras is None:
        return 0
    if not extras.has_setups:
        return 0
    return extras.setup[extras.matrix[machine] + extras.setup_row[before] + extras.setup_column[after]]


@inline
def has_calendars(extras: Extras | None) -> bool:
    if extras is None:
        return False
    return extras.hours.exist


@inline
def own_time(graph: Graph, extras: Extras | None, node: int, time: int) -> int:
    """From the clock to the working time of a node's machine."""
    if extras is None:
        return time
    return working_time(extras.hours, graph.calendar[node], time)


@inline
def arrival(graph: Graph, extras: Extras | None, before: int, after: int) -> int:
    return own_time(graph, extras, after, graph.end[before] + lag_after(extras, before))


@inline
def ready_on_clock(graph: Graph, extras: Extras | None, node: int) -> int:
    before = graph.job_before[node]
    ready = graph.end[before] + lag_after(extras, before)
    if extras is not None:
        for arc in range(extras.before_offsets[node], extras.before_offsets[unsigned(node + 1)]):
            ready = max(ready, graph.end[extras.more_before[arc]] + extras.lag[extras.more_before[arc]])
    return ready


@inline
def job_ready(graph: Graph, extras: Extras | None, node: int) -> int:
    return own_time(graph, extras, node, ready_on_clock(graph, extras, node))


@inline
def ready_elsewhere(
    graph: Graph, extras: Extras | None, node: int, option: int, ready: int
) -> tuple[int, int]:
    """When an operation that is `ready` would be so on an option's machine, and what to add to its end there
    to have that in its present machine's time."""
    if extras is None:
        return ready, 0
    hours, duration = extras.hours, graph.option_duration[option]
    calendar = hours.calendar[graph.option_machine[option]]
    if calendar == graph.calendar[node]:
        return ready, 0
    there = working_time(hours, calendar, ready_on_clock(graph, extras, node))
    end = own_time(graph, extras, node, end_time(hours, calendar, there + duration, duration))
    return there, end - there - duration


@inline
def convert_lags(graph: Graph, extras: Extras | None, node: int) -> None:
    if extras is None:
        return
    if extras.hours.exist:
        end = graph.row_end[graph.slot[node]]
        graph.job_lag[node] = arrival(graph, extras, node, graph.job_after[node]) - end
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            graph.more_lag[arc] = arrival(graph, extras, node, extras.more_after[arc]) - end


@inline
def job_successor(graph: Graph, extras: Extras | None, node: int) -> tuple[int, int]:
    """The one on the longest path, and that path's length from the node's end."""
    after = graph.job_after[node]
    rest = graph.tail[after]
    if extras is not None:
        rest += graph.job_lag[node]
        for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
            other = graph.tail[extras.more_after[arc]] + graph.more_lag[arc]
            after, rest = extras.more_after[arc] if other > rest else after, max(rest, other)
    return after, rest


@inline
def machine_ready(graph: Graph, extras: Extras | None, node: int) -> int:
    before = unsigned(graph.slot[node] - 1)
    return graph.row_end[before] + setup_on(extras, machine_of(graph, node), graph.row[before], node)


@inline
def tail_via_machine(graph: Graph, extras: Extras | None, node: int) -> int:
    after = unsigned(graph.slot[node] + 1)
    return graph.row_tail[after] + setup_on(extras, machine_of(graph, node), node, graph.row[after])


@inline
def _update_head_on_calendar(graph: Graph, extras: Extras, node: int) -> None:
    """A wait for a stretch that is long enough counts as part of the duration."""
    hours, work = extras.hours, graph.option_duration[graph.option[node]]
    graph.calendar[node] = calendar = hours.calendar[machine_of(graph, node)]
    head = start = max(job_ready(graph, extras, node), machine_ready(graph, extras, node))
    if extras.uninterruptible[node]:
        start = unbroken_start(hours, calendar, head, work)
    graph.duration[node], graph.row_end[graph.slot[node]] = start + work - head, start + work
    graph.end[node] = end_time(hours, calendar, start + work, work)


@inline
def _update_head(graph: Graph, extras: Extras | None, node: int) -> None:
    head = max(job_ready(graph, extras, node), machine_ready(graph, extras, node))
    graph.end[node] = graph.row_end[graph.slot[node]] = head + graph.duration[node]


@inline
def update_head(graph: Graph, extras: Extras | None, node: int) -> None:
    if extras is not None:  # noqa: SIM102 (numba drops only a plain test for None)
        if extras.hours.exist:
            _update_head_on_calendar(graph, extras, node)
            return
    _update_head(graph, extras, node)


@inline
def _update_tail(graph: Graph, extras: Extras | None, node: int) -> None:
    convert_lags(graph, extras, node)
    rest = max(job_successor(graph, extras, node)[1], tail_via_machine(graph, extras, node))
    graph.tail[node] = graph.row_tail[graph.slot[node]] = rest + graph.duration[node]


@inline
def update_heads(graph: Graph, extras: Extras | None, first: int) -> None:
    if extras is not None:  # noqa: SIM102 (numba drops only a plain test for None)
        if extras.hours.exist:
            for place in range(first, len(graph.order)):
                _update_head_on_calendar(graph, extras, graph.order[unsigned(place)])
            return
    for place in range(first, len(graph.order)):
        _update_head(graph, extras, graph.order[unsigned(place)])


@inline
def last_stale_tail(graph: Graph, extras: Extras | None, last_moved: int) -> int:
    """With calendars, a new head changes lags."""
    return len(graph.order) - 1 if has_calendars(extras) else last_moved


@inline
def update_times(graph: Graph, extras: Extras | None, first: int, last: int) -> None:
    """Recompute heads from place `first` on, and tails from place `last` back: in step, while both go."""
    both = 0 if has_calendars(extras) else min(len(graph.order) - first, last + 1)
    for steps in range(both):
        _update_head(graph, extras, graph.order[unsigned(first + steps)])
        _update_tail(graph, extras, graph.order[unsigned(last - steps)])
    update_heads(graph, extras, first + both)
    for place in range(last_stale_tail(graph, extras, last) - both, -1, -1):
        _update_tail(graph, extras, graph.order[unsigned(place)])


@inline
def entry_length(graph: Graph, extras: Extras | None, entry: int) -> int:
    """Of the longest path that comes in by one of `entries`."""
    before, after = graph.entries[0, entry], graph.entries[1, entry]
    return arrival(graph, extras, before, after) + graph.tail[after]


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
