"""The command line: one file a command, each of which parses, calls and prints."""

import io
import os
import signal
import sys
from typing import NoReturn

import click

from jsspdist.cli import bench, check, compile, describe, export, gantt, generate, methods, report, solve
from jsspdist.model.errors import InputError, JsspdistError, printable
from jsspdist.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="jsspdist")
def cli() -> None:
    """Solve job shop scheduling problems, on this machine or on a Ray cluster.

    \b
    Try:  jsspdist solve ta41 --out first-run
          jsspdist gantt first-run -o ta41.png
    """


for module in (solve, describe, check, gantt, export, report, bench, generate, methods, compile):
    cli.add_command(module.command)


def main() -> NoReturn:
    """Exit status: 0 done; 1 no schedule, a violation or a broken run; 2 bad input; 130 interrupted."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = cli.main(prog_name="jsspdist", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = 2
    except click.ClickException as error:
        status = _fail(printable(error.format_message()), 2)
    except JsspdistError as error:
        status = _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        status = _fail("out of memory", 1)
    except (click.Abort, KeyboardInterrupt):
        status = 130
    try:
        sys.stdout.flush()
    except OSError as error:
        status = (
            status if isinstance(error, BrokenPipeError) else _fail(f"standard output: {error.strerror}", 1)
        )
    # Everything is stored and every process is ended, but a thread may be deep in the compiler or in Ray.
    os._exit(status)


def _fail(message: str, status: int) -> int:
    for line in message.split("\n"):
        click.echo(f"Error: {line}", err=True)
    return status
