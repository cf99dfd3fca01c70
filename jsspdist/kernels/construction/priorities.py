"""Orders whole jobs by apparent tardiness cost (Vepsalainen and Morton 1987), as if on a single machine."""

import numpy as np

from jsspdist.kernels.compiler import kernel
from jsspdist.model.quantities import Array

# Only the remaining jobs with the earliest latest starts compete for each place of the order. Their number is
# limited so that the whole order takes about this many comparisons.
_MAX_COMPARISONS = 2 * 10**7
# However many jobs there are, at least this many candidates may compete for a place.
_MIN_CANDIDATES = 64
# This share of the mean work is added to each job's work, so that a tiny job's priority stays moderate.
_WORK_PADDING = 0.01
# Each tick that is left until a job's release lowers its priority as much as this many ticks of slack do.
_RELEASE_WAIT_WEIGHT = 3


def by_apparent_cost(
    weight: Array, work: Array, release: Array, latest_start: Array, lookahead: float
) -> Array:
    """The jobs in the order in which the rule of apparent tardiness cost puts them on one machine.

    Next always comes the job with the highest weight / work * exp(-slack / lookahead). A job's slack is the
    time left until its `latest_start`, the last moment at which it can start and still be on time. A job
    that is not yet released is treated as having more slack.
    """
    jobs = np.argsort(latest_start, kind="stable")
    log_weight_per_work = np.log((weight + 1e-9) / (work + 1e-9 + _WORK_PADDING * work.mean()))
    max_candidates = max(_MIN_CANDIDATES, _MAX_COMPARISONS // len(jobs))
    _dispatch(jobs, log_weight_per_work, work, release, latest_start, lookahead, max_candidates)
    return jobs


@kernel
def _dispatch(
    jobs: Array,
    log_weight_per_work: Array,
    work: Array,
    release: Array,
    latest_start: Array,
    lookahead: float,
    max_candidates: int,
) -> None:
    """Reorder `jobs`, which come sorted by their latest start, by apparent tardiness cost.

    Only the first `max_candidates` of the remaining jobs compete for each place.
    """
    time = 0.0
    for place in range(len(jobs)):
        chosen, highest = place, -np.inf
        for other in range(place, min(place + max_candidates, len(jobs))):
            job = jobs[other]
            slack = max(latest_start[job] - time, _RELEASE_WAIT_WEIGHT * (release[job] - time), 0.0)
            log_priority = log_weight_per_work[job] - slack / lookahead
            chosen = other if log_priority > highest else chosen
            highest = max(log_priority, highest)
        job = jobs[chosen]
        # Shifting, rather than swapping, keeps the remaining jobs sorted by their latest start.
        for other in range(chosen, place, -1):
            jobs[other] = jobs[other - 1]
        jobs[place] = job
        time = max(time, release[job]) + work[job]
