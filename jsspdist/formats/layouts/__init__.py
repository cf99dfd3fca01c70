"""Converters from inputs such as matrices and nested lists to a "long" table, with a row for each operation.

Each converter has a function `long_grid`, whose result is then read like any other table of operations.
"""
