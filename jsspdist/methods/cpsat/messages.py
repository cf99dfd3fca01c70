"""What a worker and its CP-SAT process say to each other, as pickles on a pipe. None asks for a stop."""

from dataclasses import dataclass

from jsspdist.methods.contract.task import Solution
from jsspdist.model.alternatives import QUICKEST, Assignment
from jsspdist.model.disjunctions import Pairs
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


@dataclass(frozen=True)
class Request:
    instance: Instance
    aim: str  # "solve", "prove", "bound" or "repair"
    lower_bound: int
    limit: int  # the largest objective of interest
    hint: Solution | None
    seed: int
    threads: int = 1
    work: float | None = None  # in CP-SAT's deterministic seconds
    pairs: Pairs | None = None  # a neighbourhood, in place of the whole problem


@dataclass(frozen=True)
class Reply:
    starts: Array | None = None
    assignment: Assignment = QUICKEST
    lower_bound: int = 0  # nothing within the request's limit is better than this
    work: float | None = None  # set in the last reply to a request
    error: str | None = None  # one that a new process would meet again
