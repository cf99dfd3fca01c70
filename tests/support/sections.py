"""The start of a round, in which workers improve disjoint sections of one schedule."""

from jsspdist.methods.contract.task import Round
from tests.support.harness import run_task


def first_round(instance, parts):
    """A round of `parts` parts that starts from a schedule built by insertion."""
    return Round(run_task(instance, "opening", {"schedule": "insertion"}).solution, parts, (0,))
