"""Runs a command, and prints the resident memory of all its processes at about ten moments and at its peak.

Usage: memory.py COMMAND...
"""

import sys
import time
from contextlib import suppress

import psutil

SAMPLE_INTERVAL_SECONDS = 0.1
PRINTED_SAMPLES = 10

command = psutil.Popen(sys.argv[1:])
began = time.monotonic()
megabytes = []
while command.poll() is None:
    with suppress(psutil.Error):  # A process may end while it is being measured.
        processes = [command, *command.children(recursive=True)]
        megabytes.append(sum(process.memory_info().rss for process in processes) // 10**6)
    time.sleep(SAMPLE_INTERVAL_SECONDS)
# The samples are divided into equal parts, and the middle sample of each part is printed.
part_length = len(megabytes) // PRINTED_SAMPLES
printed = megabytes[part_length // 2 :: max(1, part_length)]
print(f"{time.monotonic() - began:.1f} s; MB:", *printed, "peak", max(megabytes))
