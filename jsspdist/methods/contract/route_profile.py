"""How the searches are tuned to the shape of a shop's routes: random, or in stages.

In a shop of *stages*, such as a flow shop, the jobs visit the machines in roughly the same order. The late
machines then idle until the first jobs reach them, and the early ones once the last have left. So the order
in which whole jobs enter the shop decides the makespan, and local search hardly changes that order.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# A shop counts as one of stages if knowing an operation's machine explains more than this share of the
# variance in how far along its route the operation lies. The share is about 1 / jobs for random routes, 0.75
# for two stages, and 1 for a flow shop.
_MIN_EXPLAINED_VARIANCE = 0.4
# `construction/entry_order.py` anneals the order in which jobs enter the shop. It counts time in *turns*,
# with one job entering at each, and keeps a table of loads by turn and machine. To keep that table small, a
# job's operations are spread over at most this many turns.
MAX_TURNS_IN_JOB = 1_000
# The order in which jobs enter is not annealed if the table of loads could have more cells than this.
_MAX_LOAD_CELLS = 4_000_000


class RouteProfile(NamedTuple):
    """The parameters of the searches that differ between shops with random routes and shops of stages."""

    # Whether the method `opening` also tries a schedule in which the jobs pass through one after another.
    dispatches_job_by_job: bool
    # Whether searches start from an annealed order in which the jobs enter the shop.
    anneals_entry_order: bool
    # The iterations of tabu search between annealing sweeps. Sweeps help most where whole jobs must move, as
    # in a shop of stages.
    iterations_between_sweeps: int
    # The method `annealing` starts at this share of the temperature in its setting `hot`. More heat would
    # undo a good order for the jobs to enter the shop in.
    start_temperature_factor: float
    # The largest share of a run that goes into annealing the initial elites.
    max_annealing_share: float


_RANDOM_ROUTES = RouteProfile(
    dispatches_job_by_job=False,
    anneals_entry_order=False,
    iterations_between_sweeps=400,
    start_temperature_factor=1.0,
    max_annealing_share=0.85,
)
_STAGES = _RANDOM_ROUTES._replace(dispatches_job_by_job=True, iterations_between_sweeps=150)
# The order in which jobs enter is annealed only in a shop without any features, because that annealing's
# estimate of the makespan ignores them.
_CLASSIC_STAGES = _STAGES._replace(
    anneals_entry_order=True, start_temperature_factor=0.6, max_annealing_share=0.04
)


def route_profile(instance: Instance) -> RouteProfile:
    if not _has_stages(instance):
        return _RANDOM_ROUTES
    is_classic = not instance.features and instance.duration.any()
    load_cells = (instance.num_jobs + MAX_TURNS_IN_JOB) * instance.num_machines
    return _CLASSIC_STAGES if is_classic and load_cells <= _MAX_LOAD_CELLS else _STAGES


def _has_stages(instance: Instance) -> bool:
    """Whether an operation's machine tells much about how far its job has come."""
    progress = (instance.step + 0.5) / np.diff(instance.job_offsets)[instance.job]
    return bool(machine_means(instance, progress).var() > _MIN_EXPLAINED_VARIANCE * progress.var() > 0)


def machine_means(instance: Instance, values: Array) -> Array:
    """For each operation, the mean of `values` over all operations on its machine."""
    sums, counts = np.bincount(instance.machine, values), np.bincount(instance.machine)
    return sums[instance.machine] / counts[instance.machine]
