"""Ways to order the usages of one resource in the CP-SAT model. `model.py` builds its constraints on them."""

from collections.abc import Callable, Iterator
from itertools import pairwise, permutations
from typing import Any, TypeAlias

from jsspdist.methods.cpsat.variables import Variables

# Yields the constraints between two usages that are direct neighbours. For a resource's first usage, the one
# before is None.
NeighbourRule: TypeAlias = Callable[[int | None, int], Iterator[Any]]


def add_order(shop: Variables, before: int, after: int, separation: int, *conditions: Any) -> None:
    """Make `after` start `separation` ticks or more after `before` sets its resource free.

    This is enforced only if both usages occupy the resource and all `conditions` hold.
    """
    ready_times = [shop.free_from(before) + separation]
    if before in shop.may_stay:
        # A setup may be done while the job stays on the machine. Whether it is depends on the direct
        # neighbours, so `_add_setups_between_neighbours` in `model.py` has the rest of the rule.
        ready_times = [shop.free_from(before), shop.end_of(before) + separation]
    for ready in ready_times:
        follows = shop.model.add(shop.start_of(after) >= ready)
        follows.only_enforce_if(*shop.occupancy(before), *shop.occupancy(after), *conditions)


def add_either_order(shop: Variables, one: int, other: int, after_one: int, after_other: int) -> None:
    """Let two usages go in either order: `one`, `after_one` idle ticks, then `other`, or the reverse.

    In the reverse order, at least `after_other` ticks lie between them.
    """
    hint = shop.hint
    hinted = None
    if hint:
        first, second = shop.operation[one], shop.operation[other]
        hinted = max(hint.ends[first] + after_one, hint.held_until[first]) <= hint.starts[second]
    one_is_first = shop.variable(0, 1, hinted)
    add_order(shop, one, other, after_one, one_is_first)
    add_order(shop, other, one, after_other, ~one_is_first)


def add_sequence(shop: Variables, usages: list[int], rule: NeighbourRule) -> None:
    """Put the usages that occupy a resource in one sequence, in which `rule` holds between direct neighbours.

    The sequence is a circuit through node 0, in which any other usage loops on itself.
    """
    hint, operation = shop.hint, shop.operation
    hinted_sequence = []
    if hint:
        hinted_sequence = [usage for usage in usages if shop.occupies_in_hint(usage)]
        hinted_sequence.sort(
            key=lambda usage: (hint.starts[operation[usage]], hint.held_until[operation[usage]])
        )
    hinted_neighbours = set(pairwise([None, *hinted_sequence, None]))

    arcs = [
        (node, node, ~literal) for node, usage in enumerate(usages, 1) for literal in shop.occupancy(usage)
    ]
    may_stay_unused = len(arcs) == len(usages)
    if may_stay_unused:
        is_unused = shop.variable(0, 1, hint and not hinted_sequence)
        shop.model.add_bool_and([absence for *_, absence in arcs]).only_enforce_if(is_unused)
        arcs.append((0, 0, is_unused))
    for (source, before), (target, after) in permutations(enumerate([None, *usages]), 2):
        are_neighbours = shop.variable(0, 1, hint and (before, after) in hinted_neighbours)
        arcs.append((source, target, are_neighbours))
        if after is not None:
            for constraint in rule(before, after):
                shop.model.add(constraint).only_enforce_if(are_neighbours)
    shop.model.add_circuit(arcs)
