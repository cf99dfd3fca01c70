"""Benchmark files: rows of numbers without a header."""
