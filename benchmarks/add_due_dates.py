"""add_due_dates.py FOLDER FACTOR INSTANCE... : weighted tardiness instances after Singer and Pinedo (1998).

A job is due at FACTOR times its work, rounded down.
The first fifth of the jobs weigh 4, the last fifth 1, and the rest 2.
"""

import sys
from fractions import Fraction
from pathlib import Path

import numpy as np

import jsspdist

folder, factor, *paths = sys.argv[1:]
Path(folder).mkdir(parents=True, exist_ok=True)
for plain in map(jsspdist.read, paths):
    draft, jobs = plain.to_draft(), plain.num_jobs
    work = np.add.reduceat(plain.duration, plain.job_offsets[:-1]).tolist()
    draft.due = [int(Fraction(factor) * ticks * plain.tick) for ticks in work]
    draft.weight = [4 if 5 * job <= jobs else 2 if 5 * job <= 4 * jobs else 1 for job in range(1, jobs + 1)]
    draft.name, draft.objective = f"{plain.name}_f{factor}", "tardiness"
    jsspdist.write(jsspdist.Instance.from_draft(draft), Path(folder, f"{draft.name}.json"))
