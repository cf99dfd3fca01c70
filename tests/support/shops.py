"""Fixed instances that several test modules use."""

from jsspdist import Instance, Job, Operation, Schedule
from jsspdist.model.taillard import generate

SHOP = Instance.from_jobs([[("a", 3), ("b", 2)], [("b", 2), ("a", 4)]])
FLEXIBLE_SHOP = Instance.from_jobs([[("a", 3), {"b": 2, "c": 4}], [(["b", "c"], 5)]])
ASSEMBLY = Instance.from_jobs(
    {
        "Leg": [Operation("Saw", 2, min_lag=1)],
        "Table": [
            ("Saw", 3),
            Operation("Lathe", 4, follows=[]),
            Operation("Bench", 1, follows=[0, 1], after="Leg", not_before=2),
        ],
    }
)
LARGE_SHOP = generate(60, 60, 1, 2)

# These names would be taken for markup, a formula, a number or a terminal's escape code if left unescaped.
AWKWARD_NAMES = ["<script>alert(1)</script>", "=1+1", "$x^$", "[red]", "007", "é\x1b[31m"]
AWKWARD_SHOP = Instance.from_jobs(
    {
        name: Job(
            [Operation(AWKWARD_NAMES[(job + step) % 3], 1.5 + job, "ab"[job % 2]) for step in range(2)], due=9
        )
        for job, name in enumerate(AWKWARD_NAMES)
    },
    name="[red]<b>$x^$|=1",
    setups={("a", "b"): 0.5},
)

# The mug is pressed and trimmed in lots, and then shares a firing with the bowl. The pot needs a setup.
_POTTERY = Instance.from_jobs(
    {
        "Mug": [
            Operation("Press", 8, quantity=4, transfer_lot=2),
            ("Bench", 4),
            Operation("Kiln", 10, "white"),
        ],
        "Bowl": [Operation("Kiln", 12, "white")],
        "Pot": [Operation("Kiln", 9, "red")],
    },
    ovens={"Kiln": 2},
    setups={("Kiln", "white", "red"): 1},
)
POTTERY_PLAN = Schedule.from_starts(_POTTERY, [0, 6, 10, 10, 23])
