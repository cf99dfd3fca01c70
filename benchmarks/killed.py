"""Solves an instance in a run that is killed again and again, and resumed each time.

Usage: killed.py SECONDS FOLDER ARGUMENT...

The run is killed each time that it has searched for SECONDS. The arguments go to `jsspdist solve`.
"""

import subprocess
import sys

seconds, folder, *arguments = sys.argv[1:]
command = ["jsspdist", "solve", "--backend", "local", "--out", folder]
kills = 0
while True:
    more = ["--resume"] if kills else arguments
    with subprocess.Popen(
        [*command, *more], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as run:
        # The instance's clock starts with this line.
        next(line for line in run.stderr if "minimising" in line)
        try:
            run.wait(float(seconds))
            break
        except subprocess.TimeoutExpired:
            run.kill()
            kills += 1
print(f"{folder}: killed {kills} times")
sys.exit(run.returncode)
