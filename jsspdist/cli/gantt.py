"""`jsspdist gantt`."""

from pathlib import Path

import click

from jsspdist.cli.inputs import writing
from jsspdist.cli.schedules import stored_schedule


@click.command("gantt")
@click.argument("run", type=Path)
@click.option("-o", "--output", type=Path, required=True, metavar="FILE", help=".png, .svg, .pdf or .html")
@click.option("--instance", metavar="NAME", help="Which one, if the run has several.")
@click.option("--by", type=click.Choice(["machine", "job"]), default="machine", help="What has a row.")
@click.option("--critical/--no-critical", default=True, help="Mark the critical path.")
def command(run: Path, output: Path, instance: str | None, by: str, critical: bool) -> None:
    """Draw a run's schedule as a picture or an interactive page."""
    schedule = stored_schedule(run, instance)
    with writing(output, (".png", ".svg", ".pdf", ".html")):
        if output.suffix.lower() == ".html":
            from jsspdist.report.pages import gantt_page

            output.write_text(gantt_page(schedule, by, critical), encoding="utf-8")
        else:
            from jsspdist.report.gantt import save

            save(schedule, output, by, critical)
