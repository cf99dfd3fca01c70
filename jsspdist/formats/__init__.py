"""Readers of instances and schedules. `detect` finds an input's format, and its reader fills a `Draft`."""
