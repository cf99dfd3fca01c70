"""Schedules with people, tools and hard deadlines, for the tests of what planners are shown."""

import random
from itertools import count

from jsspdist import Instance, Job, Operation, Schedule, check
from tests.support.crews import naive_times, ways_of

# Time counts in hours from Monday 08:00. Ana is away from 2 to 4, and the press is down from 6 to 7.
#   Lid     Press  0 to 8: Ana tends 3 of its 5 hours, until 5. It has the die throughout.
#   Lid     Bench  8 to 10, with Ana and Ben.
#   Frame   Saw    5 to 7, with Ana.
#   Frame   Oven   7 to 8, with nobody.
PRESS_SHOP = Instance.from_jobs(
    {
        "Lid": Job(
            [
                Operation("Press", 5, operator="Ana", operator_time=3, tool="Die"),
                Operation("Bench", 2, operator=["Ana", "Ben"], crew_size=2),
            ],
            deadline=12,
        ),
        "Frame": [Operation("Saw", 2, operator="Ana"), ("Oven", 1)],
    },
    name="press",
    start_date="2027-03-01T08:00",
    unit="hours",
    downtime=[("Ana", 2, 4), ("Press", 6, 7)],
)
PRESS_PLAN = Schedule.from_starts(PRESS_SHOP, [0, 8, 5, 7])

AWKWARD_PERSON, AWKWARD_TOOL = "=<b>$x^$</b>[red]\x1b/é", "</script><script>alert(1)</script>"
AWKWARD_PLAN = Schedule.from_starts(
    Instance.from_jobs({"A": [Operation("Saw", 2, operator=AWKWARD_PERSON, tool=AWKWARD_TOOL)]}), [0]
)


def random_plan(shop, seed):
    """Returns a schedule in which no operation can start earlier, and the `Way` that each takes.

    The operations are appended in a random order and in random ways. It returns None if one never fits.
    """
    instance, draw = shop.instance, random.Random(seed)
    ways = [draw.choice(ways) for ways in ways_of(instance)]
    next_operation = instance.job_offsets[:-1].tolist()
    starts, free = [0] * len(ways), {}
    for job in draw.sample(instance.job.tolist(), len(ways)):
        operation, way = next_operation[job], ways[next_operation[job]]
        next_operation[job] += 1
        kept_to_end = [("job", job), ("machine", way.machine), *way.tools]
        ready = max(free.get(resource, 0) for resource in (*kept_to_end, *way.operators))
        for start in count(ready):
            if times := naive_times(shop, operation, way, start):
                break
            if start > ready + 30:
                return None
        starts[operation] = start
        free |= dict.fromkeys(way.operators, times[0]) | dict.fromkeys(kept_to_end, times[1])
    machines = [instance.machine_names[way.machine] for way in ways]
    schedule = Schedule.from_starts(instance, starts, machines, [way.operators + way.tools for way in ways])
    assert check(instance, schedule) == []
    return schedule, ways
