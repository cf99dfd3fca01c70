"""The shifting bottleneck procedure (Adams, Balas and Zawack 1988)."""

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

NODES = Setting("nodes", 200, "The node limit of Carlier's algorithm.", least=1, most=1_000_000)
_PARTIAL_CYCLES = 3  # of re-optimisation, while machines remain to be sequenced


class Resequencer:
    """Solves one-machine problems in a graph whose other machines are sequenced or free."""

    def __init__(self, context: Context, graph: Graph) -> None:
        self.context, self.graph = context, graph
        self.delays = context.problem.layout.delays
        self.nodes = context.problem.nodes_by_machine
        self.heap = new_heap(len(graph.order))

    def solve(self, machine: int) -> tuple[Array, int, bool]:
        """The best sequence of a free machine, its value, and whether that is proved."""
        nodes = self.nodes[machine]
        duration = self.graph.duration[nodes]
        head, tail = self.graph.end[nodes] - duration, self.graph.tail[nodes] - duration
        sequence, value, proved = carlier(head, duration, tail, self.context.task.settings["nodes"])
        return nodes[sequence], value, proved

    def fix(self, sequence: Array) -> int:
        return sequence_machine(self.graph, self.delays, sequence, self.heap)

    def reoptimise(self, machines: Iterable[int], makespan: int, cycles: int = 1_000) -> int:
        """Sequence each machine anew, the worst first, until a whole cycle gains nothing."""
        values = dict.fromkeys(machines, 0)
        for _ in range(cycles):
            at_start = makespan
            for machine in sorted(values, key=lambda machine: -values[machine]):
                if self.context.allowance.must_stop():
                    return makespan
                nodes = self.nodes[machine]
                present = nodes[np.argsort(self.graph.place[nodes])]
                release_machine(self.graph, self.delays, nodes)
                sequence, values[machine], _ = self.solve(machine)
                if (found := self.fix(sequence)) <= makespan:
                    makespan = found
                else:  # the one-machine problem knows neither setups nor paths through other machines
                    release_machine(self.graph, self.delays, nodes)
                    self.fix(present)
            if makespan == at_start:
                break
        return makespan


def shifting_bottleneck(context: Context) -> tuple[Array, int]:
    """An order of the operations and a lower bound. Out of time, free machines go by earliest start."""
    layout = context.problem.layout
    graph, _ = context.problem.graph_of(np.arange(context.instance.num_operations))
    release_machine(graph, layout.delays, layout.node)
    resequencer = Resequencer(context, graph)
    free, bound = list(resequencer.nodes), 0
    sequenced: list[int] = []
    while free and not context.allowance.must_stop():
        solved = {machine: resequencer.solve(machine) for machine in free}
        if not sequenced and not context.instance.setups:
            bound = max(value * proved for _, value, proved in solved.values())
        bottleneck = max(free, key=lambda machine: solved[machine][1])
        free.remove(bottleneck)
        sequenced.append(bottleneck)
        makespan = resequencer.fix(solved[bottleneck][0])
        resequencer.reoptimise(sequenced, makespan, _PARTIAL_CYCLES if free else 1_000)
    by_start = np.argsort((graph.end - graph.duration)[graph.order], kind="stable")
    return layout.operation[graph.order[by_start]], bound


def _run(context: Context) -> Outcome:
    order, bound = shifting_bottleneck(context)
    context.allowance.spend(1)
    return Outcome(context.problem.solution_of(order), bound)


METHOD = Method(
    "sb",
    "One schedule from the shifting bottleneck procedure, on Carlier's algorithm.",
    _run,
    Role.SINGLE,
    lambda instance: 1.0,
    GRAPH_FEATURES,
    (NODES,),
    stands_alone=True,
)
