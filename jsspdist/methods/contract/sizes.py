"""The sizes of instance and of run at which the methods and the default portfolio change their strategy."""

# Up to this many pairs of operations that share a machine, a proof of optimality is likely within seconds.
# A shop of 15 jobs and 15 machines has 1,575 pairs.
PROVABLE_PAIRS = 2_500
# Up to this many operations, CP-SAT is likely to prove a flexible shop's optimum within seconds.
PROVABLE_FLEXIBLE_OPERATIONS = 120
# Where the objective is a sum over the jobs, a proof is likely up to this product of operations and jobs.
# A shop of 10 jobs and 10 machines (1,000) gets proved, and one of 20 jobs and 5 machines (2,000) does not.
PROVABLE_OPERATIONS_TIMES_JOBS = 1_200
# With more jobs than this, an objective that sums over the jobs is lowered faster by the methods `job-order`
# and `windows` than by evolving a pool of schedules.
MANY_JOBS = 40
# With more operations than this, all work goes into the one best schedule. A pool would take longer to fill
# than most runs last, and a search would have no time to recover from a rough start.
LARGE = 3_000
# The most operations that one tabu search can take on. At this size it does some 25,000 iterations a second.
SEARCHABLE = 20_000
# With more operations than this, searching every time window once takes minutes, and the method `redispatch`
# gains more.
HUGE = 200_000
# From this many cores on, the searches lose little if CP-SAT gets one core for a proof and one for the bound.
MANY_CORES = 8
