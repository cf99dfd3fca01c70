"""The constraints of the CP-SAT model: one function for each kind of constraint, listed in `_RULES`.

Each function adds nothing to the model of a shop that has no constraint of its kind.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from jsspdist.methods.cpsat.blocking import add_blocking
from jsspdist.methods.cpsat.calendars import add_calendars
from jsspdist.methods.cpsat.crew import add_crew
from jsspdist.methods.cpsat.lots import add_transfer_lots
from jsspdist.methods.cpsat.orders import add_either_order, add_order, add_sequence
from jsspdist.methods.cpsat.ovens import add_batches
from jsspdist.methods.cpsat.variables import Variables
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.resources import Kind


def _pin_begun_operations(shop: Variables) -> None:
    for operation in shop.instance.begun.tolist():
        shop.model.add(shop.starts[operation] == int(shop.instance.earliest[operation]))


def _keep_running_operations_first(shop: Variables) -> None:
    instance, options = shop.instance, shop.instance.options
    reserved_until = instance.reserved_until[options.machine]
    is_held = (reserved_until > instance.earliest[options.operation]) & ~np.isin(
        options.operation, instance.begun
    )
    for option in np.flatnonzero(is_held).tolist():
        operation = shop.operation[option]
        if option in shop.possible_options[operation]:
            shop.model.add(shop.starts[operation] >= int(reserved_until[option])).only_enforce_if(
                shop.presence(option)
            )


def _add_deadlines(shop: Variables) -> None:
    instance = shop.instance
    if instance.deadline is not None:
        for last in instance.last_operations.tolist():
            if (deadline := int(instance.deadline[instance.job[last]])) != NO_LIMIT:
                shop.model.add(shop.ends[last] <= deadline)


def _add_precedences(shop: Variables) -> None:
    """Limit the wait along each arc. After a transfer lot, `add_transfer_lots` says how short it may be."""
    arcs = shop.instance.arcs
    max_lag = np.where(arcs.is_limited, arcs.max_lag, cp_model.INT_MAX)
    min_lag = np.where(np.isin(arcs.before, list(shop.first_lot_ends)), -shop.horizon, arcs.min_lag)
    for before, after, *lags in np.column_stack((*arcs.pairs, min_lag, max_lag)).tolist():
        shop.model.add_linear_constraint(shop.starts[after] - shop.ends[before], *lags)


def _add_no_overlaps(shop: Variables) -> None:
    pairs, duration = shop.request.pairs, shop.disjunctions.duration
    for usages in shop.by_resource(shop.usages if pairs is None else np.unique(pairs.open)):
        lasting = [usage for usage in usages if duration[usage]]
        shop.model.add_no_overlap(map(shop.interval, lasting))
        # With strong propagation, CP-SAT 9.15 gives false proofs if an interval has length 0. So such
        # usages are ordered against the others pair by pair.
        instants = sorted(set(usages) - set(lasting))
        for instant, other in product(instants, usages):
            # In an open shop a job is a resource too. Its usage of length 0 may take time under another
            # option, so with alternatives two such usages are ordered as well. So are two if one blocks.
            may_last = shop.instance.alternatives or instant in shop.departures or other in shop.departures
            if duration[other] or (other > instant and may_last):
                add_either_order(shop, instant, other, 0, 0)


def _keep_fixed_orders(shop: Variables) -> None:
    """In large-neighbourhood search, make the operations that are not freed keep their order."""
    if pairs := shop.request.pairs:
        separation = shop.disjunctions.separation(*pairs.fixed)
        for before, after, ticks in np.column_stack((*pairs.fixed, separation)).tolist():
            if before in shop.leads or after in shop.leads:
                # The operations in an oven may form other batches, as long as none overtakes another.
                shop.model.add(shop.start_of(before) <= shop.start_of(after))
            else:
                add_order(shop, before, after, ticks)


def _add_separations(shop: Variables) -> None:
    """Order each pair of usages that needs a setup, or an open shop's minimum lag, between the two."""
    instance, disjunctions = shop.instance, shop.disjunctions
    if not instance.setups and not (instance.open_shop and instance.min_lag.any()):
        return
    one, other = (shop.request.pairs or disjunctions.all_pairs()).open
    after_one, after_other = disjunctions.separation(one, other), disjunctions.separation(other, one)
    needs_separation = (after_one > 0) | (after_other > 0)
    for pair in np.column_stack((one, other, after_one, after_other))[needs_separation].tolist():
        add_either_order(shop, *pair)


def _add_initial_setups(shop: Variables) -> None:
    """Start no operation before its machine can have been set up for it.

    The domains of the starts already ensure this, except where there are calendars or a choice of machines.
    """
    if not shop.instance.setups:
        return
    options = shop.instance.options
    min_setup = shop.disjunctions.least_setups.needed(options.machine, -1, options.operation)
    for option in shop.work_starts or shop.chosen:
        shop.model.add(shop.start_of(option) >= int(min_setup[option])).only_enforce_if(shop.presence(option))


def _add_setups_between_neighbours(shop: Variables) -> None:
    """Require each setup between direct neighbours, on the machines where pairs alone cannot state them.

    That is so where setups break the triangle inequality, and where a job that blocks may stay on the machine
    for its next operation, whose setup can then begin before the machine is set free.
    """
    setups, resource = shop.instance.setups, shop.disjunctions.resource
    if not setups:
        return
    blocking_pairs = set(map(tuple, shop.instance.blocking_arcs.pairs.T.tolist()))

    def rule(before: int | None, after: int) -> Iterator[Any]:
        previous, ready = (-1, 0) if before is None else (shop.operation[before], shop.free_from(before))
        if before is not None and (previous, shop.operation[after]) in blocking_pairs:
            yield shop.start_of(after) >= ready
            ready = shop.end_of(before)
        setup = int(setups.needed(resource[after], previous, shop.operation[after]))
        yield shop.start_of(after) >= ready + setup

    for usages in shop.by_resource(shop.usages_of_kind(Kind.MACHINE)):
        needs_neighbours = shop.disjunctions.setups_need_neighbours or not shop.may_stay.isdisjoint(usages)
        if needs_neighbours and setups.matrices[setups.matrix_of[resource[usages[0]]]].any():
            add_sequence(shop, usages, rule)


def _add_open_shop_lags(shop: Variables) -> None:
    """In an open shop, apply each operation's lags to whichever operation of its job comes next."""
    instance = shop.instance
    if not shop.disjunctions.jobs_need_neighbours:
        return

    def rule(before: int | None, after: int) -> Iterator[Any]:
        if before is not None:
            previous = shop.operation[before]
            wait = shop.starts[shop.operation[after]] - shop.ends[previous]
            yield wait >= int(instance.min_lag[previous])
            if instance.max_lag[previous] != NO_LIMIT:
                yield wait <= int(instance.max_lag[previous])

    for usages in shop.by_resource(shop.usages_of_kind(Kind.JOB)):
        add_sequence(shop, usages, rule)


_RULES = (
    add_batches,
    _pin_begun_operations,
    _keep_running_operations_first,
    add_calendars,
    add_crew,
    add_blocking,
    _add_deadlines,
    _add_precedences,
    add_transfer_lots,
    _add_no_overlaps,
    _keep_fixed_orders,
    _add_separations,
    _add_initial_setups,
    _add_setups_between_neighbours,
    _add_open_shop_lags,
)


def add_rules(shop: Variables) -> None:
    for add_rule in _RULES:
        add_rule(shop)
