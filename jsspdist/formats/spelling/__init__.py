"""Parsers of numbers, dates, units and column headers, in the many ways that people write them."""
