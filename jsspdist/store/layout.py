"""The files and columns of a run's folder. docs/results.md describes them for users.

Every later release must open this layout. A change to it needs a new FORMAT_VERSION and a migration.
"""

from pathlib import Path

import pyarrow as pa

FORMAT_VERSION = 1
MANIFEST = "run.json"

_TEXT, _COUNT, _NUMBER = pa.string(), pa.int64(), pa.float64()
_COLUMNS = {
    "results": {
        "instance": _TEXT,
        "method": _TEXT,
        "seed": _COUNT,
        "workers": _COUNT,
        "backend": _TEXT,
        "status": _TEXT,
        "objective": _NUMBER,
        "lower_bound": _NUMBER,
        "seconds": _NUMBER,
        "seconds_to_best": _NUMBER,
        "iterations": _COUNT,
        "minimises": _TEXT,
        "finished": pa.bool_(),
        "statistics": _TEXT,
        "format_version": _COUNT,
    },
    "schedules": {
        "instance": _TEXT,
        "job": _TEXT,
        "operation": _COUNT,
        "machine": _TEXT,
        "start": _NUMBER,
        "end": _NUMBER,
    },
    "events": {
        "instance": _TEXT,
        "seconds": _NUMBER,
        "kind": _TEXT,
        "value": _NUMBER,
        "method": _TEXT,
        "worker": _COUNT,
    },
}
SCHEMAS = {
    dataset: pa.schema(columns, {"jsspdist_format": str(FORMAT_VERSION)})
    for dataset, columns in _COLUMNS.items()
}


# Files are named by number, so no instance's name can reach the file system. Number 0 has no rows:
# it gives each dataset its columns before the first result.
def part_path(folder: Path, dataset: str, number: int, piece: int | None = None) -> Path:
    return folder / dataset / (f"{number:06}.parquet" if piece is None else f"{number:06}-{piece:06}.parquet")


def instance_path(folder: Path, number: int) -> Path:
    return folder / "instances" / f"{number:06}.json"


def failures_path(folder: Path, number: int) -> Path:
    return folder / "failures" / f"{number:06}.txt"
