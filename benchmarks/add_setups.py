"""add_setups.py FOLDER INSTANCE... : job shops with setups in the manner of Brucker and Thiele's t2-ps05.

Jobs belong to five families in turn, and a change takes 10 for each step forward round the five.
"""

import sys
from itertools import product
from pathlib import Path

import jsspdist

folder, *paths = sys.argv[1:]
setups = {(before, after): 10 * ((after - before) % 5) for before, after in product(range(5), repeat=2)}
setups |= {(None, family): 10 * (family + 1) for family in range(5)}
Path(folder).mkdir(parents=True, exist_ok=True)
for plain in map(jsspdist.read, paths):
    jobs = [[] for _ in plain.job_names]
    for job, machine, duration in zip(
        plain.job, plain.machine, plain.duration * plain.tick.numerator, strict=True
    ):
        jobs[job].append(jsspdist.Operation(int(machine), int(duration), family=int(job) % 5))
    name = f"{plain.name}-setups"
    jsspdist.write(jsspdist.Instance.from_jobs(jobs, name=name, setups=setups), Path(folder, f"{name}.json"))
