"""The command `jsspdist solve`, with the options and helpers that `bench` and `report` share with it."""

import json
import time
from contextlib import suppress
from dataclasses import fields
from itertools import count
from pathlib import Path
from typing import Any

import click

from jsspdist.batch.observer import Interrupted
from jsspdist.cli.inputs import Reading, parse_key_values, reading_options, say, with_options
from jsspdist.cli.schedules import schedule_for
from jsspdist.cli.without_pandas import start_arrow_without_pandas
from jsspdist.data import best_known
from jsspdist.model.errors import InputError, printable
from jsspdist.model.instance import Instance
from jsspdist.model.result import Result, accounts_of, warnings_of
from jsspdist.model.schedule import Schedule
from jsspdist.options import BACKENDS, Options
from jsspdist.system.shell import shell_word

budget_options = with_options(
    click.option(
        "-w", "--workers", type=int, metavar="N", help="The number of cores to keep busy.  [default: all]"
    ),
    click.option(
        "-t",
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="The wall time allowed for each instance.  [default: 10]",
    ),
    click.option(
        "--iterations",
        type=int,
        metavar="N",
        help="A budget of search iterations in place of a time limit, which makes a run repeatable.",
    ),
    click.option(
        "--backend",
        type=click.Choice(BACKENDS),
        help="Where the workers run: local uses threads, ray uses Ray, "
        "and auto uses Ray if there is a cluster.  [default: auto]",
    ),
    click.option(
        "--address", metavar="ADDRESS", help="The address of a Ray cluster.  [default: $RAY_ADDRESS]"
    ),
    click.option(
        "--parallel",
        type=int,
        metavar="K",
        help="Solve K instances at once, each on a share of the workers.  [default: 1]",
    ),
)


@click.command("solve")
@click.argument("arguments", metavar="INSTANCE...", nargs=-1)
@budget_options
@click.option("--seed", type=int, metavar="K", help="The random seed of the search.  [default: 0]")
@click.option(
    "--target",
    type=float,
    metavar="VALUE",
    help="Stop as soon as the objective has this value or a better one.",
)
@click.option(
    "--method", metavar="NAME", help="The search method; `jsspdist methods` lists them.  [default: portfolio]"
)
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="A setting of the method.")
@click.option(
    "--start",
    metavar="SCHEDULE",
    help="A feasible schedule to improve, in any form that `jsspdist check` reads.",
)
@click.option(
    "--out",
    type=Path,
    metavar="DIR",
    help="The folder in which to store the run.  [default: a new one under outputs/]",
)
@click.option("--resume", is_flag=True, help="Continue the run that is stored in --out.")
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@reading_options
def command(
    arguments: tuple[str, ...],
    reading: Reading,
    start: str | None,
    out: Path | None,
    resume: bool,
    as_json: bool,
    **given: Any,
) -> int:
    """Find schedules, and store them in a run's folder.

    INSTANCE is a file, a folder, a pattern, - for standard input, or a name from ta01 to ta80.
    Ctrl-C stops the run and keeps the best schedule.
    """
    given["settings"] = parse_key_values(given["settings"], "--set") or None
    given = without_none(given)
    Options(**given)  # This validates the options, so that bad usage is reported before any file is read.
    if resume and out is None:
        raise InputError("--resume needs the run's folder in --out")
    start_arrow_without_pandas()
    instances = reading.instances(arguments)
    if resume and out:
        instances, given = _completed_from_run(out, instances, given)
    if not instances:
        raise InputError("name an instance to solve, such as a file or ta01")
    starts = [
        _feasible_start(instance, start, reading) if start else reading.old_plan(instance)
        for instance in instances
    ]

    from jsspdist.batch.wiring import solve_batch
    from jsspdist.cli.progress import Progress

    folder = out or new_folder()
    was_interrupted = False
    try:
        with Progress() as progress:
            results = solve_batch(instances, Options(**given), progress, starts, folder, resume)
    except Interrupted as interruption:
        results = interruption.results
        was_interrupted = True
        say(f"Interrupted. To go on: jsspdist solve --resume --out {printable(shell_word(str(folder)))}")
    except InputError:
        if out is None and not any(folder.iterdir()):
            folder.rmdir()
        raise
    if as_json:
        _print_json(results, folder)
    else:
        _print_table(results, folder)
    announce_records(results, folder)
    if was_interrupted:
        return 130
    return 1 if any(result.schedule is None for result in results) else 0


def without_none(options: dict[str, Any]) -> dict[str, Any]:
    """Only the options that the user gave. click passes None for the others."""
    return {name: value for name, value in options.items() if value is not None}


def new_folder(prefix: str = "") -> Path:
    """Create and return a folder under outputs/ that is named after the present date and time.

    Creating the folder claims its name, so two runs that start in the same second get different folders.
    """
    stamp = prefix + time.strftime("%Y%m%d-%H%M%S")
    try:
        Path("outputs").mkdir(exist_ok=True)
        for attempt in count(1):
            folder = Path("outputs", stamp if attempt == 1 else f"{stamp}-{attempt}")
            with suppress(FileExistsError):
                folder.mkdir()
                break
    except OSError as error:
        raise InputError(
            f"outputs: cannot make a run's folder: {error.strerror}; name one with --out"
        ) from None
    return folder


def _completed_from_run(
    out: Path, instances: list[Instance], given: dict[str, Any]
) -> tuple[list[Instance], dict[str, Any]]:
    """Returns the instances and the options for resuming the run in `out`.

    What the command line leaves out is taken from that run, except for the backend and its address.
    """
    from jsspdist.store.reader import Run, holds_run

    if instances and not holds_run(out):
        return instances, given
    run = Run(out)
    inherited = {field.name for field in fields(Options)} - {"backend", "address"}
    if "method" in given and given["method"] != run.settings["method"]:
        inherited.remove("settings")  # The stored settings belong to the stored method.
    if "time_limit" in given or "iterations" in given:
        inherited -= {"time_limit", "iterations"}  # A new budget of either kind replaces the stored one.
    stored = {name: value for name, value in run.settings.items() if name in inherited}
    return instances or [run.instance(name) for name in run.names], stored | given


def _feasible_start(instance: Instance, path: str, reading: Reading) -> Schedule | None:
    """Read the schedule that --start names, and refuse it if it breaks a rule of the instance."""
    schedule, violations = schedule_for(instance, path, reading.hints)
    if violations:
        raise InputError(
            f"{printable(path)}: not a feasible schedule of {printable(instance.name)}; {violations[0]}"
        )
    return schedule


def _print_table(results: list[Result], folder: Path) -> None:
    from jsspdist.report.render import print_table
    from jsspdist.report.tables import results_table

    if results:
        print_table(results_table(results))
    print_caveats(results)
    click.echo(f"Run folder: {printable(str(folder))}")


def print_caveats(results: list[Result], to_stderr: bool = False) -> None:
    """Print the warnings, and what became of each input's rows and columns."""
    for text in warnings_of(results):
        click.secho(f"Warning: {printable(text)}", fg="yellow", err=to_stderr)
    for line in accounts_of(results):
        click.echo(line, err=to_stderr)


def _print_json(results: list[Result], folder: Path) -> None:
    from jsspdist.store.writer import result_row

    rows = []
    for result in results:
        row = result_row(result)
        known = best_known(result.instance)
        row["statistics"] = result.statistics  # The stored row has them as one string of JSON.
        row["best_known"] = known.upper if known else None
        row["warnings"] = result.warnings
        row["rows"] = result.instance.caveats.row_count or None
        row["unused"] = result.instance.caveats.unused
        rows.append(row)
    click.echo(json.dumps({"folder": str(folder), "results": rows}, indent=2))


def announce_records(results: list[Result], folder: Path) -> None:
    """Tell the user of each result that beats the best-known value of its instance, and how to verify it."""
    from jsspdist.report.tables import new_records

    for result, sentence in new_records(results):
        run = printable(shell_word(str(folder)))
        name = printable(shell_word(result.instance.name))
        say(f"New record? {sentence} Verify it against a published copy of the instance:")
        say(f"  jsspdist export {run} --instance {name} -o plan.csv && jsspdist check INSTANCE plan.csv")
