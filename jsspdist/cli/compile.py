"""The command `jsspdist compile`, which fills the cache of compiled kernels ahead of time."""

import click

from jsspdist.cli.inputs import say
from jsspdist.model.errors import RunError, printable


@click.command("compile")
@click.option(
    "--all",
    "everything",
    is_flag=True,
    help="Also those for flexible shops, due dates, calendars, setups, lags and times beyond 32 bits.",
)
def command(everything: bool) -> None:
    """Compile the kernels now, and not on first use: for cluster nodes and images."""
    from jsspdist.cli.progress import Progress
    from jsspdist.kernels.cache import failures
    from jsspdist.runtime.compile_ahead import compile_ahead, warm_ups_for

    with Progress() as progress:
        compile_ahead(warm_ups_for(everything), progress.compiling)
    if failures:
        raise RunError(f"the kernels were compiled, but not all could be cached ({printable(failures[0])})")
    say("The kernels are compiled and cached.")
