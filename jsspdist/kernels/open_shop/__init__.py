"""Searches for the makespan of an open shop, in which a job is one more machine for its operations."""
