"""Plots how far each method's makespans are above the best known, on average, as the search goes on.

Usage: excess_over_time.py PICTURE RUN...
"""

import sys
from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

import jsspdist
from jsspdist.data import best_known

OVERRUN_SECONDS = 0.1  # A curve goes on for this long after its run's time limit, to show the last schedule.

picture, *folders = sys.argv[1:]
runs = list(map(jsspdist.load_run, folders))
times = np.geomspace(0.1, max(run.settings["time_limit"] for run in runs) + OVERRUN_SECONDS, num=200)
curves_by_method = defaultdict(list)
for run in runs:
    is_running = times <= run.settings["time_limit"] + OVERRUN_SECONDS
    for result in run.results:
        events = run.events(result.instance.name).to_pylist()
        improvements = [event for event in events if event["kind"] == "schedule"]
        # At each time the latest schedule counts. The first schedule also stands for the times before it.
        latest = np.searchsorted([event["seconds"] for event in improvements], times, side="right") - 1
        makespans = np.array([event["value"] for event in improvements])[np.maximum(latest, 0)]
        excess = 100 * (makespans / best_known(result.instance).upper - 1)
        curves_by_method[result.method].append(np.where(is_running, excess, np.nan))

figure = Figure((7, 3.6), layout="constrained")
ax = figure.subplots()
for method, curves in curves_by_method.items():
    ax.loglog(times, np.mean(curves, axis=0), label=method)
ax.set(
    xlabel="seconds",
    ylabel="% above the best known",
    xticks=[0.1, 0.3, 1, 3, 10, 30],
    yticks=[0.5, 1, 2, 5, 10, 20],
)
for axis in (ax.xaxis, ax.yaxis):
    axis.set_major_formatter(ScalarFormatter())
ax.grid(color="#e3e3e3")
ax.legend(frameon=False)
figure.savefig(picture, dpi=110)
