"""An instance in the forms that kernels take."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from jsspdist.kernels.construction.dispatch import Routes, routes_of
from jsspdist.kernels.construction.routing import Routing, routing_of, unhindered
from jsspdist.kernels.construction.timetable import Shop, shop_of
from jsspdist.kernels.exact.network import Encoding, encode
from jsspdist.kernels.exact.relaxations import longest_paths, machine_prices
from jsspdist.kernels.flexible import graph as flexible_graph
from jsspdist.kernels.flexible import layout as flexible_layout
from jsspdist.kernels.flexible import moves as flexible_moves
from jsspdist.kernels.flexible.job_tails import JobTails
from jsspdist.kernels.flexible.job_tails_layout import job_ends, tails_for_all_jobs
from jsspdist.kernels.hours import Hours, hours_of
from jsspdist.kernels.local_search.graph import Graph, load_order
from jsspdist.kernels.local_search.layout import Layout, lay_out
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.route_profile import RouteProfile, route_profile
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.model.alternatives import QUICKEST, Assignment
from jsspdist.model.arcs import Arcs
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Problem:
    """Each form is made when first needed, and shared by threads."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.fits_plain_graph = GRAPH_FEATURES.issuperset(
            instance.features
        )  # whether the plain graph will do
        self.is_sum = instance.is_sum  # if not, the objective is a longest path less `delivery_offset`
        self._encodings: dict[bool, Encoding] = {}

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.instance)

    @property
    def delivery_offset(self) -> int:
        """The maximum tardiness is a makespan in which a job's delivery last_operations from its due date to this."""
        costs = self.instance.costs
        if costs is None or self.is_sum:
            return 0
        return int(costs.due.max()) if costs.tardiness_cost.all() else self.instance.horizon

    @cached_property
    def delivery(self) -> Array:
        costs = self.instance.costs
        return (
            0 * self.instance.release
            if costs is None or self.is_sum
            else (self.delivery_offset - costs.due) * costs.tardiness_cost
        )

    @cached_property
    def flexible_layout(self) -> flexible_layout.Layout:
        """The graph knows no earliness, so a job for which that costs is held back until it is due."""
        instance, costs, last_operations = self.instance, self.instance.costs, self.instance.last_operations
        if costs and costs.earliness_cost.any():
            held = instance.earliest.copy()
            held[last_operations] = np.maximum(
                held[last_operations], costs.start_to_avoid_earliness(instance.duration[last_operations])
            )
            held[instance.begun] = 0
            instance = replace(instance, not_before=held)
        return flexible_layout.lay_out(instance, self.delivery, self.hours)

    @cached_property
    def job_tails(self) -> JobTails:
        """One for each job, to be copied. They depend on no operation that is free to move."""
        graph, _ = self.flexible_graph_of(Sequencing(self.instance.serial_order))
        return tails_for_all_jobs(self.instance, graph, 1.0)

    @cached_property
    def route_profile(self) -> RouteProfile:
        return route_profile(self.instance)

    @cached_property
    def mean_duration(self) -> float:
        return float(self.instance.duration.mean())

    @cached_property
    def mean_weight(self) -> float:
        assert self.instance.costs
        return float(self.instance.costs.tardiness_cost.mean())

    @cached_property
    def hours(self) -> Hours:
        return hours_of(self.instance)

    @cached_property
    def routing(self) -> Routing:
        return routing_of(self.instance)

    @cached_property
    def reversed_routing(self) -> Routing:
        return routing_of(self.instance, backwards=True)

    @cached_property
    def routes(self) -> Routes:
        return routes_of(self.instance)

    @cached_property
    def reversed_routes(self) -> Routes:
        return routes_of(self.instance, backwards=True)

    @cached_property
    def shop(self) -> Shop:
        return shop_of(self.instance, self.hours)

    @cached_property
    def disjunctions(self) -> Disjunctions:
        return Disjunctions(self.instance)

    def encoding(self, merge_jobs: bool) -> Encoding:
        if merge_jobs not in self._encodings:
            self._encodings[merge_jobs] = encode(self.disjunctions, self.disjunctions.all_pairs(), merge_jobs)
        return self._encodings[merge_jobs]

    @cached_property
    def heads(self) -> Array:
        """The earliest start of each operation, if no machine were ever busy."""
        instance = self.instance
        if instance.calendars:
            return self.times_alone[0]
        if not instance.precedences and not instance.has_own_releases:
            return instance.earliest + (0 if instance.open_shop else instance.work_before)
        arcs = instance.sorted_arcs
        return longest_paths(instance.earliest, arcs.before, arcs.after, arcs.min_length)

    @cached_property
    def times_alone(self) -> tuple[Array, Array]:
        """With calendars: when each operation is ready and when it ends, if no machine were ever busy."""
        return unhindered(self.routing, self.hours, self.instance.serial_order)

    @cached_property
    def earliest_job_ends(self) -> Array:
        """When each job would end if it had the shop to itself."""
        instance, firsts = self.instance, self.instance.job_offsets[:-1]
        ends = self.times_alone[1] if instance.calendars else self.heads + instance.duration
        job_ends = np.maximum.reduceat(ends, firsts)
        if not instance.open_shop:
            return job_ends
        # Any operation may come last, and then its lag does not count.
        length = instance.job_length - np.maximum.reduceat(instance.min_lag, firsts)
        return np.maximum(job_ends, np.minimum.reduceat(self.heads, firsts) + length)

    @cached_property
    def tails(self) -> Array:
        """The least time from each operation's end to that of the schedule, deliveries included."""
        instance, delivery = self.instance, self.delivery[self.instance.job]
        if instance.precedences:
            return self.tails_along(instance.sorted_arcs, delivery)
        return delivery if instance.open_shop else instance.work_left - instance.duration + delivery

    def tails_along(self, arcs: Arcs, delivery: Array) -> Array:
        """The longest path from each operation's end along topologically sorted `arcs`, plus a `delivery`."""
        arcs, duration = arcs[::-1], self.instance.duration
        return longest_paths(delivery + duration, arcs.after, arcs.before, arcs.min_length) - duration

    @cached_property
    def idle_times(self) -> Array:
        """How long each machine must wait for its first operation, and the schedule go on after its last."""
        options, idle = self.instance.options, np.full((2, self.instance.num_machines), self.instance.horizon)
        for least, column in zip(idle, (self.heads, self.tails), strict=True):
            np.minimum.at(least, options.machine, column[options.operation])
        # For a machine that stays unused, this holds only up to a length that the schedule has anyway.
        return np.minimum(idle.sum(axis=0), (self.heads + self.instance.duration + self.tails).max())

    @cached_property
    def prices(self) -> Array:
        """How scarce each machine's time is, from 0 to 1."""
        options = self.instance.options
        return machine_prices(
            options,
            self.idle_times - bool(self.delivery_offset) * self.idle_times.min(),
            int(np.clip(1.5e7 / len(options.machine), 30, 300)),
        )

    @cached_property
    def nodes_by_machine(self) -> dict[int, Array]:
        order = np.argsort(self.instance.machine, kind="stable")
        machines, firsts = np.unique(self.instance.machine[order], return_index=True)
        return dict(zip(machines.tolist(), np.split(self.layout.node[order], firsts[1:]), strict=True))

    def graph_of(self, order: Array) -> tuple[Graph, int]:
        """The graph of an order of operations, and its makespan."""
        graph = self.layout.new_graph()
        return graph, load_order(graph, self.layout.delays, self.layout.node[order])

    def flexible_graph_of(self, sequencing: Sequencing) -> tuple[flexible_graph.Graph, int]:
        layout, order = self.flexible_layout, sequencing.order
        option = self.instance.options.taken(sequencing.assignment)
        if len(begun := self.instance.begun):
            order = np.concatenate((begun, order[~self.shop.has_begun[order]]))
        graph = layout.new_graph()
        return graph, flexible_moves.load_order(
            graph, layout.extras, order.astype(np.uint32), option.astype(np.uint32)
        )

    def sequencing_of(self, order: Array, option: Array) -> Sequencing:
        return Sequencing(order.copy(), self.instance.options.assignment(option))

    def value_of(self, graph: Any, makespan: int) -> int:
        costs = self.instance.costs
        return (
            costs.of(job_ends(self.instance, graph))
            if costs and self.is_sum
            else max(0, makespan - self.delivery_offset)
        )

    def solution_of(self, order: Array, assignment: Assignment = QUICKEST) -> Solution:
        """Start every operation as early as the order allows."""
        graph: Graph | flexible_graph.Graph
        instance, node = self.instance, np.arange(len(order))
        if self.fits_plain_graph:
            (graph, makespan), node = self.graph_of(order), self.layout.node
            starts = (graph.end - graph.duration)[node].astype(np.int64)
        else:
            graph, makespan = self.flexible_graph_of(Sequencing(order, assignment))
            order, starts = graph.order, self._starts_in(graph)
        # Sorted by the middle of their slack, neighbours in the order are neighbours in time.
        middle = (
            starts if self.is_sum or instance.calendars or instance.progress else starts - graph.tail[node]
        )
        by_middle = order[np.argsort(middle[order], kind="stable")]
        return Solution(
            self.value_of(graph, makespan), starts, Sequencing(by_middle.astype(np.uint32), assignment)
        )

    def _starts_in(self, graph: flexible_graph.Graph) -> Array:
        work = (
            graph.row_end[graph.slot[: len(graph.order)]].astype(np.int64)
            - graph.option_duration[graph.option]
        )
        calendars = self.instance.calendars
        return calendars.clock_time(graph.option_machine[graph.option], work) if calendars else work
