"""`jsspdist describe`."""

from dataclasses import replace

import click

from jsspdist.cli.inputs import Reading, reading_options
from jsspdist.model.errors import printable


@click.command("describe")
@click.argument("arguments", metavar="INSTANCE...", nargs=-1, required=True)
@reading_options
def command(arguments: tuple[str, ...], reading: Reading) -> None:
    """Show how a file is understood, without solving it."""
    from jsspdist.report.description import facts_table, work_table
    from jsspdist.report.render import print_table
    from jsspdist.report.tables import Table

    for argument in arguments:
        parts: list[tuple[str, str]] = []
        remarks: list[str] = []
        hints = replace(
            reading.hints, say=remarks.append, explain=lambda *part, parts=parts: parts.append(part)
        )
        instances = replace(reading, hints=hints).instances([argument])
        tables = [Table(printable(argument), ["part", "taken for"], parts, 2)] * bool(parts)
        for table in tables + [
            make(instance) for instance in instances for make in (facts_table, work_table)
        ]:
            click.secho(printable(table.title), bold=True)
            print_table(table)
            click.echo()
        for remark in remarks:
            click.echo(remark)
