"""Chooses between threads and Ray actors, and opens that backend."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from jsspdist.model.errors import RunError
from jsspdist.options import Options
from jsspdist.runtime.backend import Backend
from jsspdist.runtime.cluster import cluster_on_this_machine, connection, named_cluster
from jsspdist.runtime.threads import ThreadBackend
from jsspdist.runtime.warm_up import WarmUp
from jsspdist.runtime.witness import witnessed
from jsspdist.system.cores import available_cores


@contextmanager
def open_backend(
    options: Options, warm_ups: list[WarmUp], notice: Callable[[str], None]
) -> Iterator[Backend]:
    """Opens the backend that the options ask for, and closes it afterwards.

    The backend "auto" is Ray if a cluster is named or a usable one is running on this machine, and otherwise
    threads. The backend "ray" starts a private cluster if there is none to connect to.
    """
    named_address = found_address = None
    if options.backend != "local":
        named_address = named_cluster(options.address)
        if not named_address:
            found_address = cluster_on_this_machine()
    with ExitStack() as stack:
        backend: Backend | None = None
        if named_address or options.backend == "ray":
            backend = stack.enter_context(_ray_backend(named_address or found_address, options, warm_ups))
        elif found_address:
            # The user did not name this cluster, so it may be there for other work. If it is unusable, fall
            # back on threads.
            try:
                backend = stack.enter_context(
                    _ray_backend(found_address, options, warm_ups, check_first=True)
                )
            except RunError as error:
                notice(f"The Ray cluster on this machine is not used: {error}")
        if backend is None:
            backend = ThreadBackend(options.workers, warm_ups)
            stack.callback(backend.close)
        yield backend


@contextmanager
def _ray_backend(
    address: str | None, options: Options, warm_ups: list[WarmUp], check_first: bool = False
) -> Iterator[Backend]:
    """Opens a Ray backend on the cluster at `address`, or on a private cluster if `address` is None.

    With `check_first`, it waits for the first actor, and raises `RunError` if the cluster cannot supply one.
    """
    with connection(address, options.workers or available_cores()):
        # This import loads Ray, which must come after `connection` has set its environment variables.
        from jsspdist.runtime.actors import RayBackend, this_node

        with (
            witnessed(this_node()),
            closing(RayBackend(options.workers, warm_ups, is_private=address is None)) as backend,
        ):
            if check_first and (obstacle := backend.obstacle()):
                raise RunError(obstacle)
            yield backend
