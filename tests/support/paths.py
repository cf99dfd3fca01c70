"""Where the tests find the project's files."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests/cases"
PLANNER_CASES = CASES / "planners"
EXPORT_CASES = CASES / "exports"
SYSTEM_CASES = CASES / "systems"
PLANT = ROOT / "instances/plant"
