"""The settings with which tests plan the example plant in `instances/plant`."""

from tests.support.paths import PLANT

MONDAY = "2027-03-01T06:00"
PLANT_FLAGS = ["--calendar", PLANT / "shifts.csv", "--start-date", MONDAY, "--objective", "tardiness"]
QUICK_BUDGET = ["--iterations", 20_000, "-w", 1]
