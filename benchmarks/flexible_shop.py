"""Writes a random flexible job shop to a text file.

Usage: flexible_shop.py FILE JOBS STEPS CENTRES MACHINES KIND [SEED]

The shop has CENTRES work centres of MACHINES machines each, and each of a job's STEPS needs one centre.
KIND says how a centre's machines differ: `identical` (not at all), `uniform` (each has a speed of its own)
or `unrelated` (up to five of them can do a step, each with a duration of its own).
"""

import sys
from pathlib import Path

import numpy as np

path, *sizes, kind = sys.argv[1:7]
jobs, steps, centres, machines = map(int, sizes)
seed = int(sys.argv[7]) if len(sys.argv) > 7 else 0
random = np.random.default_rng(seed)
# The factor by which each machine of each centre multiplies a step's duration.
slowness = (
    random.uniform(0.7, 1.4, (centres, machines)) if kind == "uniform" else np.ones((centres, machines))
)
lines = [f"{jobs} {centres * machines} {machines}"]
for _ in range(jobs):
    # A job's line has its number of steps. Then each step has its number of eligible machines,
    # and a pair of machine (from 1) and duration for each of them.
    numbers = [steps]
    for centre in np.resize(random.permutation(centres), steps):
        eligible = np.arange(machines)
        durations = np.ceil(random.integers(1, 100) * slowness[centre])
        if kind == "unrelated":
            eligible = random.permutation(machines)[: random.integers(1, 6)]
            durations = np.ceil(durations * random.uniform(0.6, 1.6, machines))
        numbers.append(len(eligible))
        for machine in eligible:
            numbers += [1 + centre * machines + machine, int(durations[machine])]
    lines.append(" ".join(map(str, numbers)))
Path(path).write_text("\n".join(lines) + "\n")
