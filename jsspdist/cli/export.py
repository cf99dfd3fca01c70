"""The command `jsspdist export`, which saves a run's schedule for a spreadsheet or another program."""

from pathlib import Path

import click

from jsspdist.cli.inputs import writing
from jsspdist.cli.schedules import stored_schedule
from jsspdist.model.clock import TIME_UNITS, clock_for
from jsspdist.model.errors import InputError


@click.command("export")
@click.argument("run", type=Path)
@click.option(
    "-o",
    "--output",
    type=Path,
    required=True,
    metavar="FILE",
    help="The file to write: .csv, .xlsx, .json, or .txt for the order of the jobs on each machine.",
)
@click.option("--instance", metavar="NAME", help="The instance to export, if the run has several.")
@click.option(
    "--start-date",
    metavar="DATE",
    help="The date and time of time 0, such as 2026-03-02T08:00, for a run that has no start date.",
)
@click.option(
    "--unit",
    type=click.Choice(list(TIME_UNITS)),
    help="The unit of the instance's times, which --start-date needs.",
)
def command(run: Path, output: Path, instance: str | None, start_date: str | None, unit: str | None) -> None:
    """Save a run's schedule for a spreadsheet or another program.

    RUN is a run's folder.
    """
    from jsspdist.report.export import SUFFIXES, export

    schedule = stored_schedule(run, instance)
    if run_clock := schedule.instance.clock:
        clock = clock_for(start_date or run_clock.origin, unit or run_clock.unit)
        if clock != run_clock:
            raise InputError(
                f"the run has its own start date and unit: {run_clock.text(0)}, {run_clock.unit}"
            )
    elif (start_date is None) != (unit is None):
        raise InputError("--start-date and --unit go together")
    else:
        clock = clock_for(start_date or None, unit)
    with writing(output, SUFFIXES):
        export(schedule, output, clock)
