"""Gives each job of some job shops 10 pieces, which go on in transfer lots of 2, and saves them as JSON.

Usage: add_lots.py FOLDER INSTANCE...
"""

import sys
from dataclasses import replace
from pathlib import Path

import jsspdist

PIECES = 10
TRANSFER_LOT = 2

folder, *paths = sys.argv[1:]
Path(folder).mkdir(parents=True, exist_ok=True)
for plain in map(jsspdist.read, paths):
    count, name = plain.num_operations, f"{plain.name}-lots"
    draft = replace(
        plain.to_draft(), name=name, quantity=[PIECES] * count, transfer_lot=[TRANSFER_LOT] * count
    )
    jsspdist.write(jsspdist.Instance.from_draft(draft), Path(folder, f"{name}.json"))
