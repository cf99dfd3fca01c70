"""Other ways to lay a shop out. Each becomes a table of operations, and is read as one."""
