"""The sizes at which another way of searching takes over. Methods and portfolios share them."""

# Pairs of operations on a machine up to which a proof is likely within seconds. A 15 x 15 shop has 1,575.
PROVABLE = 2_500
# The same for CP-SAT on a flexible shop, in operations.
PROVABLE_FLEXIBLE = 120
# And under a sum over the jobs, in operations times jobs: a 10 x 10 shop is proved, and a 20 x 5 is not.
PROVABLE_COSTS = 1_200
# Jobs. With more, the order of whole jobs and time windows gain sooner than a pool does.
MANY_JOBS = 40
# Operations. Beyond this a pool takes longer to fill than most runs last, and a search has no time to
# recover from a rough start: all work goes into the one best schedule.
LARGE = 3_000
# Operations that one tabu search can still take on, at some 25,000 iterations a second.
SEARCHABLE = 20_000
# Operations. A sweep of time windows takes minutes, and dispatching again gains more.
HUGE = 200_000
# Cores from which one each for CP-SAT's proof and bound costs the searches little.
MANY_CORES = 8
