"""An instance in the forms that kernels take."""

from functools import cached_property

import numpy as np

from jsspdist.kernels.construction.dispatch import Routes, routes_of
from jsspdist.kernels.construction.insertion import Shop, shop_of
from jsspdist.kernels.exact.network import Encoding, encode
from jsspdist.kernels.local_search.graph import Graph, load_order
from jsspdist.kernels.local_search.layout import Layout, lay_out
from jsspdist.methods.contract.task import Solution
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Problem:
    """Each form is made when first needed, and shared by threads."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._encodings: dict[bool, Encoding] = {}

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.instance)

    @cached_property
    def routes(self) -> Routes:
        return routes_of(self.instance)

    @cached_property
    def reversed_routes(self) -> Routes:
        return routes_of(self.instance, backwards=True)

    @cached_property
    def shop(self) -> Shop:
        return shop_of(self.instance)

    @cached_property
    def disjunctions(self) -> Disjunctions:
        return Disjunctions(self.instance)

    def encoding(self, merge_jobs: bool) -> Encoding:
        if merge_jobs not in self._encodings:
            self._encodings[merge_jobs] = encode(self.disjunctions, self.disjunctions.all_pairs(), merge_jobs)
        return self._encodings[merge_jobs]

    @cached_property
    def work_before(self) -> Array:
        """The least time from the start of each operation's job to its own."""
        instance = self.instance
        length = instance.duration + instance.min_lag
        elapsed = np.cumsum(length) - length
        return elapsed - elapsed[instance.job_offsets[instance.job]]

    @cached_property
    def work_left(self) -> Array:
        """The least time from each operation's start to the end of its job."""
        instance = self.instance
        length = np.add.reduceat(instance.duration + instance.min_lag, instance.job_offsets[:-1])
        return length[instance.job] - self.work_before

    @cached_property
    def nodes_by_machine(self) -> dict[int, Array]:
        order = np.argsort(self.instance.machine, kind="stable")
        machines, firsts = np.unique(self.instance.machine[order], return_index=True)
        return dict(zip(machines.tolist(), np.split(self.layout.node[order], firsts[1:]), strict=True))

    def graph_of(self, order: Array) -> tuple[Graph, int]:
        """The graph of an order of operations, and its makespan."""
        graph = self.layout.new_graph()
        return graph, load_order(graph, self.layout.delays, self.layout.node[order])

    def solution_of(self, order: Array) -> Solution:
        """Start every operation as early as the order allows."""
        graph, makespan = self.graph_of(order)
        starts = (graph.end - graph.duration)[self.layout.node].astype(np.int64)
        # Sorted by the middle of their slack, neighbours in the order are neighbours in time.
        middle = starts - graph.tail[self.layout.node]
        return Solution(makespan, starts, order[np.argsort(middle[order], kind="stable")].astype(np.uint32))
