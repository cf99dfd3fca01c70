"""`jsspdist export`."""

from datetime import datetime
from pathlib import Path

import click

from jsspdist.cli.inputs import stored_schedule, writing
from jsspdist.formats.schedules import TIME_UNITS
from jsspdist.model.errors import InputError, quoted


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
    "--start-date", metavar="DATE", help="Give clock times, with time 0 at a date such as 2026-03-02T08:00."
)
@click.option(
    "--unit", type=click.Choice(list(TIME_UNITS)), help="Of the instance's times, for --start-date."
)
def command(run: Path, output: Path, instance: str | None, start_date: str | None, unit: str | None) -> None:
    """Save a run's schedule for a spreadsheet or another program."""
    from jsspdist.report.export import SUFFIXES, Clock, export

    if (start_date is None) != (unit is None):
        raise InputError("--start-date and --unit go together")
    clock = Clock(_local_time(start_date), unit or "") if start_date is not None else None
    schedule = stored_schedule(run, instance)
    with writing(output, SUFFIXES):
        export(schedule, output, clock)


def _local_time(text: str) -> datetime:
    try:
        if (time := datetime.fromisoformat(text)).tzinfo is None:
            return time
    except ValueError:
        pass
    raise InputError(f"--start-date takes a local time such as 2026-03-02T08:00, not {quoted(text)}")
