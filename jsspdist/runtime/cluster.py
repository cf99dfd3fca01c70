"""Finding a Ray cluster, or starting a private one."""

import logging
import os
import secrets
import site
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from jsspdist.model.errors import RunError, printable

_SHUTDOWN_SECONDS = 5
_TOKEN = secrets.token_hex(32)  # one for the process, because Ray remembers the first that it sees


def find_cluster(address: str | None) -> str | None:
    """The address that was given, or RAY_ADDRESS, or "auto" where Ray is running here. Imports no Ray."""
    if address := address or os.environ.get("RAY_ADDRESS"):
        return address
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        return "auto"
    root = os.environ.get("RAY_TMPDIR") or (sys.platform == "linux" and os.environ.get("TMPDIR")) or "/tmp"
    # `ray start` leaves this file, and a crash leaves it behind.
    if not os.access(Path(root, "ray", "ray_current_cluster"), os.R_OK):
        return None
    return "auto" if any(p.info["name"] == "raylet" for p in psutil.process_iter(["name"])) else None


@contextmanager
def connection(address: str | None, private_cores: int) -> Iterator[None]:
    """Connected to the cluster at `address`, or else to a private one. A caller's own `ray.init` is kept."""
    if address is None:
        with _private_cluster(private_cores):
            yield
        return
    import ray

    if ray.is_initialized():
        yield
        return
    _connect(address)
    try:
        yield
    finally:
        # Saying goodbye to a cluster that has gone would take minutes.
        goodbye = threading.Thread(target=ray.shutdown, daemon=True)
        goodbye.start()
        goodbye.join(_SHUTDOWN_SECONDS)


def _connect(address: str) -> None:
    import ray

    host, _, port = address.rpartition(":")
    try:
        if port.isdigit() and "://" not in address:  # Ray itself would try for minutes
            socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except (OSError, ValueError, OverflowError, ray.exceptions.RayError) as error:
        reason = (str(error).strip() or type(error).__name__).splitlines()[0]
        raise RunError(f"cannot reach the Ray cluster at {printable(address)}: {reason}") from None


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    earlier = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in earlier.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _private_cluster(cores: int) -> Iterator[None]:
    """A cluster that listens on loopback, contacts no other address, and leaves nothing behind."""
    with ExitStack() as stack:
        stack.enter_context(
            _environment(
                RAY_USAGE_STATS_ENABLED="0",
                RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",  # on any system: the node's address is 127.0.0.1
                RAY_ENABLE_UV_RUN_RUNTIME_ENV="0",  # or `uv run` has the working folder copied
                RAY_AUTH_TOKEN=os.environ.get("RAY_AUTH_TOKEN") or _TOKEN,
            )
        )
        import ray
        from ray._private import ray_constants

        # Ray reads the setting when it is imported, which a caller may have done already.
        stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER)
        ray_constants.ENABLE_RAY_CLUSTER = False
        # Short, because the paths of sockets are limited to about 100 characters.
        parent = "/tmp" if os.name == "posix" else None
        home = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="jssp", dir=parent, ignore_cleanup_errors=True)
        )
        # A head node asks cloud metadata services where it runs, unless its home holds this file.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        stack.callback(ray.shutdown)
        cache = os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")
        with _environment(
            HOME=home, USERPROFILE=home, XDG_CACHE_HOME=cache, PYTHONUSERBASE=site.getuserbase()
        ):
            ray.init(
                address="local",
                num_cpus=cores,
                include_dashboard=False,
                logging_level=logging.ERROR,
                log_to_driver=False,
                _temp_dir=home,
            )
        yield
