"""The CP-SAT model of every kind of shop, one small method a constraint."""

from collections.abc import Callable, Iterator
from itertools import pairwise, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from jsspdist.methods.cpsat.calendars import add_calendars
from jsspdist.methods.cpsat.messages import Request
from jsspdist.methods.cpsat.objectives import add_objective
from jsspdist.methods.cpsat.variables import Variables, groups
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.quantities import Array


class ShopModel(Variables):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        add_calendars(self)
        self._add_precedences()
        self._add_no_overlaps()
        self._add_pairs()
        if self.instance.setups:
            self._add_initial_setups()
        if self.disjunctions.setups_need_neighbours:
            self._add_direct_setups()
        if self.disjunctions.jobs_need_neighbours:
            self._add_open_shop_lags()
        self.objective = add_objective(self)

    def _add_precedences(self) -> None:
        arcs = self.instance.arcs
        max_lag = np.where(arcs.is_limited, arcs.max_lag, cp_model.INT_MAX)
        for before, after, *lags in np.column_stack((*arcs.pairs, arcs.min_lag, max_lag)).tolist():
            self.model.add_linear_constraint(self.starts[after] - self.ends[before], *lags)

    def _add_no_overlaps(self) -> None:
        pairs = self.request.pairs
        for usages in self._by_resource(self.usages if pairs is None else np.unique(pairs.open)):
            lasting = [usage for usage in usages if self.disjunctions.duration[usage]]
            self.model.add_no_overlap(map(self.interval, lasting))
            # With strong propagation, CP-SAT 9.15 gives false proofs if an interval has length 0.
            instants = sorted(set(usages) - set(lasting))
            for instant, other in product(instants, usages):
                # In an open shop's job, an operation that may be instant may also last.
                if self.disjunctions.duration[other] or (other > instant and self.instance.alternatives):
                    self._add_choice(instant, other, 0, 0)

    def _by_resource(self, usages: Array) -> Iterator[list[int]]:
        return (usages[group].tolist() for group in groups(self.disjunctions.resource[usages]))

    def _add_order(self, before: int, after: int, gap: int, *conditions: Any) -> None:
        follows = self.start_of(after) >= self.end_of(before) + gap
        self.model.add(follows).only_enforce_if(*self.presence(before), *self.presence(after), *conditions)

    def _add_choice(self, one: int, other: int, onwards: int, backwards: int) -> None:
        first, second, hint = self.operation[one], self.operation[other], self.hint
        one_first = self.variable(0, 1, hint and hint.ends[first] + onwards <= hint.starts[second])
        self._add_order(one, other, onwards, one_first)
        self._add_order(other, one, backwards, ~one_first)

    def _add_pairs(self) -> None:
        """The fixed orders of a neighbourhood, and a choice for each pair that needs a gap between."""
        instance, disjunctions, pairs = self.instance, self.disjunctions, self.request.pairs
        has_gaps = instance.setups or (instance.open_shop and instance.min_lag.any())
        if pairs is None and not has_gaps:
            return
        pairs = pairs or disjunctions.all_pairs()
        for fixed in np.column_stack((*pairs.fixed, disjunctions.gap(*pairs.fixed))).tolist():
            self._add_order(*fixed)
        choices = np.column_stack(
            (*pairs.open, disjunctions.gap(*pairs.open), disjunctions.gap(*pairs.open[::-1]))
        )
        for choice in choices[choices[:, 2:].any(axis=1)].tolist():
            self._add_choice(*choice)

    def _add_initial_setups(self) -> None:
        options = self.instance.options
        least = self.disjunctions.least_setups.needed(options.machine, -1, options.operation)
        for option in self.work_starts or self.chosen:
            self.model.add(self.start_of(option) >= int(least[option])).only_enforce_if(self.presence(option))

    def _add_sequence(self, usages: list[int], rule: Callable[[int | None, int], Iterator[Any]]) -> None:
        """A circuit through the usages; `rule` holds between each operation and the one directly before."""
        hint, operation = self.hint, self.operation
        used = [usage for usage in usages if hint and hint.has(usage)]
        used.sort(
            key=lambda usage: (hint.starts[operation[usage]], hint.ends[operation[usage]]) if hint else ()
        )
        hinted = set(pairwise([None, *used, None]))
        arcs = [
            (stop, stop, ~literal) for stop, usage in enumerate(usages, 1) for literal in self.presence(usage)
        ]
        if len(arcs) == len(usages):  # the machine may stay unused
            is_unused = self.variable(0, 1, hint and not used)
            self.model.add_bool_and([absence for *_, absence in arcs]).only_enforce_if(is_unused)
            arcs.append((0, 0, is_unused))
        for (tail, before), (head, after) in permutations(enumerate([None, *usages]), 2):
            follows = self.variable(0, 1, hint and (before, after) in hinted)
            arcs.append((tail, head, follows))
            if after is not None:
                for constraint in rule(before, after):
                    self.model.add(constraint).only_enforce_if(follows)
        self.model.add_circuit(arcs)

    def _add_direct_setups(self) -> None:
        setups, resource = self.instance.setups, self.disjunctions.resource
        assert setups

        def rule(before: int | None, after: int) -> Iterator[Any]:
            previous, free = (-1, 0) if before is None else (self.operation[before], self.end_of(before))
            setup = int(setups.needed(resource[after], previous, self.operation[after]))
            yield self.start_of(after) >= free + setup

        for usages in self._by_resource(self.usages[resource[self.usages] < self.instance.num_machines]):
            if setups.matrices[setups.matrix_of[resource[usages[0]]]].any():
                self._add_sequence(usages, rule)

    def _add_open_shop_lags(self) -> None:
        instance, resource = self.instance, self.disjunctions.resource

        def rule(before: int | None, after: int) -> Iterator[Any]:
            if before is not None:
                previous = self.operation[before]
                wait = self.starts[self.operation[after]] - self.ends[previous]
                yield wait >= int(instance.min_lag[previous])
                if instance.max_lag[previous] != NO_LIMIT:
                    yield wait <= int(instance.max_lag[previous])

        for usages in self._by_resource(np.flatnonzero(resource >= instance.num_machines)):
            self._add_sequence(usages, rule)
