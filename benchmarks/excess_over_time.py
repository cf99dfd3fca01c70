"""excess_over_time.py PICTURE RUN... : the mean excess over the best known against time, by method."""

import sys
from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

import jsspdist
from jsspdist.data import best_known

picture, *folders = sys.argv[1:]
runs = list(map(jsspdist.load_run, folders))
times = np.geomspace(0.1, max(run.settings["time_limit"] for run in runs) + 0.1, 200)
excesses = defaultdict(list)
for run in runs:
    for result in run.results:
        found = [
            event for event in run.events(result.instance.name).to_pylist() if event["kind"] == "schedule"
        ]
        latest = np.searchsorted([event["seconds"] for event in found], times, side="right") - 1
        makespans = np.array([event["value"] for event in found])[np.maximum(latest, 0)]
        excess = 100 * (makespans / best_known(result.instance).upper - 1)
        excesses[result.method].append(np.where(times <= run.settings["time_limit"] + 0.1, excess, np.nan))

figure = Figure((7, 3.6), layout="constrained")
ax = figure.subplots()
for method, each in excesses.items():
    ax.loglog(times, np.mean(each, axis=0), label=method)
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
