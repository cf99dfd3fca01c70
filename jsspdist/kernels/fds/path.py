"""The format of a *path*: the branches that lead from the root of a search tree to one of its nodes.

Each row is one branch. It states a *literal*, which says that a bound (see `layout.py`) is at least some
value, and also the opposite literal. A row is *open* while the opposite branch is still to be searched.

A *nogood* is a path that a restart has left behind. The opposite of each of its closed rows has been refuted,
so a closed row must hold wherever all open rows above it do.
"""

BOUND = 0
VALUE = 1
OPPOSITE_BOUND = 2
OPPOSITE_VALUE = 3
IS_OPEN = 4
BRANCH = 5  # The branch's index in the ratings, or a negative number if it has no rating.
COLUMNS = 6

UNRATED = -1
