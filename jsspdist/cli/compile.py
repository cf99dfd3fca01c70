"""`jsspdist compile`."""

from itertools import product, starmap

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
    from jsspdist.kernels.cache import failures
    from jsspdist.methods.registry import METHODS
    from jsspdist.runtime.warm_up import Shape, WarmUp

    kinds = product((False, True), (False, True), (False, True), ("makespan", "tardiness"))
    shapes = [Shape(), Shape(anneals_entry_order=True)]
    if everything:
        shapes += starmap(Shape, kinds)
        shapes += (Shape(True, True, wide, "tardiness", True) for wide in (False, True))
    for shape in shapes:
        for name, method in METHODS.items():
            WarmUp(name, tuple(method.configure({}).items()), shape).perform()
    if failures:
        raise RunError(f"the kernels were compiled, but not all could be cached ({printable(failures[0])})")
    say("The kernels are compiled and cached.")
