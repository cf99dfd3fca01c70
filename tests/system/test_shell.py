"""Quoting for the user's shell."""

import pytest

from jsspdist.system.shell import shell_word


@pytest.mark.parametrize(
    ("text", "on_windows", "elsewhere"),
    [
        ("run-1", "run-1", "run-1"),
        (r"outputs\20270301", r"outputs\20270301", r"'outputs\20270301'"),
        (r"C:\My plans\a&b", r'"C:\My plans\a&b"', r"'C:\My plans\a&b'"),
        ("my plans\\", '"my plans\\\\"', "'my plans\\'"),
        ('due=3" pipe', '"due=3"" pipe"', "'due=3\" pipe'"),
    ],
)
def test_a_word_is_quoted_as_each_shell_needs_it(text, on_windows, elsewhere):
    assert shell_word(text, is_windows=True) == on_windows
    assert shell_word(text, is_windows=False) == elsewhere
