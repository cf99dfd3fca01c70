"""The command `jsspdist check`, which tests a schedule against the rules of an instance."""

import click

from jsspdist.cli.inputs import Reading, reading_options
from jsspdist.cli.schedules import schedule_for
from jsspdist.formats.detect import read_one
from jsspdist.formats.source import labelled_with
from jsspdist.model.errors import printable
from jsspdist.model.quantities import show


@click.command("check")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("schedule_path", metavar="SCHEDULE")
@reading_options
def command(instance_path: str, schedule_path: str, reading: Reading) -> int:
    """Check a schedule, and name each rule that it breaks.

    SCHEDULE is a run's folder, a table of start times, or a file with the order of the jobs on each machine.
    """
    reading = reading.with_clock_of(schedule_path)
    instance = read_one(instance_path, reading.hints)
    with labelled_with(instance_path, reading.hints):
        instance = reading.apply_to(instance)
    schedule, violations = schedule_for(instance, schedule_path, reading.hints)
    name = printable(instance.name)
    if violations or schedule is None:
        click.echo("\n".join(map(str, violations)))
        noun = "violations" if len(violations) > 1 else "violation"
        click.echo(f"{name}: not feasible, {len(violations)} {noun}")
        return 1
    cost = "" if instance.objective == "makespan" else f"{instance.objective} {show(schedule.objective)}, "
    click.echo(f"{name}: feasible, {cost}makespan {show(schedule.makespan)}")
    return 0
