"""Finding a Ray cluster, or starting a private one."""

import logging
import os
import re
import secrets
import site
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from jsspdist.model.errors import InputError, RunError, one_line, printable

_SHUTDOWN_SECONDS = 5
_DASHBOARD = ("http://", "https://")
_TOKEN = secrets.token_hex(32)  # one for the process, because Ray remembers the first that it sees


def named_cluster(address: str | None) -> str | None:
    """The one that was given, or RAY_ADDRESS, or "auto" for a program's own. Imports no Ray."""
    if address and address.startswith(_DASHBOARD):
        raise InputError(f"{printable(address)} is for `ray job submit`; give HOST:6379 or ray://HOST:10001")
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        return address or "auto"
    address = address or os.environ.get("RAY_ADDRESS")
    return None if not address or address.startswith(_DASHBOARD) else address


def cluster_on_this_machine() -> str | None:
    """The address of one that this user has started."""
    root = os.environ.get("RAY_TMPDIR") or (sys.platform == "linux" and os.environ.get("TMPDIR")) or "/tmp"
    # `ray start` leaves this file, and a crash leaves it behind.
    path = Path(root, "ray", "ray_current_cluster")
    try:
        address = path.read_text().strip() if path.stat().st_uid == os.getuid() else None
    except (OSError, ValueError, AttributeError):
        return None
    return address if any(p.info["name"] == "raylet" for p in psutil.process_iter(["name"])) else None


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


def _connect(address: str, retries: int = 5) -> None:
    import ray

    host, _, port = address.removeprefix("ray://").rpartition(":")
    try:
        if port.isdigit() and "://" not in host:  # Ray itself would try for minutes
            socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except Exception as error:  # Ray raises many kinds, and its client passes on those of the server
        with suppress(Exception):
            ray.shutdown()
        # Ray forks a server for each client, and now and then a race in gRPC kills it (ray#63202).
        if retries and "Initialization failure from server" in str(error):
            return _connect(address, retries - 1)
        raise RunError(_explained(printable(address), error)) from None


def _explained(address: str, error: Exception) -> str:
    versions = re.findall(r"Ray: (\S+)\s+Python: (\S+)", str(error))
    if len(versions) >= 2:
        theirs, ours = (one_line(f"Ray {ray} on Python {python}") for ray, python in versions[:2])
        return f"the cluster at {address} runs {theirs}, and this is {ours}; they must be the same"
    cause = str(error).strip().splitlines()[-1] if "Traceback" in str(error) else str(error)
    return f"cannot reach the Ray cluster at {address}: {one_line(cause or type(error).__name__)}"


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
                RAY_AUTH_MODE="token",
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
