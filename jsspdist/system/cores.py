"""How many cores this process may keep busy."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def available_cores(root: Path = Path("/")) -> int:
    """The number of cores that the process's CPU affinity and any CPU quota allow. Tests move the `root`."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([cores, *map(round, _quotas(root))]))


def _quotas(root: Path) -> Iterator[float]:
    """The CPU quota, in cores, of the process's Linux control group and of each group above that has one.

    Containers and Slurm set them. A group without a quota has no such file, or has "max" or -1 in it.
    """
    for group in _control_groups(root):
        with suppress(OSError, ValueError):  # Version 2 of control groups has both numbers in one file.
            quota, period = map(int, (root / "sys/fs/cgroup" / group / "cpu.max").read_text().split())
            yield quota / period
        with suppress(OSError, ValueError):
            folder = root / "sys/fs/cgroup/cpu" / group
            quota, period = (int((folder / f"cpu.cfs_{name}_us").read_text()) for name in ("quota", "period"))
            if quota > 0:
                yield quota / period


def _control_groups(root: Path) -> set[PurePosixPath]:
    """The relative paths of the process's group and those above it. A container sees its own as the top."""
    groups = {PurePosixPath()}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                groups |= {group, *group.parents}
    return groups
