"""flexible_shop.py FILE JOBS STEPS CENTRES MACHINES KIND [SEED] : a random flexible shop, as text.

Each step needs one of the work centres, which have MACHINES each. KIND says how those differ: `identical`,
`uniform` (each has a speed) or `unrelated` (up to five can do a step, each in a time of its own).
"""

import sys
from pathlib import Path

import numpy as np

path, *sizes, kind = sys.argv[1:7]
jobs, steps, centres, machines = map(int, sizes)
random = np.random.default_rng(int(sys.argv[7]) if len(sys.argv) > 7 else 0)
slowness = (
    random.uniform(0.7, 1.4, (centres, machines)) if kind == "uniform" else np.ones((centres, machines))
)
lines = [f"{jobs} {centres * machines} {machines}"]
for _ in range(jobs):
    numbers = [steps]
    for centre in np.resize(random.permutation(centres), steps):
        able, times = np.arange(machines), np.ceil(random.integers(1, 100) * slowness[centre])
        if kind == "unrelated":
            able = random.permutation(machines)[: random.integers(1, 6)]
            times = np.ceil(times * random.uniform(0.6, 1.6, machines))
        numbers += [len(able), *(n for own in able for n in (1 + centre * machines + own, int(times[own])))]
    lines.append(" ".join(map(str, numbers)))
Path(path).write_text("\n".join(lines) + "\n")
