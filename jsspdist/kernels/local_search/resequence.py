"""Taking one machine's sequence out of the graph and putting another in, for shifting bottleneck."""

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.heap import Heap, pop, push
from jsspdist.kernels.local_search.graph import Delays, Graph, link, update_times
from jsspdist.model.quantities import Array


@kernel
def release_machine(graph: Graph, delays: Delays | None, nodes: Array) -> None:
    """Drop the machine arcs of `nodes`, which are all the operations of one or more machines."""
    for node in nodes:
        machine_sentinel = graph.first_machine_sentinel + graph.machine[node]
        graph.before[node] = graph.after[node] = machine_sentinel
        link(graph, machine_sentinel, machine_sentinel)
    update_times(graph, delays, 0, len(graph.order) - 1)


@inline
def _is_placed(graph: Graph, node: int) -> bool:
    return graph.machine[node] < 0 or graph.marked[node] == 1


@kernel
def sequence_machine(graph: Graph, delays: Delays | None, wanted: Array, ready: Heap) -> int:
    """Sequence a released machine as `wanted`, as far as that makes no cycle. Returns the makespan.

    This is a topological sort that takes an operation of the machine only when nothing else is ready,
    and then the ready one that is wanted first.
    """
    machine = graph.machine[wanted[0]]
    machine_sentinel = graph.first_machine_sentinel + machine
    for rank in range(len(wanted)):
        graph.place[wanted[rank]] = rank
    top = waiting = stacked = signed(0)
    for job_sentinel in graph.job_sentinels:
        if _is_placed(graph, graph.before[job_sentinel + 1]):
            graph.held[stacked] = job_sentinel + 1
            stacked += 1
    placed = 0
    while stacked or waiting:
        if stacked:
            stacked -= 1
            node = signed(graph.held[stacked])
            if graph.machine[node] == machine:
                waiting = push(ready, top, waiting, signed(graph.place[node]), node)
                continue
            following = signed(graph.after[node])
        else:
            node, following = ready.item[0], machine_sentinel
            waiting = pop(ready, top, waiting)
            link(graph, graph.before[machine_sentinel], node)
            link(graph, node, machine_sentinel)
        graph.marked[node], graph.order[placed], graph.place[node] = 1, node, placed
        placed += 1
        for successor in (node + 1, machine_sentinel if following == node + 1 else following):
            is_ready = _is_placed(graph, successor - 1) and _is_placed(graph, graph.before[successor])
            if is_ready and graph.machine[successor] >= 0:
                graph.held[stacked] = successor
                stacked += 1
    update_times(graph, delays, 0, len(graph.order) - 1)
    longest = 0
    for node in graph.order:
        graph.marked[node] = 0
        longest = max(longest, graph.end[node])
    return longest
