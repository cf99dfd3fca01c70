"""The solvers' inner loops, compiled by numba.

A kernel sees only numbers, arrays and tuples of those. It allocates nothing, and releases the GIL.
"""
