"""The two classes of Ray actor: one for searches on kernels, and one for CP-SAT."""

from typing import Any, NamedTuple

import ray

# An actor takes a second call while it runs a task, so that it can be cancelled or asked whether it is alive.
_CONCURRENT_CALLS = 2


class ActorClasses(NamedTuple):
    searcher: Any
    cpsat: Any


def actor_classes() -> ActorClasses:
    """Defines the two classes of actor, and registers them with Ray.

    Ray sends the whole code of a class that is defined inside a function. So these actors can answer `hello`
    even on a node that has another version of jsspdist, or none.
    """

    class Actor:
        def hello(self) -> tuple[str, str, str]:
            """Returns the node's host name, Ray's id for the node, and the node's build of jsspdist."""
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
            if not hasattr(self, "worker"):
                from jsspdist.runtime.actor import ActorWorker

                self.worker = ActorWorker()
            return getattr(self.worker, name)(*arguments)

    class JsspdistWorker(Actor):
        """An actor that runs searches on kernels. It reserves one core."""

    class JsspdistCpSat(Actor):
        """An actor that owns CP-SAT's processes.

        It reserves no core, because CP-SAT runs on the cores of searching actors, which wait meanwhile.
        """

    remote: Any = ray.remote  # Ray's type hints for `remote` lack the argument `max_concurrency`.
    return ActorClasses(
        searcher=remote(num_cpus=1, max_concurrency=_CONCURRENT_CALLS)(JsspdistWorker),
        cpsat=remote(num_cpus=0, max_concurrency=_CONCURRENT_CALLS)(JsspdistCpSat),
    )
