"""An instance together with the arrays and graphs that are derived from it for the kernels."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from jsspdist.kernels.beam import routes as beam_routes
from jsspdist.kernels.construction.dispatch import Routes, routes_of
from jsspdist.kernels.construction.routing import Routing, routing_of, times_without_queueing
from jsspdist.kernels.construction.timetable import Shop, shop_of
from jsspdist.kernels.crew import renumbered, units_of
from jsspdist.kernels.exact.network import Encoding, encode
from jsspdist.kernels.exact.relaxations import longest_paths, machine_prices
from jsspdist.kernels.fds import layout as fds_layout
from jsspdist.kernels.flexible import graph as flexible_graph
from jsspdist.kernels.flexible import layout as flexible_layout
from jsspdist.kernels.flexible import moves as flexible_moves
from jsspdist.kernels.flexible.job_tails import JobTails
from jsspdist.kernels.flexible.job_tails_layout import job_ends, tails_for_all_jobs
from jsspdist.kernels.hours import Hours, hours_of
from jsspdist.kernels.list_sweeps import layout as sweeps_layout
from jsspdist.kernels.lists.decoding import decode
from jsspdist.kernels.lists.layout import START, ListShop, Plan, list_shop_of, new_plan
from jsspdist.kernels.local_search.graph import Graph, load_order
from jsspdist.kernels.local_search.layout import Layout, lay_out
from jsspdist.kernels.open_shop import graph as open_shop_graph
from jsspdist.kernels.open_shop.matrix import Matrix, matrix_of
from jsspdist.methods.contract.abilities import GRAPH_FEATURES, needs_lists
from jsspdist.methods.contract.route_profile import RouteProfile, route_profile
from jsspdist.methods.contract.task import Sequencing, Solution, value_with_overrun
from jsspdist.model.alternatives import QUICKEST, Assignment
from jsspdist.model.arcs import Arcs
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# `Problem.prices` are adjusted in passes over all options. The number of passes is chosen so that they visit
# about this many options in all.
_PRICING_OPTION_VISITS = 1.5e7
_MIN_PRICING_PASSES = 30
_MAX_PRICING_PASSES = 300


class Problem:
    """An instance in the forms that the kernels take, with conversions between graphs and solutions.

    Each form is built when it is first needed. Threads share the forms, so a search copies what it changes.

    There are two disjunctive graphs. The *plain graph* (`kernels/local_search`) is the faster, but knows only
    the makespan, setups, release dates and minimum lags. The *flexible graph* (`kernels/flexible`) also knows
    alternative machines, precedences, calendars and due dates. People, tools and hard deadlines need the
    lists of `kernels/lists`.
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
    def job_tails(self) -> JobTails:
        """A table for the longest path from each operation to each job's end. A search fills in a copy."""
        # Any schedule will do here, since only the times of operations that have begun are read from it.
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

    def plan_of(self, sequencing: Sequencing) -> Plan:
        """A decoded plan for `kernels/lists`. Operations without a team get the one that ends them first."""
        plan, _ = self._decoded(sequencing)
        return plan

    def _decoded(self, sequencing: Sequencing) -> tuple[Plan, int]:
        """Returns the plan of a sequencing, and its value."""
        units, teams = self.shop.units, sequencing.assignment.teams
        option = self.instance.options.taken(sequencing.assignment)
        team = None
        if units:
            team = (
                units.first_teams[units.requirement[option]]
                if teams is None
                else renumbered(teams, np.argsort(units.resource))
            )
        plan = new_plan(self.lists, sequencing.order, option, team)
        return plan, value_with_overrun(*decode(self.lists, plan, teams is None))

    def assignment_of(self, option: Array, team: Array | None) -> Assignment:
        """A kernel's options and teams of units as an assignment. Begun operations keep their own teams."""
        units, begun = self.shop.units, self.instance.begun
        if not units or team is None:
            return self.instance.options.assignment(option)
        teams = renumbered(team, units.resource)
        teams[begun] = renumbered(units.first_teams[units.requirement[option[begun]]], units.resource)
        return self.instance.options.assignment(option, teams)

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
        return times_without_queueing(self.routing, self.hours, self.instance.serial_order)

    @cached_property
    def earliest_job_ends(self) -> Array:
        """When each job would end if it had the shop to itself."""
        instance = self.instance
        firsts = instance.job_offsets[:-1]
        if instance.calendars:
            _, ends = self._earliest_times_with_calendars
        else:
            ends = self.heads + instance.duration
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
        if instance.precedences:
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
        duration = self.instance.duration
        from_start = longest_paths(
            delivery + duration, backwards.after, backwards.before, backwards.min_length
        )
        return from_start - duration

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
        options = self.instance.options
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

    def graph_of(self, order: Array) -> tuple[Graph, int]:
        """Returns a new graph of `layout` with the schedule of an order of operations, and its makespan."""
        graph = self.layout.new_graph()
        return graph, load_order(graph, self.layout.delays, self.layout.node[order])

    def flexible_graph_of(
        self, sequencing: Sequencing, delivery: Array | None = None, latest_release: Array | None = None
    ) -> tuple[flexible_graph.Graph, int]:
        """Returns a new graph of `flexible_layout` with this schedule, and the length of its longest path.

        `delivery` has times that replace the jobs' own delivery times. `latest_release` caps the release
        dates by which the graph keeps jobs from ending early.
        """
        layout = self.flexible_layout
        order = sequencing.order
        option = self.instance.options.taken(sequencing.assignment)
        if len(begun := self.instance.begun):
            # The kernels expect the operations that have begun at the front of the order.
            order = np.concatenate((begun, order[~self.shop.has_begun[order]]))
        graph = layout.new_graph()
        if delivery is not None:
            flexible_layout.set_deliveries(self.instance, graph.tail, delivery)
        if latest_release is not None:
            flexible_layout.lower_releases(
                layout, graph.end, np.maximum(latest_release, self.instance.earliest)
            )
        return graph, flexible_moves.load_order(
            graph, layout.extras, order.astype(np.uint32), option.astype(np.uint32)
        )

    def sequencing_of(self, order: Array, option: Array) -> Sequencing:
        """Copies a kernel's order of the operations, and the option that each takes, into a sequencing."""
        return Sequencing(order.copy(), self.instance.options.assignment(option))

    def value_of(self, graph: Any, makespan: int) -> int:
        """The objective value of the schedule in `graph`, whose longest path has the length `makespan`."""
        costs = self.instance.costs
        if costs and self.is_sum:
            return costs.of(job_ends(self.instance, graph))
        return max(0, makespan - self.delivery_offset)

    def solution_of(self, order: Array, assignment: Assignment = QUICKEST) -> Solution:
        """The schedule that starts every operation as early as the order allows."""
        graph: Graph | flexible_graph.Graph
        instance = self.instance
        if self.needs_lists:
            return self._solution_of_list(Sequencing(order, assignment))
        if self.fits_plain_graph:
            graph, makespan = self.graph_of(order)
            node = self.layout.node
            starts = (graph.end - graph.duration)[node].astype(np.int64)
        else:
            graph, makespan = self.flexible_graph_of(Sequencing(order, assignment))
            node = np.arange(len(order))
            order = graph.order
            starts = self._starts_in(graph)
        # The order is sorted by time, so that a range of places in it is a time window of the schedule. The
        # graph's tails include the operation's own duration, so start minus tail sorts by the midpoint of the
        # earliest and the latest start. Where tails do not give latest starts, the start alone is used.
        sorts_by_start = self.is_sum or instance.calendars or instance.progress
        time = starts if sorts_by_start else starts - graph.tail[node]
        by_time = order[np.argsort(time[order], kind="stable")]
        sequencing = Sequencing(by_time.astype(np.uint32), assignment)
        return Solution(self.value_of(graph, makespan), starts, sequencing)

    def _solution_of_list(self, sequencing: Sequencing) -> Solution:
        plan, value = self._decoded(sequencing)
        starts = plan.times[:, START].copy()
        by_time = plan.order[np.argsort(starts[plan.order], kind="stable")].astype(np.uint32)
        return Solution(value, starts, Sequencing(by_time, self.assignment_of(plan.option, plan.team)))

    def _starts_in(self, graph: flexible_graph.Graph) -> Array:
        """Each operation's start in clock time. The graph's `row_end` is in the machine's working time."""
        working_end = graph.row_end[graph.slot[: len(graph.order)]].astype(np.int64)
        working_start = working_end - graph.option_duration[graph.option]
        if calendars := self.instance.calendars:
            return calendars.clock_time(graph.option_machine[graph.option], working_start)
        return working_start
