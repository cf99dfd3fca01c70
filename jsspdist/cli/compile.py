"""`jsspdist compile`."""

from itertools import product

import click

from jsspdist.cli.inputs import say


@click.command("compile")
@click.option(
    "--all",
    "everything",
    is_flag=True,
    help="Also those for flexible shops, setups, lags and times beyond 32 bits.",
)
def command(everything: bool) -> None:
    """Compile the kernels now, and not on first use: for cluster nodes and images."""
    from jsspdist.methods.registry import METHODS
    from jsspdist.runtime.warm_up import Shape, WarmUp

    for shape in product((False, True) if everything else (False,), repeat=len(Shape._fields)):
        for name, method in METHODS.items():
            WarmUp(name, tuple(method.configure({}).items()), Shape(*shape)).perform()
    say("The kernels are compiled and cached.")
