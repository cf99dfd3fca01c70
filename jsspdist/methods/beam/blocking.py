"""The prices and weights of the beam search for blocking."""

from functools import partial

from jsspdist.kernels.beam import blocking
from jsspdist.kernels.beam.routes import Routes
from jsspdist.methods.beam.contract import Beam, varied, width_for
from jsspdist.methods.contract.context import Context
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# An operation's price is this times its duration, plus the next number times the work that its job has left
# after it, over the number of the job's operations.
_PRICE_OF_DURATION = 1.5
_PRICE_OF_WORK_LEFT = 2.0
# A job's first operation has a price lower by this many mean durations, because a full shop jams.
_ENTRY_DISCOUNT = 1.7
# The standard deviation of a random amount, the same throughout a job, on each price. It is in mean
# durations.
_PRICE_NOISE = 0.08
# What an operation's price loses for each tick by which the parents do it later.
_PULL_OF_PARENTS = 0.2


def new_beam(context: Context, routes: Routes, lateness: Array, iterations: float) -> Beam:
    duration, random = context.problem.mean_duration, context.random
    firsts, num_steps = routes.job_offsets[:-1], routes.num_steps
    prices = _PRICE_OF_DURATION * routes.duration - _PULL_OF_PARENTS * lateness
    prices += _PRICE_OF_WORK_LEFT * (routes.work_left - routes.duration) / num_steps[routes.job]
    prices += random.normal(0, _PRICE_NOISE * duration, len(firsts))[routes.job]
    prices[firsts] -= _ENTRY_DISCOUNT * duration
    weights = blocking.Weights(
        machine_bound=3.2,
        job_bound=3.0,
        job_bound_at_end=8.5,
        rival=1.3 * duration,
        passed_over=1.35 * duration,
    )
    search = blocking.new_search(routes, width_for(iterations, len(prices), blocking.bytes_per_width(routes)))
    advance = partial(blocking.advance, routes, search, varied(weights, random), prices)
    return Beam(search.frontier, advance, partial(blocking.best_starts, search))


def seconds_per_iteration(instance: Instance) -> float:
    # Each job may make a child, which copies the state of all jobs and looks at all machines.
    jobs = instance.num_jobs
    return 2e-7 + jobs * (2e-9 + 3e-10 * instance.num_machines + 5e-11 * jobs)
