"""Transfer lots as job insertion and the decoder of lists see them. `model/lots.py` explains the rule."""

from typing import NamedTuple

from jsspdist.kernels.compiler import inline
from jsspdist.kernels.hours import Hours, clock_time, start_for_end
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, grouped


class Lots(NamedTuple):
    # Operation i gets its pieces in lots from senders[sender_offsets[i] : sender_offsets[i + 1]].
    sender_offsets: Array
    senders: Array
    min_lag: Array  # How long each lot of an operation takes to reach the next.
    # These three are as in `TransferLots`.
    column: Array
    first_lot: Array
    last_lot: Array


def lots_of(instance: Instance) -> Lots | None:
    if not (lots := instance.lots):
        return None
    offsets, senders = grouped(instance.lot_arcs.before, instance.lot_arcs.after, instance.num_operations)
    return Lots(offsets, senders, instance.min_lag, lots.column, lots.first_lot, lots.last_lot)


@inline
def ready_for_last_lots(
    lots: Lots, hours: Hours, end: Array, operation: int, option: int, calendar: int, duration: int
) -> int:
    """The clock time from which an option can start without running out of pieces, given the senders' `end`.

    Only the breaks of the machine's `calendar` count. Those of a team can only make the option end later.
    """
    least_end = 0
    for index in range(lots.sender_offsets[operation], lots.sender_offsets[operation + 1]):
        sender = lots.senders[index]
        least_end = max(
            least_end, end[sender] + lots.min_lag[sender] + lots.last_lot[option, lots.column[sender]]
        )
    return clock_time(hours, calendar, max(start_for_end(hours, calendar, least_end, duration), 0))
