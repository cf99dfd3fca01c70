"""Schedules built in one pass: by dispatching operations, or by inserting whole jobs."""
