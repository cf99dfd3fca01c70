"""Each file in `tests/cases` is refused, or solved to the optimum that `expected.csv` gives."""

import csv

import pytest

from jsspdist import InputError, read, solve
from tests.support.paths import CASES

# The message for each file that is refused, as a regular expression.
REASONS = {
    "empty.txt": "the file is empty",
    "odd-count.txt": "line 3: machine 0 has no duration",
    "missing-job.txt": "line 1: 3 jobs announced, 2 found",
    "negative.txt": "line 2: a negative duration",
    "too-long.txt": r"line 2: the sum of durations.* limit of 10\^15",
}


@pytest.mark.parametrize(
    "case", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda c: c["file"]
)
def test_cases(case):
    if case["expected"] == "refused":
        with pytest.raises(InputError, match=f"{case['file']}: {REASONS[case['file']]}"):
            read(CASES / case["file"])
    else:
        result = solve(read(CASES / case["file"]), workers=2)
        assert (result.status, str(result.objective)) == ("optimal", case["expected"])
