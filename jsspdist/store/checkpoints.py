"""Stores a coordinator's snapshot in the run's folder, so that a resumed run can go on where it was.

A checkpoint is one NumPy archive, whose checksums reveal damage. Its array "index" is JSON text:

    version, progress, tasks_issued,    Every later release must read these. A schedule names the arrays of
    first_mean_distance,                its starts in ticks, its options and its teams, and is checked when
    elites, newcomers                   it is read.

    build, members                      The methods' own state, such as the open part of a proof. It means
                                        something only to the very source code that `build` identifies.
"""

import json
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jsspdist.coordinator.snapshot import MemberState, PoolState, Snapshot
from jsspdist.methods.contract.task import Solution
from jsspdist.model.alternatives import Assignment
from jsspdist.model.checker import DEADLINE, check
from jsspdist.model.errors import InputError, one_line, printable
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.schedule import Schedule
from jsspdist.store.plain_data import NotPlain, flatten, rebuild
from jsspdist.system.files import replace_atomically
from jsspdist.version import build

_VERSION = 1


def write_checkpoint(path: Path, instance: Instance, snapshot: Snapshot) -> None:
    arrays: dict[str, Any] = {}

    def flat_schedule(solution: Solution) -> Any:
        option, teams = solution.assignment.option, solution.assignment.teams
        return flatten([solution.starts, option, solution.machine_time_weight, teams], arrays)

    index = {
        "version": _VERSION,
        "instance": instance.fingerprint,
        "progress": snapshot.progress,
        "tasks_issued": snapshot.tasks_issued,
        "first_mean_distance": snapshot.pool.first_mean_distance,
        "elites": list(map(flat_schedule, snapshot.pool.elites)),
        "newcomers": list(map(flat_schedule, snapshot.pool.newcomers)),
        "build": build(),
        "members": [flatten(_with_plain_memory(member), arrays) for member in snapshot.members],
    }
    arrays["index"] = np.frombuffer(json.dumps(index).encode(), np.uint8)
    replace_atomically(path, lambda file: np.savez(file, **arrays))


def _with_plain_memory(member: MemberState) -> MemberState:
    """Leaves out a search that is not plain data, such as a tabu search, which restarts from the best."""
    try:
        flatten(member.memory, {})
    except NotPlain:
        return replace(member, memory=None)
    return member


def read_checkpoint(path: Path, instance: Instance) -> Snapshot | None:
    """The snapshot in a checkpoint, or None if there is no file. Raises `InputError` if it is unusable."""
    try:
        with zipfile.ZipFile(path) as archive:
            if damaged := archive.testzip():
                raise ValueError(f"its {damaged} is damaged")
        with np.load(path, allow_pickle=False) as archive:
            return _snapshot_in(dict(archive), instance)
    except FileNotFoundError:
        return None
    except Exception as error:  # Damaged data can raise almost anything.
        raise InputError(f"{printable(str(path))}: cannot be used ({one_line(str(error))})") from None


def _snapshot_in(arrays: dict[str, Array], instance: Instance) -> Snapshot:
    index = json.loads(arrays["index"].tobytes())
    if index["version"] > _VERSION:
        raise ValueError("a later version of jsspdist wrote it")
    if index["instance"] != instance.fingerprint:
        raise ValueError("it belongs to another instance")
    if not 0 <= index["progress"] <= 1:
        raise ValueError("its progress is out of range")

    def checked(schedules: list[Any]) -> list[Solution]:
        return [_checked_solution(instance, *rebuild(schedule, arrays)) for schedule in schedules]

    pool = PoolState(
        checked(index["elites"]), checked(index["newcomers"]), float(index["first_mean_distance"])
    )
    members = rebuild(index["members"], arrays) if index["build"] == build() else []
    return Snapshot(index["progress"], int(index["tasks_issued"]), pool, members)


def _checked_solution(
    instance: Instance,
    starts: Array,
    option: Array | None,
    machine_time_weight: float | None,
    teams: Array | None = None,
) -> Solution:
    schedule = Schedule(instance, starts, Assignment(option, teams))
    # An elite may miss deadlines, which its value then shows.
    if violations := [violation for violation in check(instance, schedule) if violation.kind != DEADLINE]:
        raise ValueError(f"one of its schedules is not feasible: {violations[0]}")
    return replace(Solution.of(schedule), machine_time_weight=machine_time_weight)
