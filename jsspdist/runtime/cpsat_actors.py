"""The CP-SAT actors of a run. Each serves the searchers of one node, one task at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy


@dataclass(eq=False)
class CpSatActor:
    handle: Any
    node: str
    last_served: int | None = None  # the worker, whose solve may be suspended in it
    is_busy: bool = False


class CpSatActors:
    def __init__(self, actor_class: Any) -> None:
        self._class, self._actors = actor_class, list[CpSatActor]()

    def __iter__(self) -> Iterator[CpSatActor]:
        return iter(self._actors)

    def add(self, node: str) -> CpSatActor:
        placement = NodeAffinitySchedulingStrategy(node, soft=True)
        self._actors.append(CpSatActor(self._class.options(scheduling_strategy=placement).remote(), node))
        return self._actors[-1]

    def lend(self, worker: int, node: str) -> CpSatActor:
        free = [actor for actor in self._actors if actor.node == node and not actor.is_busy]
        actor = min(
            free, key=lambda own: (own.last_served != worker, own.last_served is not None), default=None
        )
        actor = actor or self.add(node)
        actor.last_served, actor.is_busy = worker, True
        return actor

    def remove(self, actor: CpSatActor) -> None:
        self._actors = [other for other in self._actors if other is not actor]
