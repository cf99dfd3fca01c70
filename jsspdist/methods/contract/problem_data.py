"""The arrays, graphs and relaxations that are derived from an instance for the kernels."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from jsspdist.kernels.beam import routes as beam_routes
from jsspdist.kernels.construction.dispatch import Routes, routes_of
from jsspdist.kernels.construction.routing import (
    Routing,
    routing_of,
    routing_of_first_lots,
    times_without_queueing,
)
from jsspdist.kernels.construction.timetable import Shop, shop_of
from jsspdist.kernels.crew import units_of
from jsspdist.kernels.exact.network import Encoding, encode
from jsspdist.kernels.exact.relaxations import longest_paths, machine_prices
from jsspdist.kernels.fds import layout as fds_layout
from jsspdist.kernels.flexible import layout as flexible_layout
from jsspdist.kernels.hours import Hours, hours_of
from jsspdist.kernels.list_sweeps import layout as sweeps_layout
from jsspdist.kernels.lists.layout import ListShop, list_shop_of
from jsspdist.kernels.local_search.layout import Layout, lay_out
from jsspdist.kernels.open_shop import graph as open_shop_graph
from jsspdist.kernels.open_shop.matrix import Matrix, matrix_of
from jsspdist.methods.contract.abilities import GRAPH_FEATURES, needs_lists
from jsspdist.methods.contract.route_profile import RouteProfile, route_profile
from jsspdist.model.arcs import Arcs
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# `ProblemData.prices` are adjusted in passes over all options. The number of passes is chosen so that they
# visit about this many options in all.
_PRICING_OPTION_VISITS = 1.5e7
_MIN_PRICING_PASSES = 30
_MAX_PRICING_PASSES = 300


class ProblemData:
    """An instance in the forms that the kernels take.

    Each form is built when it is first needed. Threads share the forms, so a search copies what it changes.

    There are two disjunctive graphs. The *plain graph* (`kernels/local_search`) is the faster, but knows only
    the makespan, setups, release dates, minimum lags and transfer lots. The *flexible graph*
    (`kernels/flexible`) also knows alternative machines, precedences, calendars and due dates. People, tools,
    ovens and hard deadlines need the lists of `kernels/lists`.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.fits_plain_graph = GRAPH_FEATURES.issuperset(instance.features)
        self.needs_lists = needs_lists(instance)
        # Whether the objective is a sum over the jobs. If not, it is a longest path minus `delivery_offset`.
        self.is_sum = instance.is_sum
        self._encodings: dict[bool, Encoding] = {}

    @cached_property
    def layout(self) -> Layout:
        """The graph of `kernels/local_search` without a schedule, and the map of its nodes to operations."""
        return lay_out(self.instance)

    @property
    def delivery_offset(self) -> int:
        """The amount by which the longest path exceeds the maximum tardiness. 0 under other objectives.

        Maximum tardiness is solved as a makespan in which each job is followed by a delivery time, which is
        this offset minus the job's due date. With due dates of 10 and 30, the offset is 30 and the deliveries
        take 20 and 0. A longest path of 34 then means that some job is 4 late.
        """
        costs = self.instance.costs
        if costs is None or self.is_sum:
            return 0
        if costs.tardiness_cost.all():
            return int(costs.due.max())
        # A job without a due date has no delivery, and would count as late if it ended after the offset.
        return self.instance.horizon

    @cached_property
    def delivery(self) -> Array:
        """The time added after each job's end to turn maximum tardiness into a makespan. Otherwise zeros."""
        costs = self.instance.costs
        if costs is None or self.is_sum:
            return np.zeros_like(self.instance.release)
        return np.where(costs.tardiness_cost > 0, self.delivery_offset - costs.due, 0)

    @cached_property
    def flexible_layout(self) -> flexible_layout.Layout:
        """The graph of `kernels/flexible`, without a schedule."""
        instance = self.instance
        costs = instance.costs
        if costs and costs.earliness_cost.any():
            # The graph knows no earliness costs. So the last operation of a job that has such a cost gets a
            # release date that keeps the job from ending before it is due.
            last = instance.last_operations
            not_before = instance.earliest.copy()
            not_before[last] = np.maximum(
                not_before[last], costs.start_to_avoid_earliness(instance.duration[last])
            )
            not_before[instance.begun] = 0
            instance = replace(instance, not_before=not_before)
        return flexible_layout.lay_out(instance, self.delivery, self.hours)

    @cached_property
    def route_profile(self) -> RouteProfile:
        return route_profile(self.instance)

    @cached_property
    def mean_duration(self) -> float:
        return float(self.instance.duration.mean())

    @cached_property
    def mean_weight(self) -> float:
        """The mean of the jobs' tardiness costs. The objective must not be the makespan."""
        assert self.instance.costs
        return float(self.instance.costs.tardiness_cost.mean())

    @cached_property
    def hours(self) -> Hours:
        """The tables with which kernels convert between clock time and each machine's working time."""
        return hours_of(self.instance)

    @cached_property
    def routing(self) -> Routing:
        """The options and precedences, in the form that the kernel `route_and_dispatch` takes."""
        return routing_of(self.instance)

    @cached_property
    def reversed_routing(self) -> Routing:
        """The options and reversed precedences, for dispatching a flexible shop backwards from its end."""
        return routing_of(self.instance, backwards=True)

    @cached_property
    def routes(self) -> Routes:
        """The jobs' routes, in the form that the kernels in `kernels/construction/dispatch` take."""
        return routes_of(self.instance)

    @cached_property
    def reversed_routes(self) -> Routes:
        """`routes` with each job's operations reversed, for dispatching a shop backwards from its end."""
        return routes_of(self.instance, backwards=True)

    @cached_property
    def beam_routes(self) -> tuple[beam_routes.Routes, ...]:
        """The routes for the beam searches: forwards, and also backwards if the shop can be reversed."""
        directions = (False, True) if beam_routes.can_be_reversed(self.instance) else (False,)
        return tuple(beam_routes.routes_of(self.instance, backwards) for backwards in directions)

    @cached_property
    def open_shop_delays(self) -> open_shop_graph.Delays | None:
        return open_shop_graph.delays_of(self.instance)

    @cached_property
    def open_shop_matrix(self) -> Matrix:
        return matrix_of(self.instance)

    @cached_property
    def shop(self) -> Shop:
        """The instance as arrays for the kernels that insert whole jobs into the machines' timetables."""
        return shop_of(self.instance, self.hours, units_of(self.instance))

    @cached_property
    def lists(self) -> ListShop:
        """The instance as arrays for the kernels that decode a list of the operations."""
        assert self.instance.blocking is None, "the list kernels know nothing of blocking"
        return list_shop_of(self.instance, self.shop)

    @cached_property
    def sweeps_layout(self) -> sweeps_layout.Layout:
        """The instance as arrays for the kernels that sweep over a list of the operations."""
        return sweeps_layout.lay_out(self.instance, self.delivery)

    @cached_property
    def disjunctions(self) -> Disjunctions:
        """The pairs of operations that share a resource, which an exact search must put in order."""
        return Disjunctions(self.instance)

    def encoding(self, merge_jobs: bool) -> Encoding:
        """The constraint network of the whole instance, for the exact searches.

        With `merge_jobs`, each job of a no-wait shop becomes a single node of the network.
        """
        if merge_jobs not in self._encodings:
            self._encodings[merge_jobs] = encode(self.disjunctions, self.disjunctions.all_pairs(), merge_jobs)
        return self._encodings[merge_jobs]

    @cached_property
    def fds_layout(self) -> fds_layout.Layout:
        """The instance as the kernel of failure-directed search takes it."""
        return fds_layout.lay_out(self.instance, self.heads, self.tails)

    @cached_property
    def heads(self) -> Array:
        """The earliest start of each operation, if no machine were ever busy."""
        instance = self.instance
        if instance.calendars:
            ready, _ = self._earliest_times_with_calendars
            return ready
        if not instance.precedences and not instance.has_operation_releases:
            return instance.earliest + (0 if instance.open_shop else instance.work_before)
        arcs = instance.sorted_arcs
        return longest_paths(instance.earliest, arcs.before, arcs.after, arcs.min_length)

    @cached_property
    def _earliest_times_with_calendars(self) -> tuple[Array, Array]:
        """When each operation is ready and when it ends, with the machines' breaks but without queueing."""
        instance, options = self.instance, self.instance.options
        if not instance.lots:
            return times_without_queueing(self.routing, self.hours, instance.serial_order)
        assert instance.calendars
        first_lots = routing_of_first_lots(instance, self.routing)
        ready, _ = times_without_queueing(first_lots, self.hours, instance.serial_order)
        ends = instance.calendars.end(options.machine, ready[options.operation], options.duration)
        return ready, np.minimum.reduceat(ends, options.offsets[:-1])

    @cached_property
    def earliest_job_ends(self) -> Array:
        """When each job would end if it had the shop to itself."""
        instance = self.instance
        firsts = instance.job_offsets[:-1]
        if instance.calendars:
            _, ends = self._earliest_times_with_calendars
        else:
            ends = self.heads + instance.duration
        if instance.lots:
            arcs = instance.sorted_arcs
            ends = longest_paths(ends, arcs.before, arcs.after, instance.end_to_end(arcs))
        job_ends = np.maximum.reduceat(ends, firsts)
        if not instance.open_shop:
            return job_ends
        # In an open shop any operation may come last, and the lag after the last operation does not count. So
        # the job's longest lag is taken off.
        length = instance.job_length - np.maximum.reduceat(instance.min_lag, firsts)
        return np.maximum(job_ends, np.minimum.reduceat(self.heads, firsts) + length)

    @cached_property
    def tails(self) -> Array:
        """The least time from each operation's end to the end of the schedule, delivery times included."""
        instance = self.instance
        delivery = self.delivery[instance.job]
        if instance.precedences or instance.lots:
            return self.tails_along(instance.sorted_arcs, delivery)
        return delivery if instance.open_shop else instance.work_left - instance.duration + delivery

    @cached_property
    def tails_in_job(self) -> Array:
        """The least time from each operation's end to the end of its own job, ignoring any later jobs."""
        instance = self.instance
        if not instance.precedences:
            return self.tails - self.delivery[instance.job]
        return self.tails_along(instance.route_arcs, np.zeros_like(instance.duration))

    def tails_along(self, arcs: Arcs, delivery: Array) -> Array:
        """Each operation's tail from its end: the longest path along `arcs`, which are in topological order.

        A path may stop at any operation, and that operation's entry in `delivery` is then added to its
        length.
        """
        backwards = arcs[::-1]
        return longest_paths(delivery, backwards.after, backwards.before, self.instance.end_to_end(backwards))

    @cached_property
    def idle_times(self) -> Array:
        """For each machine, the least idle time before its first operation plus the least after its last."""
        instance = self.instance
        options = instance.options
        min_head, min_tail = np.full((2, instance.num_machines), instance.horizon)
        np.minimum.at(min_head, options.machine, self.heads[options.operation])
        np.minimum.at(min_tail, options.machine, self.tails[options.operation])
        # The sum only holds for a machine that is used. An unused one idles for just the makespan, so the sum
        # is capped at a lower bound on the makespan.
        longest_path = (self.heads + instance.duration + self.tails).max()
        return np.minimum(min_head + min_tail, longest_path)

    @cached_property
    def prices(self) -> Array:
        """How scarce each machine's time is, from 0 for a machine with time to spare to 1 for the busiest."""
        options = replace(self.instance.options, duration=self.instance.machine_time)
        idle_times = self.idle_times
        if self.delivery_offset:
            # Delivery times can add so much to all idle times that the machines' loads would hardly differ.
            idle_times = idle_times - idle_times.min()
        affordable_passes = _PRICING_OPTION_VISITS / len(options.machine)
        passes = int(np.clip(affordable_passes, _MIN_PRICING_PASSES, _MAX_PRICING_PASSES))
        return machine_prices(options, idle_times, passes)

    @cached_property
    def work_centres(self) -> Array:
        """The work centre of each machine, named by the lowest machine number in it.

        Two machines are in one work centre if some operation can run on either, or if a chain of such
        operations links them through other machines.
        """
        options = self.instance.options
        centre = np.arange(self.instance.num_machines)
        while True:
            lowest_of_operation = np.minimum.reduceat(centre[options.machine], options.offsets[:-1])
            merged = centre.copy()
            np.minimum.at(merged, options.machine, lowest_of_operation[options.operation])
            if (merged == centre).all():
                return centre
            # Taking the centre of each machine's centre shortens long chains quickly.
            centre = merged[merged]

    @cached_property
    def nodes_by_machine(self) -> dict[int, Array]:
        """Maps each machine that has operations to their nodes in the graph of `layout`."""
        order = np.argsort(self.instance.machine, kind="stable")
        machines, firsts = np.unique(self.instance.machine[order], return_index=True)
        return dict(zip(machines.tolist(), np.split(self.layout.node[order], firsts[1:]), strict=True))
