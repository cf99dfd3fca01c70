"""Ovens in the CP-SAT model.

Each batch has a *leader*, the operation that would end last if each ran alone. Only leaders occupy the oven,
so the rules that keep a machine's operations apart serve ovens as they are. Every other operation *follows* a
leader, and has its start and its end.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np

from jsspdist.methods.cpsat.variables import Variables
from jsspdist.model.resources import Kind


def add_batches(shop: Variables) -> None:
    """Fill in `shop.leads` and `shop.follows`, and give the operations in ovens their batches' ends."""
    instance, hint = shop.instance, shop.hint
    if not instance.ovens:
        return
    usages = shop.usages_of_kind(Kind.MACHINE)
    in_ovens = usages[instance.may_share_machine[usages]]
    for option in in_ovens.tolist():
        operation = shop.operation[option]
        is_leader = hint and hint.takes_place(option) and hint.leader[operation] == operation
        shop.leads[option] = shop.variable(0, 1, is_leader)
    for operation in np.unique(instance.options.operation[in_ovens]).tolist():
        _add_end_of_batch(shop, operation)
    for options in shop.by_resource(in_ovens):
        _add_followers(shop, options)
        _add_total_load(shop, options)


def _add_end_of_batch(shop: Variables, operation: int) -> None:
    """Give an operation an end of its own choosing, which is its own end unless it follows a leader."""
    hint, shortest = shop.hint, int(shop.instance.duration[operation])
    hinted_length = hint and hint.ends[operation] - hint.starts[operation]
    shop.lengths[operation] = length = shop.variable(shortest, max(shortest, shop.horizon), hinted_length)
    shop.ends[operation] = end = shop.add_end(operation, length, hint and hint.ends[operation])
    shop.model.add(end >= shop.own_ends[operation])
    for option in shop.possible_options[operation]:
        shop.model.add(end == shop.own_ends[operation]).only_enforce_if(shop.occupancy(option))


def _possible_pairs(shop: Variables, options: list[int]) -> Iterator[tuple[int, int]]:
    """Yields each of one oven's options with each that it could follow."""
    instance, ovens = shop.instance, shop.instance.ovens
    assert ovens
    capacity, duration = ovens.capacity[instance.options.machine[options[0]]], instance.options.duration
    # Only the breaks of a team can make an operation end after a longer one that starts with it.
    longest_leads = not (instance.calendars and instance.crew and instance.calendars.of_crew.any())
    has_begun = set(instance.begun.tolist())
    rivals = defaultdict(list)
    for option in options:
        rivals[ovens.family[shop.operation[option]], shop.operation[option] in has_begun].append(option)
    for of_family in rivals.values():
        for member, leader in permutations(of_family, 2):
            one, other = shop.operation[member], shop.operation[leader]
            may_lead = not longest_leads or (duration[member], one) < (duration[leader], other)
            if may_lead and one != other and ovens.load[one] + ovens.load[other] <= capacity:
                yield member, leader


def _add_followers(shop: Variables, options: list[int]) -> None:
    """Let each of one oven's options lead a batch or follow a leader, within the oven's capacity."""
    instance, ovens, model, hint = shop.instance, shop.instance.ovens, shop.model, shop.hint
    assert ovens
    roles: dict[int, list[Any]] = {option: [shop.leads[option]] for option in options}
    followers_load: dict[int, list[Any]] = defaultdict(list)
    for member, leader in _possible_pairs(shop, options):
        one, other = shop.operation[member], shop.operation[leader]
        is_hinted = (
            hint and hint.takes_place(member) and hint.takes_place(leader) and hint.leader[one] == other
        )
        follows = shop.variable(0, 1, is_hinted)
        model.add_implication(follows, shop.leads[leader])
        rules = [shop.starts[one] == shop.starts[other], shop.ends[one] == shop.own_ends[other]]
        if instance.uninterruptible is not None and instance.uninterruptible[one]:
            rules.append(shop.own_lengths[other] == int(instance.options.duration[leader]))
        for rule in rules:
            model.add(rule).only_enforce_if(follows)
        shop.follows.append((member, leader, follows))
        roles[member].append(follows)
        followers_load[leader].append(int(ovens.load[one]) * follows)
    for option in options:
        model.add(sum(roles[option]) == shop.chosen.get(option, 1))
        room = ovens.capacity[instance.options.machine[option]] - ovens.load[shop.operation[option]]
        model.add(sum(followers_load[option]) <= int(room) * shop.leads[option])


def _add_total_load(shop: Variables, options: list[int]) -> None:
    """Keep an oven's load within its capacity. This is redundant, but prunes before batches are formed."""
    instance, ovens = shop.instance, shop.instance.ovens
    assert ovens
    intervals = [
        shop.model.new_optional_fixed_size_interval_var(
            shop.start_of(option), int(instance.options.duration[option]), shop.chosen.get(option, True), ""
        )
        for option in options
    ]
    loads = ovens.load[instance.options.operation[options]].tolist()
    shop.model.add_cumulative(intervals, loads, int(ovens.capacity[instance.options.machine[options[0]]]))
