"""The Ray actors that run CP-SAT. Each serves the workers of one node (computer), one task at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy


@dataclass(eq=False)
class CpSatActor:
    handle: Any
    # Ray's id for the node whose workers this actor serves.
    node: str
    # The worker whose task this actor did last. That worker's CP-SAT solve may be suspended in the actor.
    last_worker: int | None = None
    is_busy: bool = False


class CpSatActors:
    """All of a run's CP-SAT actors. More are started whenever a node has no free one."""

    def __init__(self, actor_class: Any) -> None:
        self._actor_class = actor_class
        self._actors: list[CpSatActor] = []

    def __iter__(self) -> Iterator[CpSatActor]:
        return iter(self._actors)

    def add(self, node: str) -> CpSatActor:
        """Starts an actor on the given node, or on another if Ray cannot place it there."""
        placement = NodeAffinitySchedulingStrategy(node, soft=True)
        actor = CpSatActor(self._actor_class.options(scheduling_strategy=placement).remote(), node)
        self._actors.append(actor)
        return actor

    def lend(self, worker: int, node: str) -> CpSatActor:
        """Picks or starts an actor on a worker's node for the worker's next task, and marks it as busy."""

        def rank(actor: CpSatActor) -> int:
            if actor.last_worker == worker:
                return 0  # This actor may hold the worker's suspended solve, which can then go on.
            if actor.last_worker is None:
                return 1  # This actor is unused, so taking it ends no other worker's suspended solve.
            return 2

        free = [actor for actor in self._actors if actor.node == node and not actor.is_busy]
        actor = min(free, key=rank) if free else self.add(node)
        actor.last_worker = worker
        actor.is_busy = True
        return actor

    def remove(self, actor: CpSatActor) -> None:
        self._actors = [other for other in self._actors if other is not actor]
