"""Converters from other layouts of a shop to a long table, which has a row for each operation.

Each converter has a function `long_grid`, whose result is then read like any other table of operations.
"""
