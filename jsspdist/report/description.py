"""An instance before it is solved: what it is, and how much work each machine has."""

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.quantities import in_units, show
from jsspdist.report.tables import Table


def facts_table(instance: Instance) -> Table:
    clock, choices = instance.clock, len(instance.options.machine) - instance.num_operations
    facts = {
        "jobs": f"{instance.num_jobs:,}",
        "machines": f"{instance.num_machines:,}",
        "operations": f"{instance.num_operations:,}"
        + f", with {choices:,} more alternatives" * bool(choices),
        "features": ", ".join(instance.features) or "none: a classic job shop",
        "minimises": instance.objective,
        "jobs with a due date": f"{instance.is_dated.sum():,}" if instance.due_dates else "",
        "time counts": f"in {clock.unit} from {clock.text(0)}" if clock else "",
    }
    return Table(
        f"Instance {instance.name}", ["what", "value"], [fact for fact in facts.items() if fact[1]], 2
    )


def work_table(instance: Instance) -> Table:
    """The load shares each operation evenly among the machines that can do it."""
    options, machines, calendars = instance.options, instance.num_machines, instance.calendars
    choices = np.diff(options.offsets)[options.operation]

    def times(ticks: np.ndarray) -> list[str]:
        return [
            show(round(own * float(instance.tick), 2))
            for own in np.bincount(options.machine, ticks, machines)
        ]

    columns = {
        "machine": list(instance.machine_names),
        "operations": [f"{count:,}" for count in np.bincount(options.machine, minlength=machines)],
        "load": times(options.duration / choices),
    }
    if instance.alternatives:
        columns["that no other can take"] = times(options.duration * (choices == 1))
    if calendars and calendars.period:
        weeks = (calendars[machine].work_in_period or calendars.period for machine in range(machines))
        columns["open each week"] = [show(round(in_units(ticks, instance.tick), 2)) for ticks in weeks]
    return Table("Machines", list(columns), list(zip(*columns.values(), strict=True)), 1)
