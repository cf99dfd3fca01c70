"""`jsspdist solve`."""

import json
import shlex
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from itertools import count
from pathlib import Path
from typing import Any

import click

from jsspdist.batch.observer import Interrupted
from jsspdist.cli.inputs import Reading, pairs, reading_options, say, with_options
from jsspdist.cli.schedules import schedule_for
from jsspdist.data import best_known
from jsspdist.model.errors import InputError, printable
from jsspdist.model.instance import Instance
from jsspdist.model.result import Result, warnings_of
from jsspdist.model.schedule import Schedule
from jsspdist.options import BACKENDS, Options

budget_options = with_options(
    click.option("-w", "--workers", type=int, metavar="N", help="Cores to keep busy.  [default: all]"),
    click.option(
        "-t", "--time-limit", type=float, metavar="SECONDS", help="For each instance.  [default: 10]"
    ),
    click.option(
        "--iterations", type=int, metavar="N", help="A budget of work in place of time; repeatable runs."
    ),
    click.option(
        "--backend",
        type=click.Choice(BACKENDS),
        help="auto takes Ray if a cluster is at hand.  [default: auto]",
    ),
    click.option("--address", metavar="ADDRESS", help="Of a Ray cluster.  [default: $RAY_ADDRESS]"),
    click.option(
        "--parallel", type=int, metavar="K", help="Solve K instances at once, on shares of the workers."
    ),
)


@click.command("solve")
@click.argument("arguments", metavar="INSTANCE...", nargs=-1)
@budget_options
@click.option("--seed", type=int, metavar="K", help="[default: 0]")
@click.option("--target", type=float, metavar="VALUE", help="Stop at this objective or a better one.")
@click.option("--method", metavar="NAME", help="See `jsspdist methods`.  [default: portfolio]")
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="A setting of the method.")
@click.option("--start", metavar="SCHEDULE", help="Improve this schedule: anything that `check` takes.")
@click.option(
    "--out", type=Path, metavar="DIR", help="The run's folder.  [default: a new one under outputs/]"
)
@click.option("--resume", is_flag=True, help="Go on with the run in --out.")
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
    given = stated(given | {"settings": pairs(given["settings"], "--set") or None})
    Options(**given)  # bad usage is reported before any file is read
    if resume and out is None:
        raise InputError("--resume needs the run's folder in --out")
    instances = reading.instances(arguments)
    if resume and out:
        instances, given = _as_stored(out, instances, given)
    if not instances:
        raise InputError("name an instance to solve, such as a file or ta01")
    starts = [_feasible_start(own, start, reading) if start else reading.old_plan(own) for own in instances]

    from jsspdist.batch.wiring import solve_batch
    from jsspdist.cli.progress import Progress

    folder, status = out or new_folder(), 0
    try:
        with Progress() as progress:
            results = solve_batch(instances, Options(**given), progress, starts, folder, resume)
    except Interrupted as interruption:
        results, status = interruption.results, 130
        say(f"Interrupted. To go on: jsspdist solve --resume --out {printable(shlex.quote(str(folder)))}")
    except InputError:
        if out is None and not any(folder.iterdir()):
            folder.rmdir()
        raise
    (_print_json if as_json else _print_table)(results, folder)
    announce_records(results, folder)
    return status or int(any(result.schedule is None for result in results))


def stated(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def new_folder(prefix: str = "") -> Path:
    """Made at once, so that two runs that start in the same second get one each."""
    stamp = prefix + time.strftime("%Y%m%d-%H%M%S")
    try:
        Path("outputs").mkdir(exist_ok=True)
        for attempt in count(1):
            folder = Path("outputs", stamp + f"-{attempt}" * (attempt > 1))
            with suppress(FileExistsError):
                folder.mkdir()
                break
    except OSError as error:
        raise InputError(
            f"outputs: cannot make a run's folder: {error.strerror}; name one with --out"
        ) from None
    return folder


def _as_stored(
    out: Path, instances: list[Instance], given: dict[str, Any]
) -> tuple[list[Instance], dict[str, Any]]:
    """What the command does not say comes from the run that it resumes, but for where to run."""
    from jsspdist.store.reader import Run, holds_run

    if instances and not holds_run(out):
        return instances, given
    run = Run(out)
    kept = {field.name for field in fields(Options)} - {"backend", "address"}
    if given.get("method", run.settings["method"]) != run.settings["method"]:
        kept.remove("settings")
    if given.keys() & {"time_limit", "iterations"}:
        kept -= {"time_limit", "iterations"}
    stored = {name: value for name, value in run.settings.items() if name in kept}
    return instances or [run.instance(name) for name in run.names], stored | given


def _feasible_start(instance: Instance, path: str, reading: Reading) -> Schedule | None:
    schedule, violations = schedule_for(instance, path, reading.hints)
    for violation in violations:
        raise InputError(
            f"{printable(path)}: not a feasible schedule of {printable(instance.name)}; {violation}"
        )
    return schedule


def _print_table(results: list[Result], folder: Path) -> None:
    from jsspdist.report.render import print_table
    from jsspdist.report.tables import results_table

    if results:
        print_table(results_table(results))
    print_warnings(results)
    click.echo(f"Run folder: {printable(str(folder))}")


def print_warnings(results: Iterable[Result], to_stderr: bool = False) -> None:
    for text in warnings_of(results):
        click.secho(f"Warning: {printable(text)}", fg="yellow", err=to_stderr)


def _print_json(results: list[Result], folder: Path) -> None:
    from jsspdist.store.writer import result_row

    rows = [
        result_row(result)
        | {"statistics": result.statistics, "best_known": getattr(best_known(result.instance), "upper", None)}
        | {"warnings": result.warnings}
        for result in results
    ]
    click.echo(json.dumps({"folder": str(folder), "results": rows}, indent=2))


def announce_records(results: list[Result], folder: Path) -> None:
    from jsspdist.report.tables import records

    for result, sentence in records(results):
        run, name = (printable(shlex.quote(text)) for text in (str(folder), result.instance.name))
        say(f"New record? {sentence} Verify it against a published copy of the instance:")
        say(f"  jsspdist export {run} --instance {name} -o plan.csv && jsspdist check INSTANCE plan.csv")
