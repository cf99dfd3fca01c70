"""Takes a machine's sequence out of the graph and puts another in, for the shifting bottleneck procedure."""

from jsspdist.kernels.compiler import inline, kernel, signed
from jsspdist.kernels.heap import Heap, pop, push
from jsspdist.kernels.local_search.graph import Delays, Graph, link, update_times
from jsspdist.model.quantities import Array


@kernel
def release_machine(graph: Graph, delays: Delays | None, nodes: Array) -> None:
    """Remove the sequences of the machines whose operations are `nodes`, and update the heads and tails.

    `nodes` must hold every operation of those machines.
    """
    for node in nodes:
        machine_sentinel = graph.first_machine_sentinel + graph.machine[node]
        graph.before[node] = graph.after[node] = machine_sentinel
        link(graph, machine_sentinel, machine_sentinel)
    update_times(graph, delays, 0, len(graph.order) - 1)


@inline
def _is_placed(graph: Graph, node: int) -> bool:
    """Whether the topological sort has put the node into the new order. A sentinel counts as placed."""
    return graph.machine[node] < 0 or graph.marked[node] == 1


@kernel
def sequence_machine(graph: Graph, delays: Delays | None, wanted: Array, ready: Heap) -> int:
    """Sequence a machine as near to `wanted` as is possible without a cycle, and return the makespan.

    `release_machine` must have removed the machine's old sequence. This is a topological sort of the whole
    graph. It takes an operation of the machine only when no other operation is ready, and then takes the
    ready one that comes first in `wanted`. The heap `ready` is scratch space for the machine's ready
    operations.
    """
    machine = graph.machine[wanted[0]]
    machine_sentinel = graph.first_machine_sentinel + machine
    # Until an operation of the machine is placed, its `place` holds its rank in `wanted`.
    for rank in range(len(wanted)):
        graph.place[wanted[rank]] = rank
    # Each operation that becomes ready is pushed on a stack in `graph.held`. When an operation of `machine`
    # comes off that stack, it is pushed on the heap `ready`.
    heap_base = heap_size = stack_size = signed(0)
    for job_sentinel in graph.job_sentinels:
        if _is_placed(graph, graph.before[job_sentinel + 1]):
            graph.held[stack_size] = job_sentinel + 1
            stack_size += 1
    placed = 0
    while stack_size or heap_size:
        if stack_size:
            stack_size -= 1
            node = signed(graph.held[stack_size])
            if graph.machine[node] == machine:
                heap_size = push(ready, heap_base, heap_size, signed(graph.place[node]), node)
                continue
            following = signed(graph.after[node])
        else:
            node = ready.item[0]
            following = machine_sentinel
            heap_size = pop(ready, heap_base, heap_size)
            link(graph, graph.before[machine_sentinel], node)
            link(graph, node, machine_sentinel)
        graph.marked[node] = 1
        graph.order[placed] = node
        graph.place[node] = placed
        placed += 1
        # If the job successor is also the machine successor, it must not be stacked twice. So the machine
        # successor is then replaced by a sentinel, which is never stacked.
        machine_successor = machine_sentinel if following == node + 1 else following
        for successor in (node + 1, machine_successor):
            is_ready = _is_placed(graph, successor - 1) and _is_placed(graph, graph.before[successor])
            if is_ready and graph.machine[successor] >= 0:
                graph.held[stack_size] = successor
                stack_size += 1
    update_times(graph, delays, 0, len(graph.order) - 1)
    longest = 0
    for node in graph.order:
        graph.marked[node] = 0
        longest = max(longest, graph.end[node])
    return longest
