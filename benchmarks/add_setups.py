"""Adds setup times to job shops, in the manner of Brucker and Thiele's t2-ps05, and saves them as JSON.

Usage: add_setups.py FOLDER INSTANCE...

The jobs belong to the families 0 to 4 in turn. The families form a ring, and a setup takes 10 for each step
forward on it: 20 from family 1 to family 3, and 30 from family 3 to family 1.
"""

import sys
from itertools import product
from pathlib import Path

import jsspdist

FAMILIES = 5
SETUP_TIME_PER_STEP = 10

folder, *paths = sys.argv[1:]
setups = {
    (before, after): SETUP_TIME_PER_STEP * ((after - before) % FAMILIES)
    for before, after in product(range(FAMILIES), repeat=2)
}
# A key that begins with None gives the setup before a machine's first operation.
setups |= {(None, family): SETUP_TIME_PER_STEP * (family + 1) for family in range(FAMILIES)}
Path(folder).mkdir(parents=True, exist_ok=True)
for plain in map(jsspdist.read, paths):
    jobs = [[] for _ in plain.job_names]
    durations = plain.duration * plain.tick.numerator
    for job, machine, duration in zip(plain.job, plain.machine, durations, strict=True):
        jobs[job].append(jsspdist.Operation(int(machine), int(duration), family=int(job) % FAMILIES))
    name = f"{plain.name}-setups"
    jsspdist.write(jsspdist.Instance.from_jobs(jobs, name=name, setups=setups), Path(folder, f"{name}.json"))
