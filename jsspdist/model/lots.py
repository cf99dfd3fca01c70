"""Transfer lots, which let the next operation of a job begin when the first pieces are done.

Say that 100 pieces are cut in 2 minutes each and sewn in 3, and go on in lots of 20. The *first lot* is cut
after 40 minutes, and then the sewing may start. The *last lot* arrives when the cutting ends, and takes 60
minutes to sew, so the sewing cannot end less than 60 minutes after the cutting.
"""

from dataclasses import dataclass, replace

import numpy as np

from jsspdist.model.quantities import Array

NO_LOT = -1  # The entry in `TransferLots.column` of an operation that passes all its pieces on together.


@dataclass(frozen=True, eq=False)
class TransferLots:
    """The transfer lots of an instance, as the user stated them and as times in ticks."""

    # These three hold exact numbers in the user's units, or None where nothing is stated or needed.
    size: Array  # How many pieces each operation passes on at a time.
    quantity: Array  # How many pieces each operation has.
    included_setup: Array  # How much of each option's duration comes before the first piece.

    # For each operation, the column of `last_lot` that holds its successors' times for one of its lots, or
    # NO_LOT. There are several columns only if an operation may receive lots of several sizes.
    column: Array
    # For each option, the work until its first lot is done. Without a transfer lot, that is all its work.
    first_lot: Array
    last_lot: Array  # The time that an option takes for one lot of a predecessor, by [option, column].

    @property
    def has_lot(self) -> Array:
        return self.column != NO_LOT

    def scaled(self, parts: int) -> "TransferLots":
        return replace(self, first_lot=self.first_lot * parts, last_lot=self.last_lot * parts)

    def of_options(self, option: Array) -> "TransferLots":
        """The lots of an instance that has only these options."""
        return replace(
            self,
            included_setup=self.included_setup[option],
            first_lot=self.first_lot[option],
            last_lot=self.last_lot[option],
        )

    def least_distances(
        self, option_offsets: Array, duration: Array, may_last_longer: Array, before: Array, after: Array
    ) -> tuple[Array, Array]:
        """Returns the least times from start to start, and from end to end, along arcs that carry lots.

        They hold whichever options are taken, and leave out minimum lags. `duration` is that of each option.
        `may_last_longer` says whether an operation may end later than its start and its duration imply.
        """

        def least(of_option: Array) -> Array:
            return np.minimum.reduceat(of_option, option_offsets[:-1])

        of_arc = after, self.column[before]
        first_lot, last_lot = least(self.first_lot)[before], least(self.last_lot)[of_arc]
        quickest = least(duration)
        # A quick successor has to start late enough not to run out of pieces, and a slow one ends long after
        # the last lot has arrived.
        start_for_last_lot = quickest[before] + least(self.last_lot - duration[:, None])[of_arc]
        end_after_first_lot = least(self.first_lot - duration)[before] + quickest[after]
        return (
            np.maximum(first_lot, np.where(may_last_longer[after], 0, start_for_last_lot)),
            np.maximum(last_lot, np.where(may_last_longer[before], 0, end_after_first_lot)),
        )
