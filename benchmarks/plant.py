"""plant.py FILE ORDERS [SEED] : a random plant as JSON, in minutes, under weighted tardiness.

Eight work centres of one to four machines work a day shift, two shifts or around the clock. Every tenth order
waits for the two before it, and there is a repair for every twenty.
"""

import sys

import numpy as np

from jsspdist import Instance, Job, Operation, write

SHIFTS = {8: [("07:00", "11:30"), ("12:00", "15:30")], 16: [("06:00", "22:00")], 24: []}
CENTRES = [(2, 8), (4, 16), (3, 16), (3, 8), (1, 24), (2, 16), (2, 8), (3, 8)]  # machines, hours a day

orders, random = int(sys.argv[2]), np.random.default_rng([int(seed) for seed in sys.argv[3:]] or 0)
machines = [
    [f"{'ABCDEFGH'[centre]}{own + 1}" for own in range(size)] for centre, (size, _) in enumerate(CENTRES)
]
span = 3_000 + 90 * orders


def operation(centre: int, after: list[int]) -> Operation:
    size, hours = CENTRES[centre]
    minutes, able = random.gamma(3, 1.4 * size * hours), random.permutation(machines[centre])
    times = {
        str(name): 5 + int(minutes * random.uniform(0.8, 1.25)) for name in able[: random.integers(1, 5)]
    }
    return Operation(times, after=after)


jobs = []
for number, due in enumerate(np.sort(random.integers(1_500, span, orders)).tolist()):
    route = random.permutation(len(CENTRES))[: random.integers(3, 9)]
    parts = [number - 2, number - 1] * (number % 10 == 9)
    steps = [operation(centre, parts * (step == 0)) for step, centre in enumerate(route)]
    jobs.append(Job(steps, due=due, weight=int(random.integers(1, 5))))
calendar = [
    (name, "Mon-Fri", *shift)
    for names, (_, hours) in zip(machines, CENTRES, strict=True)
    for name in names
    for shift in SHIFTS[hours]
]
starts = random.integers(0, span, orders // 20).tolist()
repairs = [(str(random.choice(np.hstack(machines))), start, start + 360) for start in starts]
clock = {"start_date": "2027-03-01T06:00", "unit": "minutes"}
name = f"plant-{orders}"
write(
    Instance.from_jobs(jobs, name=name, objective="tardiness", calendar=calendar, downtime=repairs, **clock),
    sys.argv[1],
)
