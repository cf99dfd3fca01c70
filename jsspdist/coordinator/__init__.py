"""Decides which worker does what next. This package knows nothing of threads, Ray, files or the clock."""
