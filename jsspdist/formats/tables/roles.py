"""The roles, such as "job" or "duration", that the columns of a table of operations may have.

Each role lists the headers by which its column is recognised.
"""

from typing import Any

from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.units import clock_face_seconds, numbers_with_units, unit_named
from jsspdist.formats.spelling.words import Heading
from jsspdist.formats.tables.grids import ErrorCell
from jsspdist.formats.tables.vocabulary import Role, Vocabulary


def is_length_of_time(cell: Any) -> bool:
    """Whether a cell could be a length of time: a number, or a time such as `1:30` or `1h 30m`."""
    return is_number(cell) or clock_face_seconds(cell) is not None or bool(numbers_with_units(cell))


def _has_numbers_or_times(heading: Heading, cells: set[Any]) -> bool:
    # A cell such as #N/A counts too. Otherwise its column could be ignored, and the error never be raised.
    return any(isinstance(cell, ErrorCell) or is_length_of_time(cell) for cell in cells)


def _has_units_of_time(heading: Heading, cells: set[Any]) -> bool:
    # An "m" is no evidence of a unit of time, because it may mean metres.
    return any(map(unit_named, cells - {"m", "M"}))


def _is_not_a_mass(heading: Heading, cells: set[Any]) -> bool:
    """Whether a column headed `weight` could be the job's importance, and not the mass of its parts."""
    return not heading.mentions("kg g t lb lbs oz tons tonnes grams net") and not heading.pieces


# The patterns below, called phrases, are regular expressions over the words of a header. Spaces in them only
# separate the words, and a word also matches its other forms, so that `operation` matches `op`: see
# `phrase_pattern`.
_OF_JOB = "(job|order)"
_OF_OPERATION = "(operation|task|step|activity|job)"
_WORK = "(processing|process|run|work|machine|operation|production|cycle)"
_CHOICE = "(eligible|compatible|alternative|allowed|possible|candidate|capable|qualified|feasible|available)"
RESOURCE = "(resource|work center|work? station|equipment|wc|work place|arbeitsplatz)"
_RESOURCES = "(machines|resources|work centers|work? stations)"
_MACHINE_LIST = f"{_CHOICE}? {_RESOURCES} | {_CHOICE} (machine|{RESOURCE}) | machine (options|list|choices)"
MACHINE_TYPE = f"(machine|{RESOURCE}) (type|group|class|description)"
MACHINE_COUNT = (
    f"(machine|{RESOURCE}|{_RESOURCES}) (count|quantity) | (parallel|identical) {_RESOURCES} count?"
)

# The headers that a column of jobs usually has.
USUAL_JOB_PHRASES = (
    "job",
    "(work|production|manufacturing|shop|job) order | wo | mo",
    "order",
    "lot | batch | part | product | item",
)
JOB = Role(
    (
        *USUAL_JOB_PHRASES,
        "task",
        "(sales|customer) order | jobs | orders | work piece | article | sku | material",
    ),
    is_name=True,
)

MACHINE = Role(("machine", RESOURCE, _MACHINE_LIST, MACHINE_TYPE), is_name=True)
# The index in `MACHINE.phrases` of headers such as `Eligible machines`, under which every cell is a list.
MACHINE_LIST_PHRASE = MACHINE.phrases.index(_MACHINE_LIST)

_STEP = Role(
    (
        "(operation|routing|process|task|step|activity)? (step|sequence|position) "
        "| (operation|routing|process|processing|step|task) order",
        "operation | stage",
        "task | order",
        "activity",
    ),
    is_name=True,
)
# An index into `_STEP.phrases`. From this phrase on, the header is ambiguous: a column headed `Operation` may
# hold the operations' names instead of their steps.
FIRST_STEP_PHRASE_FOR_NAMES = _STEP.phrases.index("operation | stage")
# An index into `_STEP.phrases`. From this phrase on, the column may hold one value for each job instead of
# steps: a column headed `Order` may hold the number of the customer's order.
FIRST_STEP_PHRASE_FOR_JOBS = _STEP.phrases.index("task | order")

# The roles whose value can be stated once for a whole job.
JOB_ROLES = ("release", "due", "deadline", "earliness_cost", "tardiness_cost", "weight", "quantity")

# The roles claim their columns in the order below. So a column headed `Operation` gets the role "name" only
# if another column has taken "step".
OPERATIONS = Vocabulary(
    {
        "job": JOB,
        "machine": MACHINE,
        "duration": Role(
            (
                "duration time? | processing time time?",
                "(run|operation|process|machining|cycle) time time? | dur time? | processing",
                "time time? | length | p | pt",
                f"{_OF_OPERATION}? (duration|{_WORK}? time) time?",
                f"total (duration|{_WORK}? time) time?",
            )
        ),
        "step": _STEP,
        "name": Role(("operation", "task | activity | process"), is_name=True, is_dropped_if_ambiguous=True),
        "predecessor": Role(
            (
                "predecessor | prerequisite | depends on | waits for | preceded by",
                "immediate predecessor | dependency | dependencies "
                f"| (predecessor|previous) (operation|step|task) | predecessor {_OF_JOB}",
            ),
            is_name=True,
        ),
        "not_before": Role(("start? not before time? | operation (release|earliest start) date? time?",)),
        "release": Role(
            (
                "release date? time? | ready time | earliest start time?",
                "ready | arrival time?",
                f"{_OF_JOB}? (release|ready|arrival|earliest start) date? time?",
            )
        ),
        "due": Role(("due date? time?", f"{_OF_JOB} due date? time? | due (by|at|on)")),
        "deadline": Role((f"{_OF_JOB}? hard? deadline date? time?",), is_dropped_if_ambiguous=True),
        "earliness_cost": Role(("earliness (cost|weight|penalty) | early cost", "earliness")),
        "tardiness_cost": Role(("tardiness (cost|weight|penalty) | (late|lateness) cost", "tardiness")),
        "weight": Role(
            ("(job|order|priority)? weight",), accepts=_is_not_a_mass, is_dropped_if_ambiguous=True
        ),
        "family": Role(("(setup|product)? family | setup (group|class)",), is_name=True),
        "min_lag": Role(("min (time? lag|wait) time?", "lag time?")),
        "max_lag": Role(("max (time? lag|wait) time?",)),
        "interruptible": Role(("interruptible | interruptable | resumable | pausable | (can|may) pause",)),
        "setup_time": Role(
            (f"({_OF_OPERATION}|machine)? setup duration? time? time?",), accepts=_has_numbers_or_times
        ),
        "unit": Role(
            ("(duration|(run|processing)? time)? (unit|units|uom) | measure unit",),
            accepts=_has_units_of_time,
        ),
        "setup_unit": Role(("setup time? (unit|units|uom)",), accepts=_has_units_of_time),
        "machine_count": Role((MACHINE_COUNT,), accepts=_has_numbers_or_times),
        "quantity": Role(
            (
                "(job|order|lot|batch|production|part|operation|total)? quantity ordered?",
                "(pieces|pcs|units|parts|items) count? | piece count | (lot|order) size | demand",
            ),
            accepts=_has_numbers_or_times,
            is_dropped_if_ambiguous=True,
        ),
    },
    required=("job", "machine", "duration"),
    takes_column_flag=True,
)
