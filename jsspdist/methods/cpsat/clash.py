"""Narrows a proof that the hard deadlines cannot all be kept down to a few jobs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance

_MAX_TRIALS = 60


def clashing_jobs(instance: Instance, is_refuted: Callable[[Instance], bool]) -> tuple[int, ...]:
    """A small set of jobs whose deadlines cannot all be kept, in an instance that has no schedule.

    Deadlines are dropped in ever smaller bunches, as long as `is_refuted` still proves that there is no
    schedule. The set is empty if there is none even without deadlines.
    """
    deadline = instance.deadline
    if deadline is None:
        return ()
    # The latest deadlines are the least likely to matter, so they are dropped first.
    jobs = [job for job in np.argsort(-deadline, kind="stable").tolist() if deadline[job] != NO_LIMIT]
    trials_left = _MAX_TRIALS
    bunch = 2 * len(jobs)
    while bunch > 1:
        bunch = (bunch + 1) // 2
        first = 0
        while first < len(jobs) and trials_left:
            trials_left -= 1
            rest = jobs[:first] + jobs[first + bunch :]
            is_kept = np.isin(np.arange(instance.num_jobs), rest)
            if is_refuted(replace(instance, deadline=np.where(is_kept, deadline, NO_LIMIT))):
                jobs = rest
            else:
                first += bunch
    return tuple(sorted(jobs))
