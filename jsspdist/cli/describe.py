"""The command `jsspdist describe`, which shows how an input file is understood."""

from dataclasses import replace

import click

from jsspdist.cli.inputs import Reading, reading_options
from jsspdist.model.errors import printable


@click.command("describe")
@click.argument("arguments", metavar="INSTANCE...", nargs=-1, required=True)
@reading_options
def command(arguments: tuple[str, ...], reading: Reading) -> None:
    """Show how a file is understood, without solving it."""
    for argument in arguments:
        _describe(argument, reading)


def _describe(argument: str, reading: Reading) -> None:
    from jsspdist.report.description import description_tables
    from jsspdist.report.render import print_table
    from jsspdist.report.tables import Table

    # Each part of the file, such as a column or a sheet, with what the reader took it for.
    meanings: list[tuple[str, str]] = []
    # The reader's notes and warnings, which are held back until the tables are printed.
    remarks: list[str] = []
    hints = replace(
        reading.hints, say=remarks.append, explain=lambda part, meaning: meanings.append((part, meaning))
    )
    instances = replace(reading, hints=hints).instances([argument])
    tables = []
    if meanings:
        tables.append(Table(printable(argument), ["part", "taken for"], meanings, text_columns=2))
    for instance in instances:
        tables += description_tables(instance)
    for table in tables:
        click.secho(printable(table.title), bold=True)
        print_table(table)
        click.echo()
    for remark in remarks:
        click.echo(remark)
