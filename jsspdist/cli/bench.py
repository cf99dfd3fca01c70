"""`jsspdist bench`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from jsspdist.cli.inputs import Reading, pairs, reading_options, say
from jsspdist.cli.report import report
from jsspdist.cli.solve import budget_options, new_folder, stated
from jsspdist.model.errors import InputError, printable
from jsspdist.options import Options


@click.command("bench")
@click.argument("arguments", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="'NAME [KEY=VALUE]...'",
    help="Repeat it to compare methods.  [default: portfolio]",
)
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="A setting of every method.")
@click.option(
    "--seeds", type=click.IntRange(1, 10_000), default=1, metavar="N", help="Run with the seeds 0 to N - 1."
)
@budget_options
@click.option("--out", type=Path, metavar="DIR", help="Gets a run's folder for each method and seed.")
@click.option("--resume", is_flag=True, help="Go on with the runs in --out.")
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
    instances, contenders = reading.instances(arguments), []
    for method in methods or ("portfolio",):
        name, *own = method.split() or [""]
        options = Options(method=name, settings=pairs([*settings, *own], "--set"), **stated(given))
        for instance in instances:  # so that nothing is refused hours from now
            Portfolio(instance, name, options.settings)
        contenders.append(options)
    root, folders = out or new_folder("bench-"), []
    for seed in range(seeds):  # the methods take turns, so a slow spell of the machine hits all alike
        for number, options in enumerate(contenders, 1):
            folders.append(root / f"{number:02}-{options.method}-seed{seed}")
            say(f"Run {len(folders)} of {seeds * len(contenders)}: {options.method}, seed {seed}")
            with Progress() as progress:
                solve_batch(instances, replace(options, seed=seed), progress, out=folders[-1], resume=resume)
    report(folders, None, None, ["instances", "groups"])
    click.echo(f"Run folders: {printable(str(root))}")
