"""Carries tasks to workers and outcomes back, on threads or on Ray actors."""
