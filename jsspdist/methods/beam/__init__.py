"""The method `beam`: beam searches for the makespan of job shops with blocking, maximum lags or no-wait."""
