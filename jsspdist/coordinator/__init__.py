"""Who does what next. Plain Python that knows nothing of threads, Ray, files or the clock."""
