"""Whole jobs by apparent tardiness cost (Vepsalainen and Morton 1987), with the shop as one machine."""

import numpy as np

from jsspdist.kernels.compiler import kernel
from jsspdist.model.quantities import Array


def by_apparent_cost(weight: Array, work: Array, ready: Array, latest: Array, lookahead: float) -> Array:
    """Next comes the job with the most weight for its work, discounted by how long it can still wait.

    `latest` is the last moment at which a job may begin and be on time.
    """
    jobs = np.argsort(latest, kind="stable")
    worth = np.log((weight + 1e-9) / (work + 1e-9 + 0.01 * work.mean()))
    _dispatch(jobs, worth, work, ready, latest, lookahead, max(64, 2 * 10**7 // len(jobs)))
    return jobs


@kernel
def _dispatch(
    jobs: Array, worth: Array, work: Array, ready: Array, latest: Array, lookahead: float, reach: int
) -> None:
    """Of very many jobs, only the `reach` most urgent compete."""
    time = 0.0
    for place in range(len(jobs)):
        chosen, most = place, -np.inf
        for other in range(place, min(place + reach, len(jobs))):
            job = jobs[other]
            index = worth[job] - max(latest[job] - time, 3 * (ready[job] - time), 0.0) / lookahead
            chosen, most = other if index > most else chosen, max(index, most)
        job = jobs[chosen]
        for other in range(chosen, place, -1):
            jobs[other] = jobs[other - 1]
        jobs[place], time = job, max(time, ready[job]) + work[job]
