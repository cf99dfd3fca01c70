"""Published facts that ship with the package: Taillard's seeds, and the best-known bounds."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from jsspdist.model.instance import Instance
from jsspdist.model.taillard import generate

TAILLARD_NAMES = tuple(f"ta{number:02}" for number in range(1, 81))


@dataclass(frozen=True)
class BestKnown:
    """For display only: no search, bound or stopping rule sees these."""

    name: str
    lower: int
    upper: int
    credit: str
    date: str


def _rows(file: str) -> list[dict[str, str]]:
    lines = files(__name__).joinpath(file).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def taillard_instance(name: str) -> Instance:
    row = _rows("taillard.csv")[TAILLARD_NAMES.index(name)]
    return generate(
        int(row["jobs"]), int(row["machines"]), int(row["time_seed"]), int(row["machine_seed"]), name
    )


@cache
def _by_fingerprint() -> dict[str, BestKnown]:
    return {
        row["fingerprint"]: BestKnown(
            row["name"], int(row["lower"]), int(row["upper"]), row["credit"], row["date"]
        )
        for row in _rows("best_known.csv")
    }


def best_known(instance: Instance) -> BestKnown | None:
    """Found by the instance's content, so a renamed file has its bounds and a variant has none."""
    return _by_fingerprint().get(instance.fingerprint)
