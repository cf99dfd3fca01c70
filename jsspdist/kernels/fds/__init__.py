"""The kernel of failure-directed search, which proves that no schedule meets a limit on the makespan."""
