"""Published data that ship with the package: the seeds of Taillard's instances, and best-known bounds."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from jsspdist.model.instance import Instance
from jsspdist.model.taillard import generate

TAILLARD_NAMES = tuple(f"ta{number:02}" for number in range(1, 81))


@dataclass(frozen=True)
class BestKnown:
    """The published bounds on a benchmark instance's optimum.

    They are for display only: no search, bound or stopping rule sees them.
    """

    name: str
    lower: int
    upper: int
    credit: str  # Who or what found the bounds.
    date: str  # The date of the list from which the bounds were taken. It is empty if not known.


def _rows(file: str) -> list[dict[str, str]]:
    """The rows of a CSV file in this package, without its lines of comment."""
    lines = files(__name__).joinpath(file).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def taillard_instance(name: str) -> Instance:
    """Generate one of Taillard's instances, "ta01" to "ta80", from its published seeds."""
    row = _rows("taillard.csv")[TAILLARD_NAMES.index(name)]
    return generate(
        jobs=int(row["jobs"]),
        machines=int(row["machines"]),
        time_seed=int(row["time_seed"]),
        machine_seed=int(row["machine_seed"]),
        name=name,
    )


@cache
def _by_fingerprint() -> dict[str, BestKnown]:
    return {
        row["fingerprint"]: BestKnown(
            name=row["name"],
            lower=int(row["lower"]),
            upper=int(row["upper"]),
            credit=row["credit"],
            date=row["date"],
        )
        for row in _rows("best_known.csv")
    }


def best_known(instance: Instance) -> BestKnown | None:
    """The published bounds for an instance, or None if there are none.

    They are looked up by the instance's content, so a renamed file still has its bounds, and an instance
    whose data or constraints have been changed does not.
    """
    return _by_fingerprint().get(instance.fingerprint)
