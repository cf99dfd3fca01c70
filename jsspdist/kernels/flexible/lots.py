"""Transfer lots in the flexible graph, where they are arcs whose lags depend on the options at both ends."""

from typing import NamedTuple

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.lots import NO_LOT
from jsspdist.model.quantities import Array


class Lots(NamedTuple):
    """The arrays `duration` and `last_lot` have a *row* for each option, and then for each boundary node."""

    job: Array  # The job of each node, or -1 if it stands for no operation.
    column: Array  # For each node, the column of `last_lot` that its successors read, or NO_LOT.
    first_lot_end: Array  # For each boundary node, the clock time at which its first lot is done.
    work_after_first_lot: Array  # For each option, the work that remains once its first lot is done.
    duration: Array
    last_lot: Array


def lots_of(instance: Instance, num_nodes: int) -> Lots | None:
    """The lots of a whole instance's graph, whose boundary nodes neither send lots nor get any."""
    if not (lots := instance.lots):
        return None
    boundary = (0, num_nodes - instance.num_operations)
    return Lots(
        job=np.pad(instance.job, boundary, constant_values=-1),
        column=np.pad(lots.column, boundary, constant_values=NO_LOT),
        first_lot_end=np.zeros(num_nodes, np.int64),
        work_after_first_lot=instance.options.duration - lots.first_lot,
        duration=instance.options.duration,
        last_lot=lots.last_lot,
    )


def lots_of_window(
    lots: Lots, node: Array, option: Array, boundary_option: Array, first_lot_end: Array
) -> Lots:
    """The lots of a window, whose nodes and options have the numbers `node` and `option` in the whole graph.

    `boundary_option` is the option that each of its boundary nodes takes in the whole graph.
    """
    rows = np.concatenate((option, boundary_option))
    return Lots(
        job=lots.job[node],
        column=lots.column[node],
        first_lot_end=first_lot_end,
        work_after_first_lot=lots.work_after_first_lot[option],
        duration=lots.duration[rows],
        last_lot=lots.last_lot[rows],
    )
