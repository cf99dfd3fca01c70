"""Instances, schedules, results and the checker. Nothing here knows how to solve."""
