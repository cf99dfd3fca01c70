"""The command `jsspdist gantt`, which draws a run's schedule as a Gantt chart."""

from pathlib import Path

import click

from jsspdist.cli.inputs import writing
from jsspdist.cli.schedules import stored_schedule


@click.command("gantt")
@click.argument("run", type=Path)
@click.option(
    "-o",
    "--output",
    type=Path,
    required=True,
    metavar="FILE",
    help="The file to write: .png, .svg, .pdf or .html.",
)
@click.option("--instance", metavar="NAME", help="The instance to draw, if the run has several.")
@click.option(
    "--by",
    type=click.Choice(["machine", "job", "operator", "tool"]),
    default="machine",
    help="Draw a row for each machine, job, operator (person) or tool.  [default: machine]",
)
@click.option("--critical/--no-critical", default=True, help="Mark the critical path.")
def command(run: Path, output: Path, instance: str | None, by: str, critical: bool) -> None:
    """Draw a run's schedule as a picture or an interactive page.

    RUN is a run's folder.
    """
    schedule = stored_schedule(run, instance)
    with writing(output, (".png", ".svg", ".pdf", ".html")):
        if output.suffix.lower() == ".html":
            from jsspdist.report.pages import gantt_page

            output.write_text(gantt_page(schedule, by, critical), encoding="utf-8")
        else:
            from jsspdist.report.gantt import save

            save(schedule, output, by, critical)
