"""The conversions between solutions and the kernels' graphs and lists."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from jsspdist.kernels.crew import renumbered
from jsspdist.kernels.flexible import graph as flexible_graph
from jsspdist.kernels.flexible import layout as flexible_layout
from jsspdist.kernels.flexible import moves as flexible_moves
from jsspdist.kernels.flexible.job_tails import JobTails
from jsspdist.kernels.flexible.job_tails_layout import job_ends, tails_for_all_jobs
from jsspdist.kernels.lists.decoding import decode
from jsspdist.kernels.lists.layout import START, Plan, new_plan
from jsspdist.kernels.local_search.graph import Graph, load_order
from jsspdist.methods.contract.problem_data import ProblemData
from jsspdist.methods.contract.task import Sequencing, Solution, value_with_overrun
from jsspdist.model.alternatives import QUICKEST, Assignment
from jsspdist.model.quantities import Array


class Problem(ProblemData):
    """An instance as methods get it. It loads schedules into the kernels' forms, and reads them back."""

    @cached_property
    def job_tails(self) -> JobTails:
        """A table for the longest path from each operation to each job's end. A search fills in a copy."""
        # Any schedule will do here, since only the times of operations that have begun are read from it.
        graph, _ = self.flexible_graph_of(Sequencing(self.instance.serial_order))
        return tails_for_all_jobs(self.instance, graph, 1.0)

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
        plan = new_plan(self.lists, sequencing.order, option, team, sequencing.assignment.joins)
        return plan, value_with_overrun(*decode(self.lists, plan, teams is None))

    def assignment_of(self, option: Array, team: Array | None, joins: Array | None = None) -> Assignment:
        """A kernel's options, teams and batches as an assignment. Begun operations keep their own teams."""
        units, begun = self.shop.units, self.instance.begun
        teams = None
        if units and team is not None:
            teams = renumbered(team, units.resource)
            teams[begun] = renumbered(units.first_teams[units.requirement[option[begun]]], units.resource)
        assignment = self.instance.options.assignment(option, teams)
        return replace(assignment, joins=joins) if self.instance.ovens else assignment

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
        return Solution(
            value, starts, Sequencing(by_time, self.assignment_of(plan.option, plan.team, plan.joins))
        )

    def _starts_in(self, graph: flexible_graph.Graph) -> Array:
        """Each operation's start in clock time. The graph's `row_end` is in the machine's working time."""
        working_end = graph.row_end[graph.slot[: len(graph.order)]].astype(np.int64)
        working_start = working_end - graph.option_duration[graph.option]
        if calendars := self.instance.calendars:
            return calendars.clock_time(graph.option_machine[graph.option], working_start)
        return working_start
