"""The tests, laid out as the package is. What several of them share is in `support` and `conftest.py`."""

import pytest

# This gives a failed assertion in a shared helper the same detail as one in a test.
pytest.register_assert_rewrite("tests.support")
