"""The roles, such as "job" or "duration", that the columns of a table of operations may have.

The headers of each role are in spelling/words.toml. Here are the tests that its cells must pass.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from jsspdist.formats.spelling.answers import answer_in, is_blank
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.units import clock_face_seconds, numbers_with_units, unit_named
from jsspdist.formats.spelling.words import MENTIONS, Heading, meaning_of
from jsspdist.formats.tables.grids import ErrorCell
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.draft_crew import MAX_CREW_SIZE


def is_length_of_time(cell: Any) -> bool:
    """Whether a cell could be a length of time: a number, or a time such as `1:30` or `1h 30m`."""
    return is_number(cell) or clock_face_seconds(cell) is not None or bool(numbers_with_units(cell))


def says_only(*meanings: str) -> Callable[[Heading, set[Any]], bool]:
    """A test that each filled cell of a column says yes or no, or has one of the `meanings` of words.toml."""

    def accepts(heading: Heading, cells: set[Any]) -> bool:
        return all(
            is_blank(cell) or answer_in(cell) is not None or meaning_of(cell, *meanings) for cell in cells
        )

    return accepts


def says_some(meaning: str) -> Callable[[Heading, set[Any]], bool]:
    """A test that some cell of a column has a `meaning` of words.toml."""
    return lambda heading, cells: any(meaning_of(cell, meaning) for cell in cells)


def _has_numbers_or_times(heading: Heading, cells: set[Any]) -> bool:
    # A cell such as #N/A counts too. Otherwise its column could be ignored, and the error never be raised.
    return any(isinstance(cell, ErrorCell) or is_length_of_time(cell) for cell in cells)


def _has_amounts_or_nothing(heading: Heading, cells: set[Any]) -> bool:
    """Whether a column holds amounts, such as the work done so far. It is empty if no row has any."""
    has_percentages = any(is_number(str(cell).removesuffix("%")) for cell in cells)
    return has_percentages or _has_numbers_or_times(heading, cells) or all(map(is_blank, cells))


def _has_counts(heading: Heading, cells: set[Any]) -> bool:
    return _has_numbers_or_times(heading, cells) or says_some("unlimited")(heading, cells)


def _has_units_of_time(heading: Heading, cells: set[Any]) -> bool:
    # An "m" is no evidence of a unit of time, because it may mean metres.
    return any(map(unit_named, cells - {"m", "M"}))


def _is_not_a_mass(heading: Heading, cells: set[Any]) -> bool:
    """Whether a column headed `weight` could be the job's importance, and not the mass of its parts."""
    return not heading.mentions(MENTIONS["mass"]) and not heading.pieces


def _marks_alternates(heading: Heading, cells: set[Any]) -> bool:
    """Whether a column headed `Alternate` marks or numbers rows. If not, it may name further machines."""
    marks = {cell for cell in cells if len(str(cell)) > 1}
    return says_only("alternate", "primary")(heading, marks)


def are_small_numbers(cells: set[Any], limit: int = MAX_CREW_SIZE) -> bool:
    """Whether the filled cells, of which there must be one, could all count people or tools."""
    texts = [str(cell).replace(",", ".") for cell in cells if not is_blank(cell)]
    return bool(texts) and all(
        re.fullmatch(r"[0-9]+(\.[0-9]+)?", text) and float(text) <= limit for text in texts
    )


def _counts_people(heading: Heading, cells: set[Any]) -> bool:
    """Whether a column holds crew sizes. Under a header such as `Operators`, only its cells can tell."""
    return not heading.matches("{filler}* {people} needed? {filler}?") or are_small_numbers(cells)


def _names_crew(heading: Heading, cells: set[Any]) -> bool:
    """Whether a column names people or tools, and does not only count them or say that some are needed."""
    filled = {cell for cell in cells if not is_blank(cell)}
    words = {cell for cell in filled if isinstance(cell, bool) or not is_number(cell)}
    says_yes_or_no = any(map(answer_in, words)) and all(answer_in(cell) is not None for cell in filled)
    is_plural = heading.matches(
        "{filler}* ({people}|tools|moulds|molds|dies|fixtures|jigs) needed? {filler}?"
    )
    return not says_yes_or_no and not (is_plural and are_small_numbers(filled))


def _suggests_running_time(heading: Heading) -> bool:
    """Whether a heading has words such as `run`, `cycle` or `per piece`, and none that speak against them."""
    # `Cycles per hour` and `Run rate` are no times, and do not say that they count pieces.
    is_rate = heading.mentions("per rate") and not heading.pieces
    has_words = heading.pieces > 0 or heading.mentions(MENTIONS["running_time"])
    # The `pcs` of `(min per 100 pcs)` does not speak against a time.
    words_alone = replace(heading, remarks=()) if heading.pieces else heading
    return has_words and not is_rate and not words_alone.mentions(MENTIONS["no_running_time"])


JOB = Role("job", is_name=True)
MACHINE = Role("machine", is_name=True)
OPERATOR = Role("operator", is_name=True, accepts=_names_crew, if_several="all", may_stand_in=True)
TOOL = Role(
    "tool", is_name=True, accepts=_names_crew, if_several="all", may_stand_in=True, shares_with="family"
)
OUTSIDE = Role("outside", accepts=says_only("outside", "inside"), if_several="all")
BATCH_CAPACITY = Role("batch_capacity", accepts=_has_amounts_or_nothing)
OPERATION_TYPE = Role("operation_type", accepts=says_some("outside"), if_several="all")

# The roles whose value can be stated once for a whole job.
JOB_ROLES = (
    "release",
    "due",
    "deadline",
    "hard_deadline",
    "earliness_cost",
    "tardiness_cost",
    "weight",
    "quantity",
)
# The roles that say how an operation's pieces travel. A value for a whole job holds for each of its
# operations.
LOT_ROLES = ("transfer_lot", "batch_load")
# The roles that say how far a job or an operation has come.
PROGRESS_ROLES = ("status", "completed", "cancelled", "completed_quantity", "remaining_quantity")
# The roles that say what an operation needs besides its machine.
CREW_ROLES = ("operator", "tool", "crew_size", "operator_time")
# The roles whose headers, such as `Assembly` or `Outside`, are machines if they stand in a wide table.
ROLES_NAMED_LIKE_MACHINES = (
    "assembly",
    "outside",
    "inside",
    "supplier",
    "primary",
    "alternative_machines",
    "running",
    "count",
    "blocking",
)

# The roles claim their columns in the order below. So a column headed `Operation` gets the role "name" only
# if another column has taken "step".
OPERATIONS = Vocabulary(
    {
        "job": JOB,
        "machine": MACHINE,
        "duration": Role("duration", is_suggested_by=_suggests_running_time),
        "step": Role("step", is_name=True),
        "name": Role("name", is_name=True, if_several="none"),
        "predecessor": Role("predecessor", is_name=True),
        "not_before": Role("not_before"),
        "release": Role("release"),
        "due": Role("due"),
        "deadline": Role("deadline", if_several="none"),
        "hard_deadline": Role("hard_deadline"),
        "earliness_cost": Role("earliness_cost"),
        "tardiness_cost": Role("tardiness_cost"),
        "weight": Role("weight", accepts=_is_not_a_mass, if_several="none"),
        "family": Role("family", is_name=True),
        "min_lag": Role("min_lag"),
        "max_lag": Role("max_lag"),
        "interruptible": Role("interruptible"),
        "blocking": Role("blocking", accepts=says_only()),
        "setup_time": Role("setup_time", accepts=_has_numbers_or_times),
        "unit": Role("unit", accepts=_has_units_of_time),
        "setup_unit": Role("setup_unit", accepts=_has_units_of_time),
        "machine_count": Role("machine_count", accepts=_has_counts),
        # A bare `Count` may count pieces, unless it says `unlimited`.
        "count": Role("count", accepts=says_some("unlimited"), if_several="none"),
        "quantity": Role("quantity", accepts=_has_numbers_or_times, if_several="none"),
        "base_quantity": Role("base_quantity", accepts=_has_numbers_or_times, if_several="none"),
        "transfer_lot": Role("transfer_lot", accepts=_has_amounts_or_nothing),
        "batch_load": Role("batch_load", accepts=_has_amounts_or_nothing),
        "batch_capacity": BATCH_CAPACITY,
        "assembly": Role("assembly", is_name=True),
        "parent_assembly": Role("parent_assembly", is_name=True),
        "alternate": Role("alternate", accepts=_marks_alternates),
        "primary": Role("primary", accepts=says_only("alternate", "primary")),
        "alternative_machines": Role("alternative_machines", is_name=True, if_several="all"),
        "machine_status": Role("machine_status", if_several="none"),
        "efficiency": Role("listed_efficiency", accepts=_has_amounts_or_nothing, if_several="none"),
        "outside": OUTSIDE,
        "inside": Role("inside", accepts=says_only("outside", "inside"), if_several="all"),
        "operation_type": OPERATION_TYPE,
        "routing_type": Role("routing_type", accepts=says_some("alternate_type"), if_several="none"),
        "supplier": Role("supplier", is_name=True, if_several="all"),
        "outside_time": Role("outside_time", accepts=_has_numbers_or_times, if_several="none"),
        "percent_completed": Role("percent_completed", accepts=_has_amounts_or_nothing, if_several="none"),
        "status": Role("status", is_name=True, if_several="all"),
        "completed": Role("completed", if_several="all"),
        "cancelled": Role("cancelled", accepts=says_only(), if_several="all"),
        "running": Role("running", accepts=says_only(), if_several="all"),
        "completed_quantity": Role("completed_quantity", accepts=_has_amounts_or_nothing, if_several="none"),
        "remaining": Role("remaining", accepts=_has_amounts_or_nothing),
        "remaining_quantity": Role("remaining_quantity", accepts=_has_amounts_or_nothing, if_several="none"),
        "remaining_setup": Role("remaining_setup", accepts=_has_amounts_or_nothing, if_several="none"),
        "description": Role("description", if_several="all"),
        "crew_size": Role("crew_size", accepts=_counts_people, if_several="none"),
        "operator": OPERATOR,
        "tool": TOOL,
        "operator_time": Role(
            "operator_time",
            accepts=_has_amounts_or_nothing,
            if_several="none",
            may_stand_in=True,
            shares_with="setup_time",
        ),
    },
    required=("job", "machine", "duration"),
    takes_column_flag=True,
)
