"""`jsspdist generate`."""

from pathlib import Path

import click

from jsspdist.cli.inputs import writing
from jsspdist.data import TAILLARD_NAMES, taillard_instance
from jsspdist.formats.text.standard import to_text
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.taillard import generate


@click.command("generate")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--jobs", type=int, metavar="N")
@click.option("--machines", type=int, metavar="M")
@click.option("--time-seed", type=int, default=840612802, show_default=True, help="For the durations.")
@click.option("--machine-seed", type=int, default=398197754, show_default=True, help="For the routes.")
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="PATH",
    help="A file, or a folder for several.  [default: standard output]",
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
    A new one:        jsspdist generate --jobs 50 --machines 20 --time-seed 7
    A published one:  jsspdist generate ta41
    All 80 of those:  jsspdist generate all -o instances
    """
    names = TAILLARD_NAMES if names == ("all",) else names
    for name in sorted(set(names) - set(TAILLARD_NAMES)):
        raise InputError(f"there is no instance {quoted(name)}; valid: ta01 to ta80, or all")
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
