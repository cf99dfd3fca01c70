"""The columns of a table of operations, and the words that head them."""

from typing import Any

from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.units import amounts, clock_face_seconds, unit_named
from jsspdist.formats.spelling.words import Heading
from jsspdist.formats.tables.grids import Fault
from jsspdist.formats.tables.vocabulary import Role, Vocabulary


def is_length(cell: Any) -> bool:
    return is_number(cell) or clock_face_seconds(cell) is not None or bool(amounts(cell))


def _has_lengths(heading: Heading, cells: set[Any]) -> bool:
    return any(isinstance(cell, Fault) or is_length(cell) for cell in cells)


def _has_units(heading: Heading, cells: set[Any]) -> bool:
    return any(map(unit_named, cells - {"m", "M"}))  # alone, that may be metres


def _is_no_mass(heading: Heading, cells: set[Any]) -> bool:
    return not heading.mentions("kg g t lb lbs oz tons tonnes grams net") and not heading.pieces


_OF_JOB, _OF_OPERATION = "(job|order)", "(operation|task|step|activity|job)"
_WORK = "(processing|process|run|work|machine|operation|production|cycle)"
_CHOICE = "(eligible|compatible|alternative|allowed|possible|candidate|capable|qualified|feasible|available)"
_RESOURCE = "(resource|work center|work? station|equipment|wc|work place|arbeitsplatz)"
_RESOURCES = "(machines|resources|work centers|work? stations)"

JOB = Role(
    (
        "job",
        "(work|production|manufacturing|shop|job) order | wo | mo",
        "order",
        "lot | batch | part | product | item",
        "task",
        "(sales|customer) order | jobs | orders | work piece | article | sku | material",
    ),
    is_name=True,
)
MACHINE = Role(
    (
        "machine",
        _RESOURCE,
        f"{_CHOICE}? {_RESOURCES} | {_CHOICE} (machine|{_RESOURCE}) | machine (options|list|choices)",
        f"(machine|{_RESOURCE}) (type|group|class|description)",
    ),
    is_name=True,
)
LISTS_MACHINES = 2  # which of those phrases
MACHINE_COUNT = (
    f"(machine|{_RESOURCE}|{_RESOURCES}) (count|quantity) | (parallel|identical) {_RESOURCES} count?"
)
BY_JOB = ("release", "due", "deadline", "earliness_cost", "tardiness_cost", "weight", "quantity")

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
        "step": Role(
            (
                "(operation|routing|process|task|step|activity)? (step|sequence|position) "
                "| (operation|routing|process|processing|step|task) order",
                "operation | stage",
                "task | order",
                "activity",
            ),
            is_name=True,
        ),
        "name": Role(("operation", "task | activity | process"), is_name=True, is_dispensable=True),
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
        "deadline": Role((f"{_OF_JOB}? hard? deadline date? time?",), is_dispensable=True),
        "earliness_cost": Role(("earliness (cost|weight|penalty) | early cost", "earliness")),
        "tardiness_cost": Role(("tardiness (cost|weight|penalty) | (late|lateness) cost", "tardiness")),
        "weight": Role(("(job|order|priority)? weight",), suits=_is_no_mass, is_dispensable=True),
        "family": Role(("(setup|product)? family | setup (group|class)",), is_name=True),
        "min_lag": Role(("min (time? lag|wait) time?", "lag time?")),
        "max_lag": Role(("max (time? lag|wait) time?",)),
        "interruptible": Role(("interruptible | interruptable | resumable | pausable | (can|may) pause",)),
        "setup_time": Role((f"({_OF_OPERATION}|machine)? setup duration? time? time?",), suits=_has_lengths),
        "unit": Role(
            ("(duration|(run|processing)? time)? (unit|units|uom) | measure unit",), suits=_has_units
        ),
        "setup_unit": Role(("setup time? (unit|units|uom)",), suits=_has_units),
        "machine_count": Role((MACHINE_COUNT,), suits=_has_lengths),
        "quantity": Role(
            (
                "(job|order|lot|batch|production|part|operation|total)? quantity ordered?",
                "(pieces|pcs|units|parts|items) count? | piece count | (lot|order) size | demand",
            ),
            suits=_has_lengths,
            is_dispensable=True,
        ),
    },
    required=("job", "machine", "duration"),
    takes_flag=True,
)
