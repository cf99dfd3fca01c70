"""How a round's order is cut into sections, and put together again."""

import threading
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import ImprovedSection, Round, Sequencing

Common = TypeVar("Common")


def round_of(context: Context) -> Round:
    """A task outside any round is one of its own."""
    task = context.task
    return task.round or Round(task.parents[0], seed=task.seed)


def once_a_round(prepare: Callable[[Context, Round], Common]) -> Callable[[Context, Round], Common]:
    """For what every part works out alike. Threads share it, since they would take turns at the GIL."""
    prepared, lock = WeakKeyDictionary[Round, Common](), threading.Lock()

    def shared(context: Context, this_round: Round) -> Common:
        with lock:
            if this_round not in prepared:
                prepared[this_round] = prepare(context, this_round)
            return prepared[this_round]

    return shared


def own_sections(context: Context, count: int) -> list[range]:
    """This task's places in the order, which is cut `count` times, and elsewhere in each round.

    The first and the last section go to one part, and together are as long as any other. With more parts
    than cuts, several search the same section.
    """
    instance, this_round = context.instance, round_of(context)
    first, stop = len(instance.begun), instance.num_operations
    shift = np.random.default_rng(this_round.seed).random()
    cuts = [first + int((cut + shift) * (stop - first) / count) for cut in range(count)]
    sections = [range(*ends) for ends in pairwise([first, *cuts, stop])]
    stride = min(this_round.parts, max(count, 1))
    return [section for section in sections[context.task.part % stride :: stride] if section]


def best_of_each_section(improved_sections: Iterable[ImprovedSection]) -> list[ImprovedSection]:
    """The best first."""
    best: dict[int, ImprovedSection] = {}
    for piece in sorted(improved_sections, key=lambda piece: (piece.value, piece.first)):
        best.setdefault(piece.first, piece)
    return list(best.values())


def spliced(whole: Sequencing, improved_sections: Iterable[ImprovedSection]) -> Sequencing:
    """A piece only reorders the operations of its section, so every precedence still holds."""
    order, assignment = whole.order.copy(), whole.assignment
    for piece in improved_sections:
        order[piece.first : piece.first + len(piece.order)] = piece.order
        assignment = assignment.updated(piece.order, piece.assignment)
    return Sequencing(order, assignment)
