"""The command line. Each command has a module, which parses its arguments, calls the library and prints."""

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
    """Run the command line, print errors without a traceback, and end the process.

    The exit status is 0 on success; 1 if no schedule was found, a schedule breaks a rule or the run broke
    off; 2 for bad input or usage; and 130 after an interruption.
    """
    # SIGTERM raises KeyboardInterrupt, as Ctrl-C does.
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
    except BrokenPipeError:
        pass  # The reader, such as `head`, has seen enough. That is no error.
    except OSError as error:
        status = _fail(f"standard output: {error.strerror}", 1)
    # Skip the interpreter's shutdown, because a thread may still be busy in numba's compiler or in Ray.
    # All results are stored by this point, and all child processes have ended.
    os._exit(status)


def _fail(message: str, status: int) -> int:
    """Print each line of the message as an error, and return the given exit status."""
    for line in message.split("\n"):
        click.echo(f"Error: {line}", err=True)
    return status
