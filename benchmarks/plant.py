"""Writes a random plant as a JSON instance, with times in minutes and weighted tardiness as its objective.

Usage: plant.py FILE ORDERS [SEED] [--crew] [--ovens]

Eight work centres of one to four machines work a day shift, two shifts or around the clock. Every tenth order
is an assembly that waits for the two orders before it. For every twenty orders, one machine has a repair.

With --crew, twelve people work an early, a late or a day shift, each with the skill for some of the centres.
They stay with manual work, and only load the machines that run for longer. One centre's work takes two of
them at times. A third of the orders need one of ten tools in the first three centres.

With --ovens, four orders in five are also fired, in either of two ovens that never close. Each has one of
four programmes, which is its family, and a load of 1 to 3.
"""

import sys

import numpy as np

from jsspdist import Instance, Job, Operation, write

# The shifts from Monday to Friday, by the hours worked in a day. A machine without shifts always works.
SHIFTS = {8: [("07:00", "11:30"), ("12:00", "15:30")], 16: [("06:00", "22:00")], 24: []}
# Each work centre's number of machines, and the hours that they work in a day.
CENTRES = [(2, 8), (4, 16), (3, 16), (3, 8), (1, 24), (2, 16), (2, 8), (3, 8)]
EARLIEST_DUE_MINUTES = 1_500
ORDERS_PER_ASSEMBLY = 10
ORDERS_PER_REPAIR = 20
REPAIR_MINUTES = 360

# The hours of each person from Monday to Friday, and the centres at which the person can work.
EARLY, LATE, DAY = [("06:00", "14:00")], [("14:00", "22:00")], SHIFTS[8]
PEOPLE = [
    *((EARLY, centres) for centres in ("BC", "BEF", "CFA")),
    *((LATE, centres) for centres in ("BCE", "BF", "CF")),
    *((DAY, centres) for centres in ("AD", "DG", "DHA", "GH", "HD", "HG")),
]
MANUAL_CENTRES = "DH"
LOADING_SHARE = 0.3  # Elsewhere, the operator is needed for this share of the quickest machine's time.
NUM_TOOLS = 10

OVENS = {"Oven 1": 6, "Oven 2": 4}  # The batch capacity of each oven.
PROGRAMME_MINUTES = {"anneal": 240, "cure": 300, "harden": 360, "temper": 480}
FIRED_SHARE = 0.8

has_crew, has_ovens = "--crew" in sys.argv, "--ovens" in sys.argv
path, *numbers = (word for word in sys.argv[1:] if not word.startswith("--"))
orders, *seeds = map(int, numbers)
random = np.random.default_rng(seeds or 0)
# The names of each centre's machines: A1 and A2 in the first centre, B1 to B4 in the second, and so on.
machines = [
    [f"{'ABCDEFGH'[centre]}{number}" for number in range(1, size + 1)]
    for centre, (size, _) in enumerate(CENTRES)
]
horizon_minutes = 3_000 + 90 * orders  # All due dates and all starts of repairs are before this time.


def random_operation(centre: int, after: list[int], tool: str | None) -> Operation:
    """An operation that some of the centre's machines can do, and that waits for the orders in `after`."""
    size, hours = CENTRES[centre]
    # The mean duration is in proportion to the centre's daily capacity, which balances the centres' loads.
    minutes = random.gamma(3, 1.4 * size * hours)
    eligible = random.permutation(machines[centre])[: random.integers(1, 5)]
    durations = {str(name): 5 + int(minutes * random.uniform(0.8, 1.25)) for name in eligible}
    if not has_crew:
        return Operation(durations, after=after)
    letter = "ABCDEFGH"[centre]
    return Operation(
        durations,
        after=after,
        operator=[f"P{person}" for person, (_, centres) in enumerate(PEOPLE, 1) if letter in centres],
        crew_size=2 if letter == "H" and random.random() < 0.2 else 1,
        operator_time=None if letter in MANUAL_CENTRES else int(LOADING_SHARE * min(durations.values())),
        tool=tool if letter in "ABC" else None,
    )


def random_firing() -> Operation:
    programme = str(random.choice(list(PROGRAMME_MINUTES)))
    minutes = int(PROGRAMME_MINUTES[programme] * random.uniform(0.8, 1.2))
    return Operation(list(OVENS), minutes, family=programme, batch_load=int(random.integers(1, 4)))


jobs = []
due_dates = np.sort(random.integers(EARLIEST_DUE_MINUTES, horizon_minutes, orders)).tolist()
for number, due in enumerate(due_dates):
    first_centre, *later_centres = random.permutation(len(CENTRES))[: random.integers(3, 9)]
    is_assembly = (number + 1) % ORDERS_PER_ASSEMBLY == 0
    parts = [number - 2, number - 1] if is_assembly else []
    tool = f"T{1 + random.integers(NUM_TOOLS)}" if has_crew and random.random() < 1 / 3 else None
    steps = [random_operation(first_centre, parts, tool)]
    steps += [random_operation(centre, [], tool) for centre in later_centres]
    if has_ovens and random.random() < FIRED_SHARE:
        steps.insert(random.integers(1, len(steps)), random_firing())
    jobs.append(Job(steps, due=due, weight=int(random.integers(1, 5))))
calendar = [
    (name, "Mon-Fri", *shift)
    for names, (_, hours) in zip(machines, CENTRES, strict=True)
    for name in names
    for shift in SHIFTS[hours]
]
if has_crew:
    calendar += [
        (f"P{person}", "Mon-Fri", *shift) for person, (shifts, _) in enumerate(PEOPLE, 1) for shift in shifts
    ]
repair_starts = random.integers(0, horizon_minutes, orders // ORDERS_PER_REPAIR).tolist()
repairs = [
    (str(random.choice(np.hstack(machines))), start, start + REPAIR_MINUTES) for start in repair_starts
]
plant = Instance.from_jobs(
    jobs,
    name=f"plant-{orders}",
    objective="tardiness",
    start_date="2027-03-01T06:00",
    unit="minutes",
    calendar=calendar,
    downtime=repairs,
    ovens=OVENS if has_ovens else None,
)
write(plant, path)
