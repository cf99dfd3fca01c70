"""The command `jsspdist compile`, which fills the cache of compiled kernels ahead of time."""

from itertools import product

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
    from jsspdist.model.objectives import Objective
    from jsspdist.runtime.warm_up import Shape, WarmUp

    # A `Shape` holds the properties of an instance that decide which compiled kernels it needs. These two
    # cover the classic job shop, with random routes and with routes like a flow shop's.
    shapes = [Shape(), Shape(anneals_entry_order=True)]
    if everything:
        objectives: tuple[Objective, ...] = ("makespan", "tardiness")
        shapes += [
            Shape(is_flexible=flexible, has_extras=extras, has_wide_times=wide, objective=objective)
            for flexible, extras, wide in product((False, True), repeat=3)
            for objective in objectives
        ]
        shapes += [
            Shape(
                is_flexible=True,
                has_extras=True,
                has_wide_times=wide,
                objective="tardiness",
                has_calendars=True,
            )
            for wide in (False, True)
        ]
    for shape in shapes:
        for name, method in METHODS.items():
            WarmUp(name, tuple(method.configure({}).items()), shape).perform()
    if failures:
        raise RunError(f"the kernels were compiled, but not all could be cached ({printable(failures[0])})")
    say("The kernels are compiled and cached.")
