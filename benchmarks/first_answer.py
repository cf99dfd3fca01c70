"""Times what a new user waits for: commands with an empty cache of kernels, and a fresh clone.

Usage: first_answer.py FT06 [CHECKOUT]

FT06 is the file of that instance. CHECKOUT is the git checkout to measure, by default this one. It is cloned
and installed with empty caches of pip and uv.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PLANT = "instances/plant/orders.csv --calendar instances/plant/shifts.csv --start-date 2027-03-01T06:00"
SEEDS = range(3)


def measure(clone: Path, command: str, cache: Path | None = None) -> None:
    """Prints the wall time to a first schedule and to the end. The cache is empty unless one is given."""
    with tempfile.TemporaryDirectory() as empty:
        caches = {"NUMBA_CACHE_DIR": str(cache or empty), "PIP_CACHE_DIR": empty, "UV_CACHE_DIR": empty}
        began_at = time.monotonic()
        first_schedule = last_result = ""
        with subprocess.Popen(
            ["./run", *command.split()],
            cwd=clone,
            env=os.environ | caches,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            for line in process.stderr:
                if ": best " in line and not first_schedule:
                    first_schedule = f"first schedule at {time.monotonic() - began_at:.1f} s, "
                if ": optimal, " in line or ": feasible, " in line:
                    last_result = line.strip()
        assert process.returncode == 0, command
        seconds = time.monotonic() - began_at
    print(f"{command}\n    {first_schedule}ended at {seconds:.1f} s. {last_result}", flush=True)


ft06 = Path(sys.argv[1]).resolve()
checkout = sys.argv[2] if len(sys.argv) > 2 else Path(__file__).parents[1]
with tempfile.TemporaryDirectory() as scratch:
    clone, full_cache = Path(scratch, "clone"), Path(scratch, "cache")
    subprocess.run(["git", "clone", "--quiet", checkout, clone], check=True)
    print("From a fresh clone:")
    measure(clone, "solve ta01")
    print("With an empty cache:")
    measure(clone, f"solve {ft06}")
    measure(clone, f"solve {PLANT} --objective tardiness")
    for seed in SEEDS:
        measure(clone, f"solve ta41 --seed {seed}")
    measure(clone, "compile --all", full_cache)
    print("With a full cache:")
    for seed in SEEDS:
        measure(clone, f"solve ta41 --seed {seed}", full_cache)
