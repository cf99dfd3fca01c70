"""A slow and obvious twin of the kernels' graphs: the arcs of a schedule, and their longest paths."""

from itertools import pairwise

import numpy as np


def arcs_of(instance, on_machines, in_jobs):
    """The arcs (from, to, length) that bind the starts of the operations. Node -1 stands for time 0.

    `on_machines` holds the sequence of operations on each machine, and `in_jobs` that in each job.
    """
    duration = instance.duration
    setups = instance.setups
    precedences = instance.precedences
    arcs = [(-1, o, instance.release[instance.job[o]]) for o in range(len(duration))]
    if instance.not_before is not None:
        arcs += [(-1, o, date) for o, date in enumerate(instance.not_before)]
    for sequence in filter(None, on_machines):
        matrix = setups and setups.matrices[setups.matrix_of[instance.machine[sequence[0]]]]
        if setups:
            arcs.append((-1, sequence[0], matrix[-1, setups.family[sequence[0]]]))
        for a, b in pairwise(sequence):
            arcs.append((a, b, duration[a] + (matrix[setups.family[a], setups.family[b]] if setups else 0)))
    routes = [pair for sequence in in_jobs for pair in pairwise(sequence)]
    if precedences and not instance.open_shop:
        routes = precedences.within_jobs.T
    for a, b in routes:
        arcs.append((a, b, duration[a] + instance.min_lag[a]))
        if instance.max_lag[a] >= 0:
            arcs.append((b, a, -duration[a] - instance.max_lag[a]))
    if precedences:
        for job, b in precedences.awaited.T:
            arcs += [(a, b, duration[a] + instance.min_lag[a]) for a in np.flatnonzero(instance.job == job)]
    return arcs


def longest_paths(size, arcs):
    """The matrix of longest paths, by Floyd and Warshall's algorithm, or None if a cycle is positive.

    Its last row and column belong to node -1.
    """
    far = np.full((size + 1, size + 1), -np.inf)
    np.fill_diagonal(far, 0)
    for a, b, length in arcs:
        far[a, b] = max(far[a, b], length)
    for via in range(size + 1):
        far = np.maximum(far, far[:, [via]] + far[via])
    return None if (far.diagonal() > 0).any() else far


def members(labels):
    """The indices that have each label, by rising label: [7, 5, 7] gives [[1], [0, 2]]."""
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
