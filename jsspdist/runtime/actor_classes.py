"""The two classes of Ray actor."""

from typing import Any, NamedTuple

import ray


class Classes(NamedTuple):
    searcher: Any
    cpsat: Any


def actor_classes() -> Classes:
    """Defined in a function, so Ray ships them whole and they can answer on a node with any version."""

    class Actor:
        def hello(self) -> tuple[str, str, str]:
            """The node's name and id, and its jsspdist."""
            import socket

            import ray

            place = socket.gethostname(), ray.get_runtime_context().get_node_id()
            try:
                from jsspdist.version import build
            except Exception as error:
                return *place, f"none ({error})"
            return *place, build()

        def call(self, name: str, *arguments: Any) -> Any:
            if not hasattr(self, "worker"):
                from jsspdist.runtime.actor import ActorWorker

                self.worker = ActorWorker()
            return getattr(self.worker, name)(*arguments)

    class JsspdistWorker(Actor):
        """Runs the kernels, on a core that it reserves."""

    class JsspdistCpSat(Actor):
        """Owns CP-SAT's processes, and runs them on the cores of searchers that wait meanwhile."""

    remote: Any = ray.remote  # its type lacks max_concurrency
    searcher, cpsat = (remote(num_cpus=cores, max_concurrency=2) for cores in (1, 0))
    return Classes(searcher(JsspdistWorker), cpsat(JsspdistCpSat))
