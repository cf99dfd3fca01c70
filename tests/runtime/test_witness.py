"""The process that explains an exit which Ray has forced."""

import subprocess
import sys

import pytest

PROGRAM = """
import os, subprocess, sys
from jsspdist.runtime import witness
daemon = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
witness._raylet_of = lambda node_id: {daemon_id}
with witness.witnessed("node"):
    daemon.communicate(b"\\n")
    {ending}
"""


@pytest.mark.parametrize(
    ("daemon_id", "ending", "speaks"),
    [
        ("daemon.pid", "os._exit(1)", True),
        ("daemon.pid", "pass", False),
        ("os.getppid()", "os._exit(1)", False),
    ],
    ids=["ended by Ray", "ended by itself", "killed while Ray lives"],
)
def test_the_witness_speaks_only_if_the_daemon_and_the_run_die(daemon_id, ending, speaks):
    program = PROGRAM.format(daemon_id=daemon_id, ending=ending)
    said = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert said.startswith("Error: the cluster has gone") if speaks else said == ""
