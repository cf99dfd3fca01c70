"""Turns job shops into weighted tardiness instances as Singer and Pinedo (1998) did, and saves them as JSON.

Usage: add_due_dates.py FOLDER FACTOR INSTANCE...

A job is due at FACTOR times the sum of its durations, rounded down.
"""

import sys
from fractions import Fraction
from pathlib import Path

import numpy as np

import jsspdist


def weight_of(job: int, num_jobs: int) -> int:
    """The first fifth of the jobs weigh 4, the last fifth 1, and the rest 2. Jobs count from 1 here."""
    if 5 * job <= num_jobs:
        return 4
    return 2 if 5 * job <= 4 * num_jobs else 1


folder, factor, *paths = sys.argv[1:]
Path(folder).mkdir(parents=True, exist_ok=True)
for plain in map(jsspdist.read, paths):
    draft = plain.to_draft()
    ticks_of_job = np.add.reduceat(plain.duration, plain.job_offsets[:-1]).tolist()
    draft.due = [int(Fraction(factor) * ticks * plain.tick) for ticks in ticks_of_job]
    draft.weight = [weight_of(job, plain.num_jobs) for job in range(1, plain.num_jobs + 1)]
    draft.name = f"{plain.name}_f{factor}"
    draft.objective = "tardiness"
    jsspdist.write(jsspdist.Instance.from_draft(draft), Path(folder, f"{draft.name}.json"))
