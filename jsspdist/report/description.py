"""The tables of `jsspdist describe`: an instance's size and features, and how much work each machine has."""

import numpy as np

from jsspdist.model.calendars import FOREVER
from jsspdist.model.errors import some_of
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import in_units, show
from jsspdist.report.tables import Table


def facts_table(instance: Instance) -> Table:
    """A table of the instance's size, features and objective, with a row for each fact that applies."""
    clock = instance.clock
    operations = f"{instance.num_operations:,}"
    if further_options := len(instance.options.machine) - instance.num_operations:
        operations += f", with {further_options:,} more alternatives"
    facts = {
        "rows": instance.caveats.row_count,
        "jobs": f"{instance.num_jobs:,}",
        "machines": f"{instance.num_machines:,}",
        "operations": operations,
        "features": ", ".join(instance.features) or "none: a classic job shop",
        "any number at once": some_of(instance.outside_names),
        "running": "" if instance.running is None else f"{instance.running.sum():,}",
        "minimises": instance.objective,
        "jobs with a due date": f"{instance.is_dated.sum():,}" if instance.due_dates else "",
        "time counts": f"in {clock.unit} from {clock.text(0)}" if clock else "",
        "not used": ", ".join(instance.caveats.unused),
    }
    rows = [(label, value) for label, value in facts.items() if value]
    return Table(f"Instance {instance.name}", ["what", "value"], rows, text_columns=2)


def work_table(instance: Instance) -> Table:
    """A table of each machine's operations and load, and of its weekly working time if it has shifts.

    If n machines can do an operation, each of them is loaded with 1/n of the operation's duration there.
    """
    options = instance.options
    num_machines = instance.num_machines
    # For each option, the number of options that its operation has.
    choices = np.diff(options.offsets)[options.operation]

    def totals_by_machine(ticks_of_option: np.ndarray) -> list[str]:
        totals = np.bincount(options.machine, weights=ticks_of_option, minlength=num_machines)
        return [show(round(total * float(instance.tick), 2)) for total in totals]

    columns = {
        "machine": list(instance.machine_names),
        "operations": [f"{count:,}" for count in np.bincount(options.machine, minlength=num_machines)],
        "load": totals_by_machine(options.duration / choices),
    }
    if instance.alternatives:
        columns["that no other can take"] = totals_by_machine(np.where(choices == 1, options.duration, 0))
    if (calendars := instance.calendars) and calendars.period:
        # A machine without shifts has no period of its own, and works the whole week.
        weekly = (calendars[machine].work_in_period or calendars.period for machine in range(num_machines))
        columns["open each week"] = [
            show(round(in_units(ticks, instance.tick), 2)) if final_close == FOREVER else "-"
            for ticks, final_close in zip(weekly, calendars.final_close, strict=True)
        ]
    if calendars and calendars.close_for_good:
        columns["works until"] = [
            instance.show_time(time) if time < FOREVER else "-" for time in calendars.final_close
        ]
    return Table("Machines", list(columns), list(zip(*columns.values(), strict=True)), text_columns=1)
