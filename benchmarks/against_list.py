"""against_list.py LIST.csv FOLDER : the runs in a folder against a list of instance, lower and upper."""

import csv
import sys
from pathlib import Path

import numpy as np

import jsspdist

listing, folder = map(Path, sys.argv[1:])
known = {row["instance"].lower(): row for row in csv.DictReader(listing.read_text().splitlines())}
runs = (jsspdist.load_run(path.parent) for path in sorted(folder.glob("*/run.json")))
results = [result for run in runs for result in run.results if result.instance.name.lower() in known]
rows = [known[result.instance.name.lower()] for result in results]
value, bound = np.array([(result.objective, result.lower_bound) for result in results], float).T
lower, upper = np.array([(row["lower"] or 0, row["upper"]) for row in rows], float).T
excess, is_closed = 100 * (value / np.maximum(upper, 1) - (upper > 0)), lower == upper

print(f"{len(results)} results: mean excess {excess[upper > 0].mean():.3f}%, at worst {excess.max():.2f}%")
print("below, at and above the list:", *((np.sign(value - upper) == sign).sum() for sign in (-1, 0, 1)))
print(f"listed optima reached: {(value <= upper)[is_closed].sum()} of {is_closed.sum()}")
print(f"proved: {(bound >= value).sum()}; bounds above a listed schedule: {(bound > upper).sum()}")
print(f"bounds as a share of the listed ones: {np.mean(bound[lower > 0] / lower[lower > 0]):.0%}")
