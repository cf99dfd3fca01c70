"""The launcher `run`, in a checkout of its own. The steps that would need a network are replaced."""

import runpy
import shutil
import sys
import threading
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.paths import ROOT


class Checkout:
    """A folder with a copy of the launcher, and a record of the installers that it has called."""

    def __init__(self, folder):
        self.folder = folder
        self.environment = folder / ".venv"
        self.installers = []
        self.failing = set()
        self.launcher = runpy.run_path(str(folder / "run"))["main"].__globals__
        self.launcher |= {"succeeds": self.succeeds, "pip_settings": dict, "python_can": self.python_can}

    def python_can(self, *arguments):
        return Path(self.launcher["PYTHON"]).exists()

    def succeeds(self, *command, **variables):
        if command[2] == "venv":
            venv.create(command[3], symlinks=sys.platform != "win32")
        elif "-e" in command:
            self.installers.append(command[2])
        return command[2] not in self.failing

    def install(self, extras=""):
        """Returns the installers that were called."""
        self.installers = []
        self.launcher["ensure_installed"](extras)
        return self.installers


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    folder.mkdir()
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    return Checkout(folder)


def test_it_installs_again_only_when_the_requirements_change(checkout):
    assert [checkout.install(extras) for extras in ("", "", "[test]", "")] == [["uv"], [], ["uv"], []]
    (checkout.environment / "own file").touch()
    (checkout.folder / "pyproject.toml").write_text("# changed")
    assert checkout.install() == ["uv"]
    assert (checkout.environment / "own file").exists()


def test_a_copied_checkout_is_installed_again_so_that_it_runs_its_own_code(checkout, tmp_path):
    checkout.install()
    copy = shutil.copytree(checkout.folder, tmp_path / "copy", symlinks=True)
    assert Checkout(copy).install() == ["uv"]


def test_an_environment_that_has_lost_its_python_is_made_anew(checkout):
    checkout.install()
    python = Path(checkout.launcher["PYTHON"])
    python.unlink()
    assert checkout.install() == ["uv"]
    assert python.exists()


def test_pip_takes_over_from_uv_and_a_failed_first_installation_starts_afresh(checkout):
    checkout.failing = {"uv", "pip"}
    with pytest.raises(SystemExit, match="could not be installed"):
        checkout.install()
    (checkout.environment / "half a library").touch()
    checkout.failing = {"uv"}
    assert checkout.install() == ["uv", "pip"]
    assert not (checkout.environment / "half a library").exists()


def test_a_command_waits_for_another_that_is_installing(checkout):
    is_waiting = threading.Event()
    checkout.launcher["say"] = lambda text: text.startswith("Waiting") and is_waiting.set()
    with ThreadPoolExecutor() as pool:
        with (checkout.folder / ".venv.lock").open("w") as lock:
            assert checkout.launcher["try_to_lock"](lock.fileno())
            second_command = pool.submit(checkout.install)
            assert is_waiting.wait(60)
            checkout.launcher["install"]("")
        assert second_command.result() == ["uv"]


def test_uv_uses_the_index_that_pip_would_use(tmp_path, monkeypatch):
    pytest.importorskip("pip")
    settings = tmp_path / "pip.conf"
    settings.write_text(
        "[global]\nindex-url = file:///global\ncert = overridden.pem\n"
        "[install]\nindex-url = file:///install\n[wheel]\nindex-url = file:///wheel\n"
    )
    monkeypatch.setenv("PIP_CONFIG_FILE", str(settings))
    monkeypatch.setenv("PIP_CERT", r"C:\certificates\company.pem")
    for name in ("PIP_INDEX_URL", "PIP_NO_INDEX"):
        monkeypatch.delenv(name, raising=False)
    given = {}
    launcher = runpy.run_path(str(ROOT / "run"))["main"].__globals__
    launcher |= {"PYTHON": sys.executable, "succeeds": lambda *_, **variables: not given.update(variables)}
    assert launcher["install_with_uv"](".")
    assert given["UV_DEFAULT_INDEX"] == "file:///install"
    assert given["SSL_CERT_FILE"] == r"C:\certificates\company.pem"
