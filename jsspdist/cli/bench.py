"""The command `jsspdist bench`, which compares methods over instances and seeds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from jsspdist.cli.inputs import Reading, parse_key_values, reading_options, say
from jsspdist.cli.report import report
from jsspdist.cli.solve import budget_options, new_folder, without_none
from jsspdist.model.errors import InputError, printable
from jsspdist.options import Options


@click.command("bench")
@click.argument("arguments", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="'NAME [KEY=VALUE]...'",
    help="A method to run, with settings of its own. Repeat the option to compare methods.  "
    "[default: portfolio]",
)
@click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="A setting that applies to every method."
)
@click.option(
    "--seeds", type=click.IntRange(1, 10_000), default=1, metavar="N", help="Run with the seeds 0 to N - 1."
)
@budget_options
@click.option(
    "--out",
    type=Path,
    metavar="DIR",
    help="The folder that gets a run's folder for each method and seed.  [default: a new one under outputs/]",
)
@click.option("--resume", is_flag=True, help="Continue the runs that are stored in --out.")
@reading_options
def command(
    arguments: tuple[str, ...],
    methods: tuple[str, ...],
    settings: tuple[str, ...],
    seeds: int,
    out: Path | None,
    resume: bool,
    reading: Reading,
    **given: Any,
) -> None:
    """Compare methods over instances and seeds, one run after the other."""
    from jsspdist.batch.wiring import solve_batch
    from jsspdist.cli.progress import Progress
    from jsspdist.coordinator.portfolio import Portfolio

    if resume and out is None:
        raise InputError("--resume needs the folder in --out")
    instances = reading.instances(arguments)
    contenders = []
    for method in methods or ("portfolio",):
        name, *method_settings = method.split() or [""]
        all_settings = parse_key_values([*settings, *method_settings], "--set")
        options = Options(method=name, settings=all_settings, **without_none(given))
        # Building a portfolio raises an error if the method does not suit the instance. Find that out now,
        # and not after hours of runs.
        for instance in instances:
            Portfolio(instance, name, options.settings)
        contenders.append(options)
    root = out or new_folder("bench-")
    folders = []
    # The methods take turns, seed by seed, so that a slow spell of the computer affects them all alike.
    for seed in range(seeds):
        for number, options in enumerate(contenders, 1):
            folder = root / f"{number:02}-{options.method}-seed{seed}"
            folders.append(folder)
            say(f"Run {len(folders)} of {seeds * len(contenders)}: {options.method}, seed {seed}")
            with Progress() as progress:
                solve_batch(
                    instances,
                    replace(options, seed=seed),
                    progress,
                    out=folder,
                    resume=resume,
                    search_while_compiling=False,
                )
    report(folders, output=None, style=None, table_names=["instances", "groups"])
    click.echo(f"Run folders: {printable(str(root))}")
