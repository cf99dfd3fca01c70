"""`jsspdist export`."""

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
    help=".csv, .xlsx, .json, or .txt for job orders per machine",
)
@click.option("--instance", metavar="NAME", help="Which one, if the run has several.")
@click.option(
    "--start-date",
    metavar="DATE",
    help="For a run without one: the date of time 0, such as 2026-03-02T08:00.",
)
@click.option(
    "--unit", type=click.Choice(list(TIME_UNITS)), help="Of the instance's times, for --start-date."
)
def command(run: Path, output: Path, instance: str | None, start_date: str | None, unit: str | None) -> None:
    """Save a run's schedule for a spreadsheet or another program."""
    from jsspdist.report.export import SUFFIXES, export

    schedule = stored_schedule(run, instance)
    own = schedule.instance.clock
    if not own and (start_date is None) != (unit is None):
        raise InputError("--start-date and --unit go together")
    clock = clock_for(start_date or (own and own.origin), unit or (own.unit if own else None))
    if own and clock != own:
        raise InputError(f"the run has its own start date and unit: {own.text(0)}, {own.unit}")
    with writing(output, SUFFIXES):
        export(schedule, output, clock)
