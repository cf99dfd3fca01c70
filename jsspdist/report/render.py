"""Tables as text. Whatever a user's names hold, they come out as text and nothing else."""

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

_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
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
# Programs read CSV, so its headers never change.
_CSV_HEADERS = {"excess %": "above it %", "best excess %": "best gap %", "mean excess %": "mean gap %"}


def new_console(stderr: bool = False) -> "Console":
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 10_000  # a file or a pipe has no edge to wrap at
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


def inert(text: str) -> str:
    """A spreadsheet takes a cell that begins with one of these for a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _markdown(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        return (
            "| "
            + " | ".join(re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", printable(cell)) for cell in cells)
            + " |"
        )

    rule = ("---" if place < table.text_columns else "---:" for place in range(len(table.header)))
    return "\n".join([f"### {table.title}", "", line(table.header), line(rule), *map(line, table.rows), ""])


def _csv(table: Table) -> str:
    text, names = io.StringIO(), table.text_columns
    rows = (
        [*map(inert, row[:names]), *("" if cell == "-" else cell for cell in row[names:])]
        for row in table.rows
    )
    header = [_CSV_HEADERS.get(name, name) for name in table.header]
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()


def _latex(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        return " & ".join("".join(_LATEX.get(c, c) for c in printable(cell)) for cell in cells) + r" \\"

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
            f'<{tag} class="{k}">{html.escape(printable(c))}</{tag}>'
            for k, c in zip(kinds, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    body = "\n".join(line(row, "td") for row in table.rows)
    return f"<table>{line(table.header, 'th')}\n{body}</table>"


STYLES: dict[str, Callable[[Table], str]] = {"markdown": _markdown, "csv": _csv, "latex": _latex}


def as_text(tables: Sequence[Table], style: str, warnings: Sequence[str] = ()) -> str:
    """A CSV file is one table, so it has no place for the warnings."""
    if warnings and style != "csv":
        tables = [*tables, Table("Warnings", ["warning"], [[text] for text in warnings], 1)]
    return "\n".join(map(STYLES[style], tables))
