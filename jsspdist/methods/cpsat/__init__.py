"""CP-SAT, in a process of its own: it overruns limits, aborts on failed checks and clashes with pyarrow."""
