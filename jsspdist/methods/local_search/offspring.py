"""The schedules that a local search starts from: a fresh one, a perturbed one, or a cross of two parents.

The functions work on orders of the operations. Any order that keeps the precedences stands for a feasible
schedule, whichever machines the operations take, so nothing has to be repaired.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.construction.dispatch import non_delay
from jsspdist.kernels.exact.relaxations import longest_paths
from jsspdist.kernels.local_search.relink import relink
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.construction import insertion
from jsspdist.methods.construction.entry_order import jobs_by_slope, start_from_entry_order
from jsspdist.methods.construction.insertion import insert_in_order
from jsspdist.methods.construction.routing import MACHINE_TIME_WEIGHTS, dispatch_flexible
from jsspdist.methods.construction.urgency import urgent_first
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.sizes import LARGE
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.model.alternatives import Assignment
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# If the objective is a sum over the jobs, `fresh_start` multiplies each job's weight by log-normal noise. The
# noise's standard deviation is drawn from this range.
_WEIGHT_NOISE = 0.1, 0.6
# Where `fresh_start` favours the job with the most work left, it multiplies each job's work by a random
# factor from this range.
_WORK_LEFT_NOISE = 0.97, 1.03
# In a flexible shop, `fresh_start` draws how much delay an operation accepts to save a tick of machine time.
# The draw lies between `MACHINE_TIME_WEIGHTS[0]` and that weight times this factor.
_MACHINE_TIME_WEIGHT_SPREAD = 60

_MIN_SWAPS = 2  # The fewest swaps on machines that a perturbation or a path relinking aims at.
# A perturbation's number of swaps is the number of operations times a factor drawn from this range.
_SWAPS_PER_OPERATION = 0.01, 0.1
_MAX_OPERATIONS_PERTURBED = 1_000  # A larger shop is perturbed by as many swaps as a shop of this size.

# A crossover by time takes the beginning of the order from the first parent. The share that it takes is drawn
# from this range.
_SHARE_BEFORE_CUT = 0.25, 0.75
# Path relinking makes this many swaps for each unit of `_displacement`, the distance between the parents.
_SWAPS_PER_DISPLACEMENT = 0.3
# After path relinking, an operation takes its machine from the second parent with this probability.
_SECOND_MACHINE_PROBABILITY = 0.3


class _CrossoverMix(NamedTuple):
    """The probability of each kind of crossover. Path relinking has what `by_job` and `by_time` leave."""

    by_job: float  # The probability of a crossover in which each job follows one parent or the other.
    # The probability of a crossover that begins as the first parent's order and goes on as the second's.
    by_time: float
    first_parent_share: float  # In a crossover by job, the probability that a job follows the first parent.


_MIX_FOR_LONGEST_PATH = _CrossoverMix(by_job=0.4, by_time=0.4, first_parent_share=0.5)
# If the objective is a sum over the jobs, a job's cost depends on where it lies as a whole, so jobs are
# mostly kept intact.
_MIX_FOR_SUM = _CrossoverMix(by_job=0.8, by_time=0.2, first_parent_share=0.7)
# The other crossovers would scatter the operations of each batch over the list.
_MIX_FOR_OVENS = _CrossoverMix(by_job=0.0, by_time=1.0, first_parent_share=0.5)


def fresh_start(context: Context) -> Sequencing:
    """A new random schedule, built by dispatching, by inserting jobs, or by annealing the jobs' order."""
    problem, instance, random = context.problem, context.instance, context.random
    # Unlike dispatching, insertion fills the batches of ovens.
    if problem.is_sum or instance.ovens:
        if problem.is_sum:
            jobs = urgent_first(problem, random, noise=random.uniform(*_WEIGHT_NOISE))
        else:
            jobs = jobs_by_slope(problem, random)
        if not insertion.METHOD.refusal(instance) and (inserted := insert_in_order(context, jobs)):
            return inserted.sequencing
    if instance.num_operations <= LARGE and problem.route_profile.anneals_entry_order:
        return Sequencing(start_from_entry_order(problem, random))
    if instance.num_operations > LARGE or problem.delivery_offset:
        # The lowest priority is dispatched first: the operation with the most work left after it.
        work_left = instance.work_left if problem.fits_plain_graph else problem.tails + instance.duration
        urgency = work_left * random.uniform(*_WORK_LEFT_NOISE, instance.num_jobs)[instance.job]
        priority = instance.duration - urgency.astype(np.int64)
    else:
        priority = _places(jobs_by_slope(problem, random))[instance.job]
    if problem.fits_plain_graph:
        return Sequencing(non_delay(problem.routes, priority)[0])
    machine_time_weight = MACHINE_TIME_WEIGHTS[0] * _MACHINE_TIME_WEIGHT_SPREAD ** random.random()
    return dispatch_flexible(problem, priority, machine_time_weight)


def perturbed(context: Context, start: Sequencing) -> Sequencing:
    """A schedule that lies a few swaps away from `start`, on the way to a random order of the operations."""
    operations = min(len(start.order), _MAX_OPERATIONS_PERTURBED)
    swaps = _MIN_SWAPS + int(context.random.uniform(*_SWAPS_PER_OPERATION) * operations)
    # Shuffling the job numbers interleaves the jobs at random. The stable sort then gives each job's places
    # to its operations in the order of its route.
    random_places = np.argsort(context.random.permutation(context.instance.job), kind="stable")
    return _relinked(context, start, _order_by(context, random_places), swaps)


def recombined(context: Context, first: Solution, second: Solution) -> Sequencing:
    """An offspring of two parents, by one of three crossovers: by job, by time, or by path relinking.

    By job or by time, an operation takes its machine from the parent that gave it its place in the order.
    """
    instance, random = context.instance, context.random
    mix = _MIX_FOR_SUM if context.problem.is_sum else _MIX_FOR_LONGEST_PATH
    mix = _MIX_FOR_OVENS if instance.ovens else mix
    has_choices = instance.alternatives or instance.crew or instance.ovens
    draw = random.random()
    if draw < mix.by_job:
        from_first = (random.random(instance.num_jobs) < mix.first_parent_share)[instance.job]
        order = _order_by(context, np.where(from_first, _places(first.order), _places(second.order)))
    elif draw < mix.by_job + mix.by_time:
        cut = int(random.uniform(*_SHARE_BEFORE_CUT) * instance.num_operations)
        from_first = _places(first.order) < cut
        order = np.concatenate((first.order[:cut], second.order[~from_first[second.order]]))
    else:
        swaps = _MIN_SWAPS + int(_SWAPS_PER_DISPLACEMENT * _displacement(instance, first, second))
        order = _relinked(context, first.sequencing, second.order, swaps).order
        if has_choices:
            from_first = random.random(instance.num_operations) > _SECOND_MACHINE_PROBABILITY
    if not has_choices:
        return Sequencing(order)
    from_second = np.flatnonzero(~from_first)
    choices = aligned(instance, second.assignment, first.assignment).of(from_second)
    return Sequencing(order, first.assignment.updated(from_second, choices))


def _displacement(instance: Instance, first: Solution, second: Solution) -> int:
    """By how many places the operations' positions on their machines differ between two solutions, in sum.

    In both solutions, each operation is taken to be on the machine that it has in `first`.
    """
    machine = instance.options.machines(first.assignment)

    def positions(order: Array) -> Array:
        return _places(order[np.argsort(machine[order], kind="stable")])

    return int(np.abs(positions(first.order) - positions(second.order)).sum())


def aligned(instance: Instance, assignment: Assignment, model: Assignment) -> Assignment:
    """The assignment with identical machines renamed among themselves to agree with `model` where it can.

    If A and B are identical, and `assignment` gives A the operations that `model` gives B, then A becomes B.
    The machines are matched greedily, first the pairs that share the most operations.
    """
    machine_type, count = instance.machine_type, instance.num_machines
    # With a crew, a machine does not tell which option an operation takes.
    if machine_type.max() == count - 1 or instance.crew or not instance.alternatives:
        return assignment
    options = instance.options
    machine, wanted = options.machines(assignment), options.machines(model)
    is_same_type = machine_type[machine] == machine_type[wanted]
    # A pair of machines is coded as one number, so that np.unique can count the operations that it shares.
    pairs, shared = np.unique((machine * count + wanted)[is_same_type], return_counts=True)
    old_machines, new_machines = divmod(pairs[np.argsort(-shared, kind="stable")], count)
    matches = {}
    taken = set()
    for old, new in zip(old_machines, new_machines, strict=True):
        if old not in matches and new not in taken:
            matches[old] = new
            taken.add(new)
    renamed = np.arange(count)
    renamed[list(matches)] = list(matches.values())
    # Each unmatched machine takes an unused number of an identical machine, both in rising order.
    by_type = np.argsort(machine_type, kind="stable")
    renamed[by_type[~np.isin(by_type, list(matches))]] = by_type[~np.isin(by_type, list(taken))]
    return replace(assignment, option=options.on_machines(renamed[machine]))


def _relinked(context: Context, origin: Sequencing, destination: Array, swaps: int) -> Sequencing:
    """Path relinking: `origin`, moved towards the order `destination` by about `swaps` swaps on machines."""
    order = origin.order.astype(np.int64)
    machine = context.instance.options.machines(origin.assignment)
    relink(order, _places(destination), machine, swaps, new_rng(context.random))
    return Sequencing(order, origin.assignment)


def _order_by(context: Context, keys: Array) -> Array:
    """The operations sorted by their keys, as far as the precedences allow.

    In a shop whose jobs are independent chains, the keys must already rise along each job. In any other shop,
    each operation's key is first raised above the keys of its predecessors.
    """
    if context.instance.precedences:
        arcs = context.instance.sorted_arcs
        keys = longest_paths(keys, arcs.before, arcs.after, np.ones_like(arcs.before))
    return np.argsort(keys, kind="stable")


def _places(order: Array) -> Array:
    """The inverse of a permutation: the index at which each number stands in `order`."""
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order))
    return place
