"""The command `jsspdist generate`, which makes instances with Taillard's generator."""

from pathlib import Path

import click

from jsspdist.cli.inputs import writing
from jsspdist.data import TAILLARD_NAMES, taillard_instance
from jsspdist.formats.text.standard import to_text
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.taillard import generate

# The default seeds are those from which Taillard made ta01.
_DEFAULT_TIME_SEED = 840612802
_DEFAULT_MACHINE_SEED = 398197754


@click.command("generate")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--jobs", type=int, metavar="N", help="The number of jobs of a new instance.")
@click.option("--machines", type=int, metavar="M", help="The number of machines of a new instance.")
@click.option(
    "--time-seed",
    type=int,
    default=_DEFAULT_TIME_SEED,
    show_default=True,
    help="The random seed for the durations.",
)
@click.option(
    "--machine-seed",
    type=int,
    default=_DEFAULT_MACHINE_SEED,
    show_default=True,
    help="The random seed for the routes.",
)
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="PATH",
    help="The file to write, or a folder for several instances.  [default: standard output]",
)
def command(
    names: tuple[str, ...],
    jobs: int | None,
    machines: int | None,
    time_seed: int,
    machine_seed: int,
    output: Path | None,
) -> None:
    """Make instances with Taillard's generator.

    \b
    A new instance:              jsspdist generate --jobs 50 --machines 20 --time-seed 7
    A published instance:        jsspdist generate ta41
    All 80 published instances:  jsspdist generate all -o instances
    """
    if names == ("all",):
        names = TAILLARD_NAMES
    if unknown := set(names) - set(TAILLARD_NAMES):
        raise InputError(f"there is no instance {quoted(min(unknown))}; valid: ta01 to ta80, or all")
    if names and jobs is None and machines is None:
        instances = list(map(taillard_instance, names))
    elif not names and jobs is not None and machines is not None:
        instances = [generate(jobs, machines, time_seed, machine_seed)]
    else:
        raise InputError("give either names such as ta01, or both --jobs and --machines")
    if output is None:
        if len(instances) > 1:
            raise InputError("several instances need a folder in -o")
        click.echo(to_text(instances[0]), nl=False)
        return
    with writing(output):
        is_folder = len(instances) > 1 or output.is_dir()
        for instance in instances:
            path = output / f"{instance.name}.txt" if is_folder else output
            path.parent.mkdir(exist_ok=True)
            path.write_text(to_text(instance), encoding="utf-8")
