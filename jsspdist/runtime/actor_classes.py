"""The two classes of Ray actor: one for the project's own methods, and one for CP-SAT."""

import threading
from typing import Any, NamedTuple

import ray

# An actor takes a second call while it runs a task, so that it can be cancelled or asked whether it is alive.
_CONCURRENT_CALLS = 2


class ActorClasses(NamedTuple):
    searcher: Any
    cpsat: Any


def actor_classes() -> ActorClasses:
    """Defines the two classes of actor, and registers them with Ray.

    The classes are defined inside this function because Ray then sends their whole code. So the actors can
    answer `hello` even on a computer that has another version of jsspdist, or none.
    """

    class Actor:
        def __init__(self) -> None:
            self._worker: Any = None
            # Two calls may come at once. If each made a worker, a task could not be cancelled.
            self._lock = threading.Lock()

        def hello(self) -> tuple[str, str, str]:
            """Returns the host name of this actor's computer, Ray's id for it, and its `version.build()`."""
            import socket

            import ray

            host = socket.gethostname()
            node = ray.get_runtime_context().get_node_id()
            try:
                from jsspdist.version import build
            except Exception as error:
                return host, node, f"none ({error})"
            return host, node, build()

        def call(self, name: str, *arguments: Any) -> Any:
            """Calls the named method of this actor's `ActorWorker`, which the first call creates."""
            with self._lock:
                if self._worker is None:
                    from jsspdist.runtime.actor import ActorWorker

                    self._worker = ActorWorker()
            return getattr(self._worker, name)(*arguments)

    class JsspdistWorker(Actor):
        """An actor that runs every method that does not use CP-SAT. It reserves one core."""

    class JsspdistCpSat(Actor):
        """An actor that owns CP-SAT's processes.

        It reserves no core, because the `JsspdistWorker` whose task it does is idle meanwhile, and has
        reserved one.
        """

    remote: Any = ray.remote  # Ray's type hints for `remote` lack the argument `max_concurrency`.
    return ActorClasses(
        searcher=remote(num_cpus=1, max_concurrency=_CONCURRENT_CALLS)(JsspdistWorker),
        cpsat=remote(num_cpus=0, max_concurrency=_CONCURRENT_CALLS)(JsspdistCpSat),
    )
