"""The CP-SAT model of every kind of shop, one small method a constraint."""

from collections.abc import Callable, Iterator
from itertools import pairwise, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from jsspdist.methods.cpsat.messages import Request
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.schedule import Schedule


class ShopModel:
    def __init__(self, request: Request) -> None:
        self.request, self.instance = request, request.instance
        self.model: Any = cp_model.CpModel()
        self.disjunctions = Disjunctions(self.instance)
        self.duration: list[int] = self.instance.duration.tolist()
        self.hint: list[int] | None = None if request.hint is None else request.hint.tolist()
        self.horizon = (
            self.instance.horizon if self.instance.costs else min(self.instance.horizon, request.limit)
        )
        self.starts = [
            self._variable(earliest, max(earliest, self.horizon), self.hint[operation] if self.hint else None)
            for operation, earliest in enumerate(self.disjunctions.earliest_starts().tolist())
        ]
        self._add_routes()
        self._add_no_overlaps()
        self._add_pairs()
        if self.disjunctions.setups_need_neighbours:
            self._add_direct_setups()
        if self.disjunctions.jobs_need_neighbours:
            self._add_open_shop_lags()
        self.objective = self._add_objective()

    def _variable(self, least: int, most: int, hint: int | None) -> Any:
        variable = self.model.new_int_var(least, most, "")
        if hint is not None:
            self.model.add_hint(variable, min(max(hint, least), most))
        return variable

    def _end(self, operation: int) -> Any:
        return self.starts[operation] + self.duration[operation]

    def _groups(self, labels: np.ndarray) -> Iterator[list[int]]:
        order = np.argsort(labels, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            yield group.tolist()

    def _add_routes(self) -> None:
        for before in self.instance.linked.tolist():
            wait, most = self.starts[before + 1] - self._end(before), int(self.instance.max_lag[before])
            most = cp_model.INT_MAX if most == NO_LIMIT else most
            self.model.add_linear_constraint(wait, int(self.instance.min_lag[before]), most)

    def _add_no_overlaps(self) -> None:
        usages, pairs = np.arange(len(self.disjunctions.resource)), self.request.pairs
        if pairs is not None:
            usages = np.unique(pairs.open)
        for group in self._groups(self.disjunctions.resource[usages]):
            operations = self.disjunctions.operation[usages[group]].tolist()
            lasting = [operation for operation in operations if self.duration[operation]]
            self.model.add_no_overlap(
                self.model.new_fixed_size_interval_var(self.starts[o], self.duration[o], "") for o in lasting
            )
            # With strong propagation, CP-SAT 9.15 gives false proofs if an interval has length 0.
            for instant, other in product(sorted(set(operations) - set(lasting)), lasting):
                self._add_choice(instant, other, 0, self.duration[other])

    def _add_choice(self, one: int, other: int, onwards: int, backwards: int) -> None:
        hint, starts = self.hint, self.starts
        one_first = self._variable(0, 1, int(hint[one] + onwards <= hint[other]) if hint else None)
        self.model.add(starts[other] >= starts[one] + onwards).only_enforce_if(one_first)
        self.model.add(starts[one] >= starts[other] + backwards).only_enforce_if(~one_first)

    def _add_pairs(self) -> None:
        """The fixed orders of a neighbourhood, and a choice for each pair that needs a gap between."""
        instance, disjunctions, pairs = self.instance, self.disjunctions, self.request.pairs
        has_gaps = instance.setups or (instance.open_shop and instance.min_lag.any())
        if pairs is None and not has_gaps:
            return
        pairs = pairs or disjunctions.all_pairs()
        rows = (*disjunctions.operation[pairs.fixed], disjunctions.distance(*pairs.fixed))
        for before, after, distance in np.column_stack(rows).tolist():
            self.model.add(self.starts[after] >= self.starts[before] + distance)
        both_ways = disjunctions.distance(*pairs.open), disjunctions.distance(*pairs.open[::-1])
        choices = (
            np.column_stack((*disjunctions.operation[pairs.open], *both_ways)).tolist() if has_gaps else ()
        )
        for choice in choices:
            self._add_choice(*choice)

    def _add_sequence(self, operations: list[int], rule: Callable[[int | None, int], Any]) -> None:
        """A circuit through the operations; `rule` holds between each and the one directly before it."""
        hint, stops = self.hint, [None, *operations]
        in_hint = hint and sorted(
            operations, key=lambda operation: (hint[operation], self.duration[operation])
        )
        hinted = set(pairwise([None, *(in_hint or ()), None]))
        arcs = []
        for (tail, before), (head, after) in permutations(enumerate(stops), 2):
            follows = self._variable(0, 1, int((before, after) in hinted) if hint else None)
            arcs.append((tail, head, follows))
            if after is not None:
                for constraint in rule(before, after):
                    self.model.add(constraint).only_enforce_if(follows)
        self.model.add_circuit(arcs)

    def _add_direct_setups(self) -> None:
        setups = self.instance.setups
        assert setups

        def rule(before: int | None, after: int) -> Iterator[Any]:
            row = setups.initial if before is None else setups.between[setups.family[before]]
            yield self.starts[after] >= (0 if before is None else self._end(before)) + int(
                row[setups.family[after]]
            )

        for operations in self._groups(self.instance.machine):
            self._add_sequence(operations, rule)

    def _add_open_shop_lags(self) -> None:
        def rule(before: int | None, after: int) -> Iterator[Any]:
            if before is not None:
                yield self.starts[after] >= self._end(before) + int(self.instance.min_lag[before])
                if self.instance.max_lag[before] != NO_LIMIT:
                    yield self.starts[after] <= self._end(before) + int(self.instance.max_lag[before])

        for operations in self._groups(self.instance.job):
            self._add_sequence(operations, rule)

    def _add_objective(self) -> Any:
        request, instance = self.request, self.instance
        hinted = None if request.hint is None else Schedule(instance, request.hint).objective_ticks
        terms, most = self._costs() if instance.costs else (None, self.horizon)
        most = max(min(most, request.limit), request.lower_bound)
        objective = self._variable(request.lower_bound, most, hinted)
        self.model.add(objective <= request.limit)
        if terms is not None:
            self.model.add(objective == sum(terms))
        else:
            lasts = range(len(self.starts)) if instance.open_shop else (instance.job_offsets[1:] - 1).tolist()
            for last in lasts:
                self.model.add(objective >= self._end(last))
        self.model.minimize(objective)
        return objective

    def _costs(self) -> tuple[list[Any], int]:
        """Each job's earliness and tardiness, priced; and the most that they can come to."""
        costs, hint = self.instance.costs, self.hint
        assert costs
        terms, most = [], 0
        for job, operations in enumerate(self._groups(self.instance.job)):
            lasts, due = operations if self.instance.open_shop else operations[-1:], int(costs.due[job])
            hinted_end = max(hint[last] + self.duration[last] for last in lasts) if hint else None
            end = self._variable(0, self.horizon, hinted_end)
            self.model.add_max_equality(end, [self._end(last) for last in lasts])
            for sign, rate in ((1, int(costs.tardiness_cost[job])), (-1, int(costs.earliness_cost[job]))):
                longest = max(0, self.horizon - due if sign > 0 else due)
                deviation = self._variable(
                    0, longest, None if hinted_end is None else sign * (hinted_end - due)
                )
                self.model.add(deviation >= sign * (end - due))
                terms.append(rate * deviation)
                most += rate * longest
        return terms, most
