"""The methods that use OR-Tools' CP-SAT.

CP-SAT runs in a process of its own, because it overruns its limits, aborts when one of its internal checks
fails, and clashes with pyarrow. A worker uses `method` and `process`; the child process runs `server`.
"""
