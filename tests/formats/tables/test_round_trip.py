"""Random shops come back the same from every layout of an export, and no row of any table vanishes."""

import csv
import io
import random
import re
from dataclasses import dataclass, field
from itertools import pairwise

import pytest

from jsspdist import InputError, Instance, Job, Operation, read, write
from tests.support.workbooks import workbook

MACHINES = ["Saw", "Mill", "Lathe", "Press", "Drill"]
SUPPLIER = "Plater"


@dataclass
class Step:
    assembly: int
    number: int
    name: str
    machines: list  # It is empty for a step that only waits.
    minutes: int  # For each piece.
    status: str = "open"


@dataclass
class Order:
    name: str
    quantity: int
    parents: dict
    steps: list = field(default_factory=list)


def random_orders(draw, has_progress):
    orders = []
    for number in range(draw.randint(1, 4)):
        assemblies = range(draw.choice([1, 1, 3]))
        order = Order(
            f"W{number}", draw.randint(1, 9), {child: draw.randrange(child) for child in assemblies[1:]}
        )
        for assembly in reversed(assemblies):
            for step in range(10, 10 * draw.randint(2, 4), 10):
                for _ in range(draw.choice([1, 1, 1, 2])):
                    machines = draw.choice(
                        [[], [SUPPLIER], *(draw.sample(MACHINES, size) for size in (1, 1, 1, 2, 3))]
                    )
                    name = f"Task {chr(ord('a') + len(order.steps))}"
                    status = draw.choice(["open"] * 4 + ["finished", "cancelled"]) if has_progress else "open"
                    order.steps.append(Step(assembly, step, name, machines, draw.randint(1, 9), status))
        orders.append(order)
    orders[0].steps[-1].status = "open"
    return orders


def must_precede(order, first, second):
    if first.assembly == second.assembly:
        return first.number < second.number
    assembly = first.assembly
    while assembly in order.parents and assembly != second.assembly:
        assembly = order.parents[assembly]
    return assembly == second.assembly


def instance_of(orders):
    """The shop as Python states it, with an arc for every pair of operations that is in order."""
    jobs = {}
    for order in orders:
        steps = [step for step in order.steps if step.status == "open"]
        operations = [
            Operation(
                step.machines or ["waiting"],
                step.minutes * order.quantity,
                follows=[place for place, other in enumerate(steps) if must_precede(order, other, step)],
                name=step.name,
            )
            for step in steps
        ]
        if operations:
            jobs[order.name] = Job(operations)
    used = {operation.machine[0] for job in jobs.values() for operation in job.operations}
    return Instance.from_jobs(jobs, outside=used & {SUPPLIER, "waiting"})


def facts_of(instance):
    """Each operation's options and all that must precede it, by name, in whatever order they are."""
    names = [
        (instance.job_names[job], re.search("Task .", name)[0])
        for job, name in zip(instance.job, instance.operation_names, strict=True)
    ]
    earlier = {name: set() for name in names}
    for before, after in instance.sorted_arcs.pairs.T:
        earlier[names[after]] |= {names[before], *earlier[names[before]]}
    options = instance.options
    outside = instance.to_draft().outside
    machines = {name: {} for name in names}
    for operation, machine, ticks in zip(options.operation, options.machine, options.duration, strict=True):
        name = instance.machine_names[machine]
        machines[names[operation]][name] = ticks * instance.tick, name in outside
    return machines, earlier


def rows_of(order, draw, alternatives, progress):
    """An order's rows, with its alternatives and its progress in the given styles."""
    for step in order.steps:
        total = step.minutes * order.quantity
        row = {"Order": order.name, "Qty": order.quantity, "Assembly": step.assembly}
        row |= {
            "Parent assembly": order.parents.get(step.assembly, ""),
            "Op no": step.number,
            "Task": step.name,
        }
        row |= {
            "Minutes per piece": step.minutes,
            "Subcontract": "yes" if step.machines == [SUPPLIER] else "no",
        }
        is_open = step.status == "open"
        row |= {
            "none": {},
            "status": {
                "Status": draw.choice(
                    {
                        "open": ["Open", "", "REL"],
                        "finished": ["Complete", "CNF REL"],
                        "cancelled": ["Canceled"],
                    }[step.status]
                )
            },
            "flag": {"Completed": "no" if is_open else draw.choice(["yes", "2027-02-26"])},
            "time": {"Remaining minutes": draw.choice([total, ""]) if is_open else 0},
            "pieces": {"Qty completed": 0 if is_open else order.quantity},
        }[progress]
        first, *others = step.machines or [""]
        if alternatives == "list":
            yield row | {"Eligible machines": "|".join(step.machines)}
        elif alternatives == "column":
            yield row | {"Work center": first, "Alternative machines": ";".join(others)}
        else:
            for machine in (first, *others):
                styles = {
                    "rows": {},
                    "marked": {"Alternate": "no"}
                    if machine == first
                    else {"Alternate": "yes", "Task": "Else"},
                    "named": {"Task": f"{step.name} on {machine}"} if machine else {},
                }
                yield row | {"Machine": machine} | styles[alternatives]


def as_cells(rows, draw):
    header = draw.sample(list(rows[0]), len(rows[0]))
    return [header, *([row[key] for key in header] for row in rows)]


def as_csv(cells, draw):
    csv.writer(text := io.StringIO(), delimiter=draw.choice(",;\t")).writerows(cells)
    return text.getvalue()


def nested(rows):
    for above, row in pairwise([{"Order": None}, *rows]):
        yield row | {"Order": "", "Qty": ""} if row["Order"] == above["Order"] else row


def counts_in(instance):
    """Returns the total of the count of rows, and its parts by kind."""
    total, parts = re.fullmatch(r"(\d+) rows?: (.*)", instance.caveats.row_count).groups()
    return int(total), {
        kind.removesuffix("s"): int(count) for count, kind in re.findall(r"(\d+) ([^,]+)", parts)
    }


@pytest.mark.parametrize("layout", ["flat", "shuffled", "nested", "two files", "two sheets"])
@pytest.mark.parametrize("alternatives", ["rows", "marked", "named", "list", "column"])
def test_a_shop_comes_back_from_each_layout(parse, tmp_path, layout, alternatives):
    for seed in range(10):
        draw = random.Random(f"{layout} {alternatives} {seed}")
        progress = ["none", "status", "flag", "time", "pieces"][seed % 5]
        orders = random_orders(draw, has_progress=progress != "none")
        rows = [row for order in orders for row in rows_of(order, draw, alternatives, progress)]
        options = {"blank_machine": "wait"}
        if layout == "shuffled" and alternatives != "marked":
            draw.shuffle(rows)
        if layout.startswith("two"):
            routings = [
                {"Product": f"P-{row['Order']}"} | {k: v for k, v in row.items() if k not in ("Order", "Qty")}
                for row in rows
            ]
            rows = [*routings, routings[0] | {"Product": "Nobody's"}]
            listed = as_cells(
                [{"Order": o.name, "Item": f"P-{o.name}", "Quantity": o.quantity} for o in orders], draw
            )
        cells = as_cells(list(nested(rows)) if layout == "nested" else rows, draw)
        if layout == "two files":
            options["orders"] = tmp_path / "orders.csv"
            options["orders"].write_text(as_csv(listed, draw), newline="")
        content = workbook(Orders=listed, Routings=cells) if layout == "two sheets" else as_csv(cells, draw)

        instance = parse(content, **options)
        assert facts_of(instance) == facts_of(instance_of(orders))
        total, parts = counts_in(instance)
        assert total == len(rows) == sum(parts.values())
        assert parts["operation"] == instance.num_operations
        write(instance, tmp_path / "shop.json")
        again = read(tmp_path / "shop.json")
        assert (again, again.caveats) == (instance, instance.caveats)


CELLS = {
    "Job": ["A", "A", "B", "C", ""],
    "Machine": [*MACHINES, *MACHINES, "", "Total"],
    "Hours": [1, 2, 3, 4, 5, 6, 0.5, 0, ""],
    "Step": [10, 20, 30, 40],
    "Operation": ["Cut", "Turn", "Wash", ""],
    "Assembly": [0, 1, 2],
    "Status": ["Open", "", "Started", "Done", "Cancelled", "Odd"],
    "Remaining hours": ["", "", 0, 1],
    "Alternate": ["no", "", "yes"],
    "Outside": ["no", "no", "yes"],
    "Predecessor": ["", "", "", "", "", "", "Cut", "C"],
}


def test_the_rows_of_any_table_that_is_accepted_add_up(parse):
    accepted = 0
    for seed in range(500):
        draw = random.Random(seed)
        header = [name for place, name in enumerate(CELLS) if place < 3 or draw.random() < 0.5]
        rows = [[draw.choice(CELLS[name]) for name in header] for _ in range(draw.randint(1, 7))]
        rows = [row for row in rows if set(row) != {""}]
        options = {"blank_machine": "wait", "same_step": draw.choice([None, "parallel", "alternatives"])}
        try:
            instance = parse(as_csv([header, *rows], draw), **options)
        except InputError:
            continue
        accepted += 1
        total, parts = counts_in(instance)
        assert total == len(rows) == sum(parts.values())
        assert parts["operation"] == instance.num_operations
        # Each row has one machine, and only a running operation gives up its alternatives.
        further_options = len(instance.options.machine) - instance.num_operations
        assert parts.get("alternative", 0) == further_options or instance.running is not None
    assert accepted > 200
