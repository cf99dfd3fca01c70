"""How the tasks of a round cut a schedule's order into sections, and splice the improved sections back in.

A section is a range of places in the order. The order is sorted by time, so a section is also a time window.
"""

import threading
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.task import ImprovedSection, Round, Sequencing

Prepared = TypeVar("Prepared")


def round_of(context: Context) -> Round:
    """The task's round. A task that belongs to none gets a round to itself, on its first parent."""
    task = context.task
    return task.round or Round(task.parents[0], seed=task.seed)


def once_a_round(prepare: Callable[[Context, Round], Prepared]) -> Callable[[Context, Round], Prepared]:
    """A decorator that caches, for each round, a result that is the same for all the round's tasks.

    Threads of one process share the result. If each computed it, they would only take turns at the GIL.
    """
    prepared = WeakKeyDictionary[Round, Prepared]()
    lock = threading.Lock()

    def shared(context: Context, this_round: Round) -> Prepared:
        with lock:
            if this_round not in prepared:
                prepared[this_round] = prepare(context, this_round)
            return prepared[this_round]

    return shared


def sections_of_task(context: Context, cut_count: int) -> list[range]:
    """The ranges of places in the order that this task is to improve, if the order is cut `cut_count` times.

    The cuts are evenly spaced, with a random shift that differs from round to round. So the first and the
    last section together are as long as any other. The sections are dealt to the round's tasks in turn: with
    100 operations, cuts at 20 and 70, and two tasks, one task gets 0-20 and 70-100, and the other 20-70.
    With more tasks than cuts, several tasks get the same sections.
    """
    this_round = round_of(context)
    first = len(context.instance.begun)  # Operations that have begun stay at the front of the order.
    stop = context.instance.num_operations
    shift = np.random.default_rng(this_round.seed).random()
    cuts = [first + int((cut + shift) * (stop - first) / cut_count) for cut in range(cut_count)]
    sections = [range(*ends) for ends in pairwise([first, *cuts, stop])]
    stride = min(this_round.parts, max(cut_count, 1))
    return [section for section in sections[context.task.part % stride :: stride] if section]


def best_of_each_section(improved_sections: Iterable[ImprovedSection]) -> list[ImprovedSection]:
    """For each section, the result with the lowest value. The list is sorted by value, lowest first."""
    best: dict[int, ImprovedSection] = {}
    for section in sorted(improved_sections, key=lambda section: (section.value, section.first)):
        best.setdefault(section.first, section)
    return list(best.values())


def spliced(base: Sequencing, improved_sections: Iterable[ImprovedSection]) -> Sequencing:
    """A copy of `base` in which each of the improved sections replaces the section that it was made from.

    An improved section only reorders the operations within its own places, so every precedence still holds.
    """
    order = base.order.copy()
    assignment = base.assignment
    for section in improved_sections:
        order[section.first : section.first + len(section.order)] = section.order
        assignment = assignment.updated(section.order, section.assignment)
    return Sequencing(order, assignment)
