"""against_list.py FOLDER [LIST.csv] : its runs against the best known, or a list (instance, lower, upper).

A list with a column `operators` is for runs with that many equal operators.
"""

import csv
import sys
from itertools import compress
from pathlib import Path

import numpy as np

import jsspdist
from jsspdist.data import best_known

folder, *listing = map(Path, sys.argv[1:])
runs = (jsspdist.load_run(path.parent) for path in sorted(folder.rglob("run.json")))
results = [result for run in runs for result in run.results]
if listing:
    listed = list(csv.DictReader(listing[0].read_text().splitlines()))
    known = {(row["instance"].lower(), row.get("operators")): row for row in listed}
    counts = [str(len(r.instance.crew.names)) if "operators" in listed[0] else None for r in results]
    rows = [known.get((r.instance.name.lower(), count)) for r, count in zip(results, counts, strict=True)]
else:
    rows = [(best := best_known(result.instance)) and vars(best) for result in results]
results, rows = list(compress(results, rows)), list(filter(None, rows))
value, bound = np.array([(result.objective, result.lower_bound) for result in results], float).T
lower, upper = np.array([(row["lower"] or 0, row["upper"]) for row in rows], float).T
excess, is_closed = 100 * (value / np.maximum(upper, 1) - (upper > 0)), lower == upper

print(f"{len(results)} results: mean excess {excess[upper > 0].mean():.3f}%, at worst {excess.max():.2f}%")
print("below, at and above the list:", *((np.sign(value - upper) == sign).sum() for sign in (-1, 0, 1)))
print(f"listed optima reached: {(value <= upper)[is_closed].sum()} of {is_closed.sum()}")
print(f"proved: {(bound >= value).sum()}; bounds above a listed schedule: {(bound > upper).sum()}")
print(f"bounds as a share of the listed ones: {np.mean(bound[lower > 0] / lower[lower > 0]):.1%}")
