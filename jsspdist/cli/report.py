"""The command `jsspdist report`, which summarises one run or compares several."""

from collections.abc import Sequence
from pathlib import Path

import click

from jsspdist.cli.inputs import writing
from jsspdist.cli.solve import announce_records, print_caveats
from jsspdist.model.result import accounts_of, warnings_of

_STYLE_OF_SUFFIX = {".md": "markdown", ".csv": "csv", ".tex": "latex"}


@click.command("report")
@click.argument("folders", metavar="RUN...", type=Path, nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="FILE",
    help="The file to write: .html for a page with charts, or .md, .csv or .tex for the tables alone.",
)
@click.option(
    "--style", type=click.Choice(list(_STYLE_OF_SUFFIX.values())), help="Print the tables in this format."
)
@click.option(
    "--table",
    type=click.Choice(["results", "instances", "groups", "finders", "load", "deadlines"]),
    help="Show only this table: each result, the methods compared by instance or by group of instances, "
    "which methods found the better schedules, the load of each machine, person and tool, "
    "or the slack to each hard deadline.",
)
def command(folders: tuple[Path, ...], output: Path | None, style: str | None, table: str | None) -> None:
    """Summarise one run, or compare several.

    RUN is a run's folder, or a folder that holds several runs, such as the one that `bench` writes.
    """
    report(folders, output, style, [table] if table else [])


def report(folders: Sequence[Path], output: Path | None, style: str | None, table_names: list[str]) -> None:
    """Print a report on the runs in `folders`, or write it to `output`.

    If `table_names` is empty, the choice of tables depends on whether there is one run or several.
    """
    from jsspdist.report.pages import report_page
    from jsspdist.report.render import as_text, print_table
    from jsspdist.report.summary import PLAN_TABLES, default_plan_tables, plan_table, tables_of
    from jsspdist.store.reader import Run, holds_run

    runs: list[Run] = []
    for folder in folders:
        if holds_run(folder):
            runs.append(Run(folder))
        else:
            subfolders = [path.parent for path in sorted(folder.glob("*/run.json"))]
            # If no subfolder holds a run either, Run(folder) raises the error that says so.
            runs += map(Run, subfolders or [folder])
    results = [result for run in runs for result in run.results]
    warnings = warnings_of(results)
    accounts = accounts_of(results)
    suffix = output.suffix.lower() if output else ""
    style = style or _STYLE_OF_SUFFIX.get(suffix)
    if not table_names:
        table_names = ["results", "finders"] if len(runs) == 1 else ["instances", "groups"]
        table_names += default_plan_tables(results)
    if style == "csv":
        table_names = table_names[:1]  # A CSV file holds only one table.
    is_page = suffix == ".html"
    tables = []
    if not is_page:
        search_tables = tables_of(runs)
        tables = [
            plan_table(runs, name) if name in PLAN_TABLES else search_tables[name] for name in table_names
        ]
    if output:
        with writing(output, (".html", *_STYLE_OF_SUFFIX)):
            text = report_page(runs) if is_page else as_text(tables, style or "", warnings, accounts)
            output.write_text(text, encoding="utf-8")
    elif style:
        click.echo(as_text(tables, style, warnings, accounts), nl=False)
    else:
        for table in tables:
            click.secho(f"\n{table.title}", bold=True)
            print_table(table)
    print_caveats(results, to_stderr=bool(style or output))
    for run in runs:
        announce_records(run.results, run.folder)
