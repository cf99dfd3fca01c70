"""Finds a Ray cluster and connects to it, or starts a private one for a single run."""

import importlib.util
import logging
import os
import re
import secrets
import signal
import site
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from jsspdist.model.errors import InputError, RunError, one_line, printable

# How long to wait for Ray to disconnect from a cluster.
_SHUTDOWN_TIMEOUT_SECONDS = 5
# How long to wait for a cluster's port to accept a connection.
_CONNECT_TIMEOUT_SECONDS = 5
# How often to connect again if Ray Client's server dies as it starts.
_MAX_CONNECT_RETRIES = 5
# An address that starts like this is that of Ray's dashboard, to which `ray.init` cannot connect.
_DASHBOARD_SCHEMES = ("http://", "https://")
# The secret with which a process authenticates itself to a private cluster. All private clusters of one
# process share it, because Ray remembers the first token that it sees.
_AUTH_TOKEN = secrets.token_hex(32)


def named_cluster(address: str | None) -> str | None:
    """The address of the cluster that the user has named, or None. This function does not import Ray.

    That is `address` if one is given. Otherwise it is "auto" if the calling program has connected to Ray
    already, or else the environment variable RAY_ADDRESS, unless that is a dashboard's address.
    """
    if address and address.startswith(_DASHBOARD_SCHEMES):
        raise InputError(f"{printable(address)} is for `ray job submit`; give HOST:6379 or ray://HOST:10001")
    if (ray := sys.modules.get("ray")) and ray.is_initialized():
        return address or "auto"
    address = address or os.environ.get("RAY_ADDRESS")
    return None if not address or address.startswith(_DASHBOARD_SCHEMES) else address


def cluster_on_this_machine() -> str | None:
    """The address of a running Ray cluster that this user has started on this machine, or None."""
    # `ray start` writes the cluster's address to this file.
    path = Path(_ray_temporary_folder(), "ray", "ray_current_cluster")
    try:
        # On Windows each user has a temporary folder of their own, and files have no user id.
        if sys.platform != "win32" and path.stat().st_uid != os.getuid():
            return None
        address = path.read_text().strip()
    except (OSError, ValueError):
        return None
    # A crash leaves the file behind, so the address counts only while Ray's daemon, raylet, is running.
    return address if any(raylets()) else None


def raylets() -> Iterator[psutil.Process]:
    """Ray's daemons on this machine. Each node of a cluster has one."""
    return (each for each in psutil.process_iter(["name"]) if each.info["name"] in ("raylet", "raylet.exe"))


def _ray_temporary_folder() -> str:
    """The folder that Ray would choose. Asking Ray would mean importing it, which takes a second."""
    if chosen := os.environ.get("RAY_TMPDIR"):
        return chosen
    if sys.platform == "win32":
        return tempfile.gettempdir()
    return (sys.platform == "linux" and os.environ.get("TMPDIR")) or "/tmp"


@contextmanager
def connection(address: str | None, private_cores: int) -> Iterator[None]:
    """Connects Ray to the cluster at `address` for the length of a `with` block.

    If `address` is None, it starts a private cluster with `private_cores` cores. Otherwise, if the calling
    program has connected to Ray already, that connection is used and is left open.
    """
    if importlib.util.find_spec("ray") is None:
        raise RunError(
            "Ray is not installed (it has no build for Intel Macs or Windows on Arm); use --backend local"
        )
    if address is None:
        with _keeping_sigterm_handler(), _private_cluster(private_cores):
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
        # Disconnecting from a cluster that has gone takes minutes, so the wait for it is limited.
        shutdown = threading.Thread(target=ray.shutdown, daemon=True)
        with _keeping_sigterm_handler():
            shutdown.start()
            shutdown.join(_SHUTDOWN_TIMEOUT_SECONDS)


@contextmanager
def _keeping_sigterm_handler() -> Iterator[None]:
    """Puts the handler of SIGTERM back after a `with` block. Ray replaces it as it starts and as it ends."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.SIG_DFL if handler is None else handler)


def _start_ray(**options: Any) -> None:
    import ray

    with _keeping_sigterm_handler():
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)


def _connect(address: str, retries: int = _MAX_CONNECT_RETRIES) -> None:
    """Connects Ray to the cluster at `address`, or raises `RunError` with the reason in one line."""
    import ray

    host, _, port = address.removeprefix("ray://").rpartition(":")
    try:
        if port.isdigit() and "://" not in host:
            # Try a bare socket first, which fails quickly if nothing listens. Ray would try for minutes.
            socket.create_connection((host.strip("[]"), int(port)), timeout=_CONNECT_TIMEOUT_SECONDS).close()
        _start_ray(address=address)
    except Exception as error:
        # Any exception is caught because Ray raises many kinds, and Ray Client passes on those of its server.
        with suppress(Exception):
            ray.shutdown()
        # Ray forks a server for each client, and now and then a race in gRPC kills it (ray#63202).
        if retries and "Initialization failure from server" in str(error):
            return _connect(address, retries - 1)
        raise RunError(_explain_connection_error(printable(address), error)) from None


def _explain_connection_error(address: str, error: Exception) -> str:
    # If the versions do not match, Ray's message gives first the cluster's and then this process's.
    versions = re.findall(r"Ray: (\S+)\s+Python: (\S+)", str(error))
    if len(versions) >= 2:
        theirs, ours = (one_line(f"Ray {ray} on Python {python}") for ray, python in versions[:2])
        return f"the cluster at {address} runs {theirs}, and this is {ours}; they must be the same"
    cause = str(error).strip().splitlines()[-1] if "Traceback" in str(error) else str(error)
    return f"cannot reach the Ray cluster at {address}: {one_line(cause or type(error).__name__)}"


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    """Sets environment variables for the length of a `with` block."""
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
    """Starts a Ray cluster on this machine for the length of a `with` block, and connects to it.

    The cluster listens only on loopback, contacts no other address, and leaves no files behind.
    """
    with ExitStack() as stack:
        stack.enter_context(
            _environment(
                RAY_USAGE_STATS_ENABLED="0",
                # Despite its name, this setting makes the node's address 127.0.0.1 on every system.
                RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",
                # Without this setting, Ray would copy the working folder when it is started by `uv run`.
                RAY_ENABLE_UV_RUN_RUNTIME_ENV="0",
                RAY_AUTH_MODE="token",
                RAY_AUTH_TOKEN=os.environ.get("RAY_AUTH_TOKEN") or _AUTH_TOKEN,
            )
        )
        import ray
        from ray._private import ray_constants

        # Ray reads RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER into this constant when it is imported. The calling
        # program may have imported Ray already, so the constant is set as well.
        stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER)
        ray_constants.ENABLE_RAY_CLUSTER = False
        # Ray makes its sockets in this folder, and the path of a socket is limited to about 100 characters.
        parent = "/tmp" if os.name == "posix" else None
        home = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="jssp", dir=parent, ignore_cleanup_errors=True)
        )
        # A head node asks cloud metadata services where it runs, unless its home folder holds this file.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        stack.callback(ray.shutdown)
        # Ray's processes get the temporary home folder, but must still find the user's cache and packages.
        cache = os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")
        with _environment(
            HOME=home, USERPROFILE=home, XDG_CACHE_HOME=cache, PYTHONUSERBASE=site.getuserbase()
        ):
            _start_ray(address="local", num_cpus=cores, include_dashboard=False, _temp_dir=home)
        yield
