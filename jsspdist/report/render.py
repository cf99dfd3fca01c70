"""Renders tables for the terminal, and as Markdown, CSV, LaTeX and HTML.

Cells are escaped for each format, so that a user's names never act as markup or as formulas.
"""

import csv
import html
import io
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from jsspdist.model.errors import printable
from jsspdist.report.tables import Table

if TYPE_CHECKING:
    from rich.console import Console

_LATEX_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_MARKDOWN_SPECIAL = re.compile(r"([\\`*_\[\]<>|$&~])")
# The headers that these columns have in CSV. They differ because programs rely on the names first released.
_CSV_HEADERS = {"excess %": "above it %", "best excess %": "best gap %", "mean excess %": "mean gap %"}


def new_console(stderr: bool = False) -> "Console":
    """A console of the library rich that prints text as it is, without markup, highlighting or emoji."""
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 10_000  # Lines that go to a file or a pipe should not be wrapped.
    return console


def print_table(table: Table) -> None:
    from rich import box
    from rich.table import Table as RichTable
    from rich.text import Text

    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(table.header):
        shown.add_column(
            Text(name), justify="left" if place < table.text_columns else "right", overflow="fold"
        )
    for row in table.rows:
        shown.add_row(*(Text(printable(cell)) for cell in row))
    new_console().print(shown)


def escape_formula(text: str) -> str:
    """The text for a CSV cell, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _markdown(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        escaped = (_MARKDOWN_SPECIAL.sub(r"\\\1", printable(cell)) for cell in cells)
        return f"| {' | '.join(escaped)} |"

    rule = ("---" if place < table.text_columns else "---:" for place in range(len(table.header)))
    return "\n".join([f"### {table.title}", "", line(table.header), line(rule), *map(line, table.rows), ""])


def _csv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_HEADERS.get(name, name) for name in table.header)
    for row in table.rows:
        names, numbers = row[: table.text_columns], row[table.text_columns :]
        # A missing number, which the other formats show as "-", is an empty cell.
        writer.writerow([*map(escape_formula, names), *("" if cell == "-" else cell for cell in numbers)])
    return text.getvalue()


def _latex(table: Table) -> str:
    def escaped(cell: str) -> str:
        return "".join(_LATEX_ESCAPES.get(character, character) for character in printable(cell))

    def line(cells: Iterable[str]) -> str:
        return " & ".join(map(escaped, cells)) + r" \\"

    alignment = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    body = [line(table.header), r"\hline", *map(line, table.rows)]
    return "\n".join(
        [
            f"% {table.title}",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
            "",
        ]
    )


def as_html(table: Table) -> str:
    def line(cells: Iterable[str], tag: str) -> str:
        kinds = ("name" if place < table.text_columns else "number" for place in range(len(table.header)))
        parts = (
            f'<{tag} class="{kind}">{html.escape(printable(cell))}</{tag}>'
            for kind, cell in zip(kinds, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    body = "\n".join(line(row, "td") for row in table.rows)
    return f"<table>{line(table.header, 'th')}\n{body}</table>"


STYLES: dict[str, Callable[[Table], str]] = {"markdown": _markdown, "csv": _csv, "latex": _latex}


def as_text(
    tables: Sequence[Table], style: str, warnings: Sequence[str] = (), accounts: Sequence[str] = ()
) -> str:
    """The tables in the style "markdown", "csv" or "latex", then any warnings and accounts of the input.

    CSV leaves those out, because a CSV file holds only one table.
    """
    for title, header, lines in (("Warnings", "warning", warnings), ("Input", "rows and columns", accounts)):
        if lines and style != "csv":
            tables = [*tables, Table(title, [header], [[line] for line in lines], text_columns=1)]
    return "\n".join(map(STYLES[style], tables))
