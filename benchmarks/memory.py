"""memory.py COMMAND... : resident memory of a command with its children, at ten moments and at most."""

import sys
import time
from contextlib import suppress

import psutil

process, samples = psutil.Popen(sys.argv[1:]), []
began = time.monotonic()
while process.poll() is None:
    with suppress(psutil.Error):
        samples.append(
            sum(p.memory_info().rss for p in (process, *process.children(recursive=True))) // 10**6
        )
    time.sleep(0.1)
print(
    f"{time.monotonic() - began:.1f} s; MB:",
    *samples[len(samples) // 20 :: max(1, len(samples) // 10)],
    "peak",
    max(samples),
)
