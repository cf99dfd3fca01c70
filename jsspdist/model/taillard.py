"""The instance generator of Taillard (1993), "Benchmarks for basic scheduling problems"."""

from collections.abc import Callable

from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_OPERATIONS

# Taillard's random number generator multiplies its state by MULTIPLIER, modulo MODULUS.
MODULUS = 2**31 - 1
MULTIPLIER = 16_807


def generate(jobs: int, machines: int, time_seed: int, machine_seed: int, name: str = "") -> Instance:
    """A job shop with random durations from 1 to 99, and a random route through all machines for each job."""
    if min(jobs, machines) < 1 or jobs * machines > MAX_OPERATIONS:
        raise InputError(f"jobs times machines must be from 1 to {MAX_OPERATIONS:,}")
    draw_time = _random_stream(time_seed)
    draw_machine = _random_stream(machine_seed)
    routes = []
    for _ in range(jobs):
        route = list(range(machines))
        for place in range(machines):
            other = draw_machine(place, machines - 1)
            route[place], route[other] = route[other], route[place]
        routes += route
    draft = Draft(
        name=name or f"taillard-{jobs}x{machines}",
        job_sizes=[machines] * jobs,
        machine_names=[str(machine) for machine in range(machines)],
        machine=routes,
        duration=[draw_time(1, 99) for _ in routes],
    )
    return Instance.from_draft(draft)


def _random_stream(seed: int) -> Callable[[int, int], int]:
    """Taillard's (1993) generator, as a function that draws an integer from `low` to `high` inclusive."""
    if not 0 < seed < MODULUS:
        raise InputError(f"a seed must be from 1 to {MODULUS - 1}, not {seed}")

    def draw(low: int, high: int) -> int:
        nonlocal seed
        seed = MULTIPLIER * seed % MODULUS
        return low + seed * (high - low + 1) // MODULUS

    return draw
