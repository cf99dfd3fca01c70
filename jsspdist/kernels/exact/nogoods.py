"""Nogoods from restarts (Lecoutre et al. 2007), propagated as clauses with two watched literals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline
from jsspdist.kernels.exact.trail import FALSE, OPEN, TRUE, State, assign
from jsspdist.model.quantities import Array


class Clauses(NamedTuple):
    """Lists of literals, in each of which at least one literal must be true.

    The first two literals of clause c are watched, by the watches 2c and 2c + 1. The watches on one literal
    form a linked list, which ends with -1.
    """

    offsets: Array  # Clause c is `literals[offsets[c] : offsets[c + 1]]`.
    literals: Array
    first_watch: Array  # For each literal, the first watch on it, or -1.
    next_watch: Array  # For each watch, the next watch on the same literal, or -1.


def new_clauses(clauses: Sequence[Sequence[int]], num_literals: int) -> Clauses:
    # A clause of one literal lists that literal twice, so that every clause has two to watch.
    padded = [[clause[0], clause[0]] if len(clause) == 1 else clause for clause in clauses]
    first_watch = np.full(num_literals, -1)
    next_watch = np.zeros(2 * len(padded), np.int64)
    for watch, literal in enumerate(literal for clause in padded for literal in clause[:2]):
        next_watch[watch] = first_watch[literal]
        first_watch[literal] = watch
    return Clauses(
        offsets=np.cumsum([0, *map(len, padded)]),
        literals=np.array([literal for clause in padded for literal in clause], np.int64),
        first_watch=first_watch,
        next_watch=next_watch,
    )


@inline
def propagate_clauses(clauses: Clauses, state: State, falsified: int) -> bool:
    """Visit the clauses that watch a literal that has become false. Returns False if a clause has failed.

    A clause that is not yet satisfied moves its watch to a literal that is not false. If it has no such
    literal left to watch, its other watched literal is made true. If that one is false too, the clause fails.
    """
    previous = -1
    watch = clauses.first_watch[falsified]
    while watch >= 0:
        following = clauses.next_watch[watch]
        clause = watch >> 1
        begin = clauses.offsets[clause]
        other_watched = clauses.literals[begin + (~watch & 1)]
        # `spare` becomes the index of a literal to watch instead, or `stop` if the watch stays where it is.
        spare = stop = clauses.offsets[clause + 1]
        if state.truth[other_watched] != TRUE:
            spare = begin + 2
            while spare < stop and state.truth[clauses.literals[spare]] == FALSE:
                spare += 1
        if spare < stop:
            literal = clauses.literals[spare]
            clauses.literals[begin + (watch & 1)], clauses.literals[spare] = literal, falsified
            # Move the watch from the list of the false literal to that of the new one.
            if previous < 0:
                clauses.first_watch[falsified] = following
            else:
                clauses.next_watch[previous] = following
            clauses.next_watch[watch] = clauses.first_watch[literal]
            clauses.first_watch[literal] = watch
        else:
            if state.truth[other_watched] == FALSE:
                return False
            if state.truth[other_watched] == OPEN:
                assign(state, other_watched)
            previous = watch
        watch = following
    return True
