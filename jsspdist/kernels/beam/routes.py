"""A job shop as the beam searches take it, forwards or backwards in time."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.beam.frontier import MAX_TIME
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Routes(NamedTuple):
    """The operations, numbered job by job in the order in which the search meets them."""

    is_reversed: bool
    num_machines: int
    job_offsets: Array  # Job j has the operations from job_offsets[j] up to job_offsets[j + 1].
    operation: Array  # The number that each operation has in the instance.
    job: Array
    machine: Array
    duration: Array
    earliest: Array  # The time before which each operation must not start.
    min_step: Array  # The least time from an operation's start to the next one's. For a last, its duration.
    max_step: Array  # The most time between those starts, or `MAX_TIME`.
    work_left: Array  # The least time from an operation's start to the end of its job.
    blocks: Array  # Whether an operation keeps its machine until the next one starts.
    key: Array  # A random number for each operation. Their sums tell sets of operations apart.

    @property
    def loads(self) -> Array:
        return np.bincount(self.machine, self.duration, self.num_machines).astype(np.int64)

    @property
    def num_steps(self) -> Array:
        """The number of operations in each job."""
        return np.diff(self.job_offsets)

    def starts_in_instance(self, starts: Array) -> Array:
        """Turns the starts in a schedule for these routes into the starts of the instance's operations."""
        if not self.is_reversed:
            return starts
        # In the mirror image, an operation starts at the moment when it gives up its machine here.
        leaves_at = np.where(self.blocks, np.roll(starts, -1), starts + self.duration)
        return (leaves_at.max() - leaves_at)[self.operation]


def fits_32_bits(instance: Instance) -> bool:
    return int(instance.earliest.max()) + int(instance.job_length.sum()) < MAX_TIME


def can_be_reversed(instance: Instance) -> bool:
    """Whether the mirror image of each schedule for the reversed routes is a schedule for the instance.

    It is if nothing has a release date, and if either no operation blocks, or all do and have no lags.
    """
    if instance.earliest.any():
        return False
    num_blocking = len(instance.blocking_arcs.before)
    return not num_blocking or (
        num_blocking == len(instance.route_arcs.before) and not instance.min_lag.any()
    )


def routes_of(instance: Instance, backwards: bool) -> Routes:
    offsets, job = instance.job_offsets, instance.job
    numbers = np.arange(instance.num_operations)
    is_last = numbers == offsets[job + 1] - 1
    operation = offsets[job + 1] - 1 - instance.step if backwards else numbers
    # The lags between two operations belong to the one that comes first in the instance.
    owner_of_lags = operation - 1 if backwards else operation
    duration, max_lag = instance.duration[operation], instance.max_lag[owner_of_lags]
    min_step = duration + np.where(is_last, 0, instance.min_lag[owner_of_lags])
    max_step = np.where(is_last | (max_lag == NO_LIMIT), MAX_TIME, np.minimum(duration + max_lag, MAX_TIME))
    elapsed = np.cumsum(min_step)
    return Routes(
        is_reversed=backwards,
        num_machines=instance.num_machines,
        job_offsets=offsets.astype(np.uint32),
        operation=operation,
        job=job.astype(np.uint32),
        machine=instance.machine[operation].astype(np.uint32),
        duration=duration.astype(np.int32),
        earliest=instance.earliest[operation].astype(np.int32),
        min_step=min_step.astype(np.int32),
        max_step=max_step.astype(np.int32),
        work_left=(elapsed[offsets[job + 1] - 1] - elapsed + min_step).astype(np.int32),
        blocks=~is_last & np.isin(owner_of_lags, instance.blocking_arcs.before),
        key=np.random.default_rng(0).integers(2**64, size=len(job), dtype=np.uint64),
    )
