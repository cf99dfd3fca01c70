"""The method `sb`: the shifting bottleneck procedure (Adams, Balas and Zawack 1988).

A machine is *free* while the graph has no arcs between its operations. The procedure solves the one-machine
problem of each free machine, fixes the sequence of the one with the longest makespan, which is the
bottleneck, and re-optimises the machines that it has sequenced so far. It repeats this until none is free.
"""

from collections.abc import Iterable

import numpy as np

from jsspdist.kernels.exact.one_machine import carlier
from jsspdist.kernels.heap import new_heap
from jsspdist.kernels.local_search.graph import Graph
from jsspdist.kernels.local_search.resequence import release_machine, sequence_machine
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome
from jsspdist.model.quantities import Array

NODES = Setting("nodes", 200, "The node limit of Carlier's algorithm.", minimum=1, maximum=1_000_000)
# After each bottleneck is sequenced, all sequenced machines are re-optimised in turn, at most this many
# times.
_MAX_CYCLES_WHILE_PARTIAL = 3
# Once the last machine is sequenced, all machines are re-optimised in turn, at most this many times.
_MAX_CYCLES = 1_000


class Resequencer:
    """Sequences single machines in a graph by Carlier's algorithm, while the others stay as they are."""

    def __init__(self, context: Context, graph: Graph) -> None:
        self.context = context
        self.graph = graph
        self.delays = context.problem.layout.delays
        self.nodes_by_machine = context.problem.nodes_by_machine
        self.heap = new_heap(len(graph.order))

    def solve(self, machine: int) -> tuple[Array, int, bool]:
        """Solve the one-machine problem of an unsequenced machine, with heads and tails from the graph.

        Returns the machine's nodes in the best sequence found, that sequence's makespan in the one-machine
        problem, and whether it is proved optimal there.
        """
        nodes = self.nodes_by_machine[machine]
        duration = self.graph.duration[nodes]
        head = self.graph.end[nodes] - duration
        tail = self.graph.tail[nodes] - duration
        sequence, makespan, is_proved = carlier(head, duration, tail, self.context.task.settings["nodes"])
        return nodes[sequence], makespan, is_proved

    def fix(self, sequence: Array) -> int:
        """Sequence an unsequenced machine, and return the graph's makespan.

        The machine follows `sequence` except where that would put a cycle in the graph.
        """
        return sequence_machine(self.graph, self.delays, sequence, self.heap)

    def reoptimise(self, machines: Iterable[int], makespan: int, max_cycles: int = _MAX_CYCLES) -> int:
        """Sequence each of `machines` anew, in turn, until one such cycle through them all gains nothing.

        Takes the graph's present makespan and returns its new one. From the second cycle on, the machine
        whose one-machine problem had the longest makespan goes first.
        """
        makespan_alone = dict.fromkeys(machines, 0)
        for _ in range(max_cycles):
            makespan_before_cycle = makespan
            for machine in sorted(makespan_alone, key=lambda machine: -makespan_alone[machine]):
                if self.context.allowance.must_stop():
                    return makespan
                nodes = self.nodes_by_machine[machine]
                old_sequence = nodes[np.argsort(self.graph.place[nodes])]
                release_machine(self.graph, self.delays, nodes)
                sequence, makespan_alone[machine], _ = self.solve(machine)
                new_makespan = self.fix(sequence)
                if new_makespan <= makespan:
                    makespan = new_makespan
                else:
                    # The new sequence can be worse, because the one-machine problem knows neither setups nor
                    # the paths that lead from one of its operations to another through other machines.
                    release_machine(self.graph, self.delays, nodes)
                    self.fix(old_sequence)
            if makespan == makespan_before_cycle:
                break
        return makespan


def shifting_bottleneck(context: Context) -> tuple[Array, int]:
    """Run the procedure, and return a topological order of the operations and a lower bound on the makespan.

    If time runs out, the machines that are not yet sequenced take their operations by earliest start.
    """
    layout = context.problem.layout
    graph, _ = context.problem.graph_of(np.arange(context.instance.num_operations))
    release_machine(graph, layout.delays, layout.node)
    resequencer = Resequencer(context, graph)
    free = list(resequencer.nodes_by_machine)
    sequenced: list[int] = []
    bound = 0
    while free and not context.allowance.must_stop():
        sequence_of, makespan_alone, is_proved = {}, {}, {}
        for machine in free:
            sequence_of[machine], makespan_alone[machine], is_proved[machine] = resequencer.solve(machine)
        # While no machine is sequenced, each one-machine problem is a relaxation, so its optimum is a bound.
        # That fails with setups: the graph charges every operation of an unsequenced machine its initial
        # setup.
        if not sequenced and not context.instance.setups:
            bound = max((makespan_alone[machine] for machine in free if is_proved[machine]), default=0)
        bottleneck = max(free, key=lambda machine: makespan_alone[machine])
        free.remove(bottleneck)
        sequenced.append(bottleneck)
        makespan = resequencer.fix(sequence_of[bottleneck])
        resequencer.reoptimise(sequenced, makespan, _MAX_CYCLES_WHILE_PARTIAL if free else _MAX_CYCLES)
    start = graph.end - graph.duration
    nodes_by_start = graph.order[np.argsort(start[graph.order], kind="stable")]
    return layout.operation[nodes_by_start], bound


def _run(context: Context) -> Outcome:
    order, bound = shifting_bottleneck(context)
    context.allowance.spend(1)
    return Outcome(context.problem.solution_of(order), bound)


METHOD = Method(
    name="sb",
    summary="One schedule from the shifting bottleneck procedure, on Carlier's algorithm.",
    run=_run,
    role=Role.SINGLE,
    speed=lambda instance: 1.0,
    handles=GRAPH_FEATURES,
    settings=(NODES,),
    stands_alone=True,
)
