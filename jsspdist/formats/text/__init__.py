"""Readers of benchmark files, which are rows of numbers without column headers."""
