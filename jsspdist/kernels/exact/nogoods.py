"""Nogoods from restarts (Lecoutre et al. 2007), propagated as clauses with two watched literals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline
from jsspdist.kernels.exact.trail import FALSE, OPEN, TRUE, State, assign
from jsspdist.model.quantities import Array


class Clauses(NamedTuple):
    offsets: Array
    literals: Array  # a clause's first two are watched
    first_watch: Array  # for each literal; watch 2c + k is on literal k of clause c, and -1 ends a list
    next_watch: Array


def new_clauses(clauses: Sequence[Sequence[int]], literals: int) -> Clauses:
    """A clause of one literal is watched twice."""
    padded = [list(clause) * (2 if len(clause) == 1 else 1) for clause in clauses]
    first_watch, next_watch = np.full(literals, -1), np.zeros(2 * len(padded), np.int64)
    for watch, literal in enumerate(literal for clause in padded for literal in clause[:2]):
        next_watch[watch], first_watch[literal] = first_watch[literal], watch
    offsets = np.cumsum([0, *map(len, padded)])
    return Clauses(
        offsets, np.array([x for clause in padded for x in clause], np.int64), first_watch, next_watch
    )


@inline
def propagate_clauses(clauses: Clauses, state: State, falsified: int) -> bool:
    previous, watch = -1, clauses.first_watch[falsified]
    while watch >= 0:
        following, begin = clauses.next_watch[watch], clauses.offsets[watch >> 1]
        other = clauses.literals[begin + (~watch & 1)]
        spare = stop = clauses.offsets[(watch >> 1) + 1]
        if state.truth[other] != TRUE:
            spare = begin + 2
            while spare < stop and state.truth[clauses.literals[spare]] == FALSE:
                spare += 1
        if spare < stop:
            literal = clauses.literals[spare]
            clauses.literals[begin + (watch & 1)], clauses.literals[spare] = literal, falsified
            if previous < 0:
                clauses.first_watch[falsified] = following
            else:
                clauses.next_watch[previous] = following
            clauses.next_watch[watch], clauses.first_watch[literal] = clauses.first_watch[literal], watch
        else:
            if state.truth[other] == FALSE:
                return False
            if state.truth[other] == OPEN:
                assign(state, other)
            previous = watch
        watch = following
    return True
