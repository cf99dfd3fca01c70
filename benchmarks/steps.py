"""Times the steps around a search: starting up, reporting, drawing, and reading large files.

Usage: steps.py RUN

RUN is the folder of a run of many instances, on which `jsspdist report` is timed.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import openpyxl
import pyarrow as pa
from pyarrow import csv, parquet

import jsspdist

MAX_XLSX_OPERATIONS = 100_000  # A larger shop is not written as a workbook.
# This program reads one file, and prints the time and the peak memory that it took.
READ_PROGRAM = """
import sys, time, jsspdist
began = time.perf_counter()
jsspdist.read(sys.argv[1])
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(f"read {sys.argv[1]}: {time.perf_counter() - began:.1f} s, {int(peak) // 1000} MB")
"""


def run(*arguments: object) -> float:
    """Run the command `jsspdist` with these arguments, and return the seconds that it took."""
    began = time.perf_counter()
    subprocess.run(["jsspdist", *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - began


def print_time_of(*arguments: object) -> None:
    print(*arguments, f": {run(*arguments):.1f} s", flush=True)


def write_formats(jobs: int, machines: int) -> None:
    """Generate a shop of this size, and save it as text, JSON, CSV, Parquet and, unless too large, xlsx."""
    stem = f"shop{jobs * machines}"
    run("generate", "--jobs", jobs, "--machines", machines, "-o", f"{stem}.txt")
    shop = jsspdist.read(f"{stem}.txt")
    jsspdist.write(shop, f"{stem}.json")
    table = pa.table({"job": shop.job, "machine": shop.machine, "duration": shop.duration})
    csv.write_csv(table, f"{stem}.csv")
    parquet.write_table(table, f"{stem}.parquet")
    if len(table) <= MAX_XLSX_OPERATIONS:
        book = openpyxl.Workbook()
        for row in (table.column_names, *zip(*table.to_pydict().values(), strict=True)):
            book.active.append(row)
        book.save(f"{stem}.xlsx")


run_folder = Path(sys.argv[1]).resolve()
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    print_time_of("--help")
    print_time_of("report", run_folder, "-o", "report.html")
    run("generate", "--jobs", 100, "--machines", 100, "-o", "square.txt")
    run("solve", "square.txt", "-t", 1, "--backend", "local", "--out", "square")
    print_time_of("gantt", "square", "-o", "square.png")
    write_formats(1_000, 100)
    write_formats(1_000, 1_000)
    for path in sorted(Path().glob("shop*")):
        subprocess.run([sys.executable, "-c", READ_PROGRAM, path], check=True)
    run("generate", "--jobs", 6, "--machines", 6, "-o", "small.txt")
    run("solve", "small.txt", "--backend", "local", "--iterations", 1_000)  # This fills the cache of kernels.
    print_time_of("solve", "small.txt", "--backend", "local")
