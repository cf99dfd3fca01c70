"""`jsspdist report`."""

from collections.abc import Sequence
from pathlib import Path

import click

from jsspdist.cli.inputs import writing
from jsspdist.cli.solve import announce_records, print_warnings
from jsspdist.model.result import warnings_of

_STYLE_OF = {".md": "markdown", ".csv": "csv", ".tex": "latex"}


@click.command("report")
@click.argument("folders", metavar="RUN...", type=Path, nargs=-1, required=True)
@click.option(
    "-o", "--output", type=Path, metavar="FILE", help=".html for a page with charts; .md, .csv or .tex"
)
@click.option("--style", type=click.Choice(list(_STYLE_OF.values())), help="Print the tables in this form.")
@click.option(
    "--table", type=click.Choice(["results", "instances", "groups", "finders"]), help="Only this table."
)
def command(folders: tuple[Path, ...], output: Path | None, style: str | None, table: str | None) -> None:
    """Summarise one run, or compare several.

    RUN is a run's folder, or a folder of runs such as `bench` leaves.
    """
    report(folders, output, style, [table] if table else [])


def report(folders: Sequence[Path], output: Path | None, style: str | None, chosen: list[str]) -> None:
    from jsspdist.report.pages import report_page
    from jsspdist.report.render import as_text, print_table
    from jsspdist.report.summary import tables_of
    from jsspdist.store.reader import Run, holds_run

    runs: list[Run] = []
    for folder in folders:
        inside = [] if holds_run(folder) else [path.parent for path in sorted(folder.glob("*/run.json"))]
        runs += map(Run, inside or [folder])
    results = [result for run in runs for result in run.results]
    warnings = warnings_of(results)
    suffix = output.suffix.lower() if output else ""
    style = style or _STYLE_OF.get(suffix)
    chosen = chosen or (["results", "finders"] if len(runs) == 1 else ["instances", "groups"])
    every = {} if suffix == ".html" else tables_of(runs)
    tables = [
        every[name] for name in chosen[: 1 if style == "csv" else None] if every
    ]  # a CSV file is one table
    if output:
        with writing(output, (".html", *_STYLE_OF)):
            output.write_text(
                as_text(tables, style or "", warnings) if tables else report_page(runs), encoding="utf-8"
            )
    elif style:
        click.echo(as_text(tables, style, warnings), nl=False)
    else:
        for table in tables:
            click.secho(f"\n{table.title}", bold=True)
            print_table(table)
    print_warnings(results, to_stderr=bool(style or output))
    for run in runs:
        announce_records(run.results, run.folder)
