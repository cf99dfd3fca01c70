"""Command lines that messages offer the user to copy."""

import os
import re
import shlex


def shell_word(text: str, is_windows: bool = os.name == "nt") -> str:
    """The text as one argument of a command, quoted if the user's shell would split or expand it."""
    if not is_windows:
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:/\\=+-]+", text):
        return text
    # The Command Prompt knows only double quotes, and PowerShell takes them too. A backslash before a quote
    # would escape it, so it is doubled there.
    escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""')
    return f'"{escaped}"'
